from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Shape
from ..spec.common import TablePoints, TableText
from ..spec.outputs import LayerOutput, NumberValue
from ..spec.parameters import Choice, Extent, Geometry, Number, Vector
from ..spec.styles import Look, Style


class Spec(Algorithm):
    """Covers an area with pentads, quarter-degree cells, hexagons or squares.

    Pentads and quarter-degree cells get their atlas codes in the field cell_id. Hexagons and
    squares have the chosen area on the ground, whatever the input's CRS, and come in an
    equal-area projection centred on it. Cells are whole, not clipped.

    Example: a reserve's boundary as the area, hexagons, and 4 km².
    """

    id = "lattice"
    title = "Make a lattice"
    group = ToolboxGroup.PREPARE

    AREA = Vector("Area to cover")
    EXTENT = Extent("Or an extent")
    SHAPE = Choice("Cells", Shape.PENTAD, worded=4)
    CELL_AREA = Number("Area of a hexagon or square (km²)", 100)
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput("Lattice", Geometry.POLYGONS, Style(Look.OUTLINES))
    CELLS = NumberValue("Number of cells")
