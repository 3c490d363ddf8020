from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import TablePoints
from ..spec.importing import ImportedSurvey, Importing
from ..spec.parameters import Field, Fields, OptionalCount, OptionalNumber, Text, Vector, Vectors


class Spec(Algorithm):
    """Turns a wide table of sites by visits (a spreadsheet, unmarked's, PRESENCE's .pao, MARK's
    .inp) into sites and visits.

    Numbered fields such as y.1, y.2 are the detections. Others numbered alike, such as date.1,
    date.2, become covariates of the visits. Seasons are read from names such as y_1993_nov or
    det991. A zero with no effort is not a visit. The report shows how the table was understood.

    Example: detections with a field per month, effort with a field per winter, and the grid as a
    site table.
    """

    id = "import_histories"
    title = "Import detection histories"
    group = ToolboxGroup.PREPARE
    tags = (
        "detection history",
        "encounter history",
        "wide table",
        "spreadsheet",
        "Excel",
        "unmarked",
        "unmarkedFrame",
        "PRESENCE",
        "pao",
        "MARK",
        "inp",
        "multi-season",
    )
    manual = ("importing",)

    INPUT = Vector(
        "Detection histories, a row per site",
        needed=True,
        help="A table with a field for each visit, such as y1, y2 and y3, or with strings such as "
        "01-1. Empty, NA and - mean no visit.",
    )
    SITE_ID = Field(
        "Site id",
        INPUT,
        help="The field that names each site, by which other tables are joined. If none is set or "
        "found, the rows are numbered.",
    )
    EFFORT = Vector(
        "Effort, a field per visit or per season",
        help="A second table with a row for each site, of hours or trap nights, say. A 0 with no "
        "effort is not a visit.",
    )
    VISIT_TABLES = Vectors(
        "Visit covariates, a wide table for each",
        help="Tables laid out like the histories, such as one of dates and one of wind. Each "
        "becomes a field of the visits.",
    )
    SITE_TABLES = Vectors(
        "Site covariates or geometry, joined by id",
        help="Tables or layers with a row for each site. The first that has geometry gives the "
        "sites their shapes, and adds its unsurveyed sites.",
    )
    CRS = TablePoints.CRS.but(
        label="CRS of the sites' x and y fields, to make points", advanced=False
    )
    CELL_SIZE = OptionalNumber(
        "Width of squares round the points (CRS units)",
        help="Set it if the coordinates are the centres of grid cells. The sites are then "
        "polygons, and those that touch are neighbours.",
        advanced=True,
    )
    PREFIX = Text(
        "Prefix of the detection fields",
        help="Type y for y1, y2 and so on. It is needed only if several sets of numbered fields "
        "could be the detections.",
        advanced=True,
    )
    HISTORY = Fields(
        "Or the detection fields",
        INPUT,
        help="Choose them in the order of the visits, or choose one field of strings such as 01-1.",
        advanced=True,
    )
    VISITS_PER_SEASON = OptionalCount(
        "Visits per season, if the names do not show it",
        help="Cuts the detection fields, in their order, into seasons of this many visits each.",
        advanced=True,
    )
    FIRST_SEASON = OptionalCount(
        "Number or year of the first season",
        least=0,
        most=1e9,
        help="Renumbers the seasons so that they start here: 1999 turns 1, 2, 3 into 1999, 2000, "
        "2001.",
        advanced=True,
    )
    SEASON = Field(
        "Season, if a site has a row for each",
        INPUT,
        help="The field of years or sessions. One called season or year is found for you.",
        advanced=True,
    )
    SEASON_START = Importing.SEASON_START.but(advanced=True)
    SITE_FIELDS = Fields(
        "Numbered fields that describe the sites",
        INPUT,
        help="Fields such as bio1, bio2 and bio3, which are numbered like the visits but should "
        "stay with the sites.",
        advanced=True,
    )
    VISIT_FIELDS = Fields(
        "Numbered fields that describe the visits",
        INPUT,
        help="Fields such as wind1, wind2 and wind3, one for each visit, which should become one "
        "covariate of the visits.",
        advanced=True,
    )
    SPECIES = Text(
        "Species, if the table has a field of several",
        help="Type one name. Only its rows are imported.",
        advanced=True,
    )
    GROUPS = OptionalCount(
        "Groups in a MARK file, if it does not show them",
        help="The number of frequencies after each history in an .inp file. Any further numbers "
        "are covariates.",
        advanced=True,
    )
    X = TablePoints.X
    Y = TablePoints.Y
    outputs = ImportedSurvey
