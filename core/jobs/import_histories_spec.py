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

    INPUT = Vector("Detection histories, a row per site", needed=True)
    SITE_ID = Field("Site id", INPUT)
    EFFORT = Vector("Effort, a field per visit or per season")
    VISIT_TABLES = Vectors("Visit covariates, a wide table for each")
    SITE_TABLES = Vectors("Site covariates or geometry, joined by id")
    CRS = TablePoints.CRS.but(
        label="CRS of the sites' x and y fields, to make points", advanced=False
    )
    CELL_SIZE = OptionalNumber(
        "Make squares of this width round the points, in CRS units", advanced=True
    )
    PREFIX = Text("Start of the detection fields' names", advanced=True)
    HISTORY = Fields(
        "Or the detection fields, or one of histories such as 01-1", INPUT, advanced=True
    )
    VISITS_PER_SEASON = OptionalCount(
        "Visits per season, if the names do not show it", advanced=True
    )
    FIRST_SEASON = OptionalCount("Number or year of the first season", least=0, advanced=True)
    SEASON = Field("Season, if a site has a row for each", INPUT, advanced=True)
    SEASON_START = Importing.SEASON_START.but(advanced=True)
    SITE_FIELDS = Fields("Numbered fields that describe the sites", INPUT, advanced=True)
    VISIT_FIELDS = Fields("Numbered fields that describe the visits", INPUT, advanced=True)
    SPECIES = Text("Species, if the table has a field of several", advanced=True)
    GROUPS = OptionalCount("Groups in a MARK file, if it does not show them", advanced=True)
    X = TablePoints.X
    Y = TablePoints.Y
    outputs = ImportedSurvey
