from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Rule
from ..spec.common import TablePoints, TableText
from ..spec.outputs import FileOutput, LayerOutput, NumberValue
from ..spec.parameters import Choice, Count, Flag, Geometry, OptionalNumber
from ..spec.styles import Look, Style
from ..spec.surveys import SiteLayer


class Spec(Algorithm):
    """Finds which sites are neighbours, for a spatial effect or for dispersal.

    The output has a line for each ordered pair, so you can see the links, and delete those that
    cross a barrier (both ways). Hairline gaps between cells are closed. Sites without a neighbour
    and separate pieces are reported. Distances are on the ground, from centre to centre.

    Example: point counts 500 m apart, by distance, with 750 m.
    """

    id = "neighbours"
    title = "Find neighbours"
    group = ToolboxGroup.PREPARE

    SITES = SiteLayer.SITES.but(label="Sites")
    SITE_ID = SiteLayer.SITE_ID
    RULE = Choice("Rule", Rule.QUEEN, worded=4)
    DISTANCE = OptionalNumber(
        "Distance (m)", help="If not set: the least that gives every site a neighbour."
    )
    NEAREST = Count("Number of nearest sites", 6)
    MUTUAL = Flag("Make nearest neighbours mutual", True, advanced=True)
    ORDER = Count("Order (2 for neighbours of neighbours)", 1, advanced=True)
    LOWER_ORDERS = Flag("Include the lower orders", True, advanced=True)
    TOLERANCE = OptionalNumber(
        "Widest gap to close (m)",
        help="If not set: 2% of a cell's width if the cells are equal, and otherwise 0.1%.",
        advanced=True,
    )
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput("Neighbours", Geometry.LINES, Style(Look.THIN_LINES))
    MATRIX = FileOutput("Neighbour matrix", "GAL files (*.gal)", usual=False)
    PAIRS = NumberValue("Ordered pairs")
    ISLANDS = NumberValue("Sites without a neighbour")
    PIECES = NumberValue("Separate pieces, islands included")
