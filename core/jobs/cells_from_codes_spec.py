from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import TableText
from ..spec.outputs import LayerOutput
from ..spec.parameters import Field, Geometry, Vector
from ..spec.styles import Look, Style


class Spec(Algorithm):
    """Gives each row of a table the polygon of its pentad or quarter-degree code.

    Example: a CSV with codes such as 2530_2805, 0005c3400, 3119BD or E019S31BD.
    """

    id = "cells_from_codes"
    title = "Cells from atlas codes"
    group = ToolboxGroup.PREPARE

    INPUT = Vector("Table", needed=True)
    CODE = Field("Pentad or quarter-degree code", INPUT, needed=True)
    text = TableText
    OUTPUT = LayerOutput("Cells", Geometry.POLYGONS, Style(Look.OUTLINES))
