from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Moved
from ..spec.common import TablePoints
from ..spec.importing import ImportedSurvey, Importing
from ..spec.outputs import LayerOutput, TextValue
from ..spec.parameters import Choice, Field, File, Geometry, Number, Text, Vector


class Spec(Algorithm):
    """Reads a Camtrap DP package, a Wildlife Insights download, or tables of stations and records
    from camtrapR, Timelapse or a spreadsheet.

    Sites and visits (occasions, with their effort in days) suit the occupancy models. Deployments,
    detections and outages keep continuous time, for the transect and capture models. Hours are
    local.

    Example: datapackage.json, the species Vulpes vulpes, and occasions of 7 days.
    """

    id = "import_cameras"
    title = "Import camera traps"
    group = ToolboxGroup.PREPARE

    PACKAGE = File("Package: datapackage.json, deployments.csv or a .zip")
    STATIONS = Vector("Or a table of stations")
    RECORDS = Vector("With a table of records")
    CRS = TablePoints.CRS.but(label="CRS of the stations' coordinates", advanced=False)
    SPECIES = Importing.SPECIES
    OCCASION_DAYS = Number("Days in an occasion", 7, least=1e-3)
    INDEPENDENCE = Number("Minutes between independent records", 30)
    TIME_ZONE = Text(
        "Time zone, such as Africa/Nairobi or +03:00",
        help="If not set, local time is that of the offset at each deployment's start.",
    )
    STATION = Field("Station id", STATIONS, advanced=True)
    RECORD_STATION = Field("Station or folder of each record", RECORDS, advanced=True)
    SITE = Field("Site, if several stations or deployments share one", STATIONS, advanced=True)
    MOVED = Choice("If a site's deployments are far apart", Moved.REFUSE, worded=3, advanced=True)
    SETUP = Field("Date of set-up", STATIONS, advanced=True)
    RETRIEVAL = Field("Date of retrieval", STATIONS, advanced=True)
    TIME = Field("Date and time of each record", RECORDS, advanced=True)
    SPECIES_FIELD = Field("Species of each record", RECORDS, advanced=True)
    INDIVIDUAL = Field("Individual", RECORDS, advanced=True)
    COUNT = Field("Count, where 0 is an absence", RECORDS, advanced=True)
    SEASON_START = Importing.SEASON_START.but(advanced=True)
    X = TablePoints.X
    Y = TablePoints.Y
    outputs = ImportedSurvey
    DEPLOYMENTS = LayerOutput("Working periods", Geometry.TABLE, usual=False)
    DETECTIONS = LayerOutput("Independent records", Geometry.TABLE, usual=False)
    OUTAGES = LayerOutput("Outages", Geometry.TABLE, usual=False)
    START = TextValue("Start of the first deployment")
    END = TextValue("End of the last")
