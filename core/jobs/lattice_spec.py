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
    tags = (
        "grid",
        "fishnet",
        "hexagon",
        "square",
        "pentad",
        "QDGC",
        "quarter degree square",
        "SABAP",
        "cells",
        "tessellation",
    )
    manual = ("inputs",)

    AREA = Vector(
        "Area to cover",
        help="A layer such as a reserve's boundary. The cells that it reaches are kept whole.",
    )
    EXTENT = Extent(
        "Or an extent",
        help="A rectangle to cover, such as the map's present view. It is used only if no layer "
        "is given.",
    )
    SHAPE = Choice(
        "Cells",
        Shape.PENTAD,
        worded=4,
        help="Pentads and quarter-degree cells match the African atlases, and get their codes. "
        "Hexagons and squares are equal in area.",
    )
    CELL_AREA = Number(
        "Area of a hexagon or square (km²)",
        100,
        most=1e9,
        help="Occupancy is that of a whole cell, so it grows with this. A home range is a common "
        "choice. Pentads and quarter-degree cells do not use it.",
    )
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Lattice",
        Geometry.POLYGONS,
        Style(Look.OUTLINES),
        help="The cells, each with its cell_id. Give it to “Add covariates”, or to a fit as the "
        "sites.",
    )
    CELLS = NumberValue(
        "Number of cells",
        help="The size of the lattice. A spatial fit takes longer the more there are.",
    )
