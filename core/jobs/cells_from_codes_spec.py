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
    tags = (
        "pentad",
        "QDGC",
        "QDS",
        "quarter degree square",
        "SABAP",
        "African Bird Atlas",
        "grid code",
    )
    manual = ("inputs",)

    INPUT = Vector(
        "Table", needed=True, help="Any table with a field of atlas codes. It needs no coordinates."
    )
    CODE = Field(
        "Pentad or quarter-degree code",
        INPUT,
        needed=True,
        help="The field of codes such as 2530_2805 or 3119BD. A row without a code is kept, with "
        "no polygon.",
    )
    text = TableText
    OUTPUT = LayerOutput(
        "Cells",
        Geometry.POLYGONS,
        Style(Look.OUTLINES),
        help="The table's rows with all their fields, as polygons in WGS 84. A code that comes "
        "twice gives two polygons.",
    )
