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
    tags = (
        "camera trap",
        "trail camera",
        "Camtrap DP",
        "camtrapR",
        "Wildlife Insights",
        "Timelapse",
        "Agouti",
        "detection history",
        "deployments",
    )
    manual = ("importing",)

    PACKAGE = File(
        "Package (datapackage.json, deployments.csv or a .zip)",
        help="A Camtrap DP package or a Wildlife Insights download. For other programs' tables, "
        "leave it empty and give the two below.",
    )
    STATIONS = Vector(
        "Or a table of stations",
        help="A row for each camera or deployment, with its id, its coordinates, and its dates of "
        "set-up and retrieval.",
    )
    RECORDS = Vector(
        "With a table of records",
        help="A row for each picture or event, with its station, its species, and its date and "
        "time.",
    )
    CRS = TablePoints.CRS.but(label="CRS of the stations' coordinates", advanced=False)
    SPECIES = Importing.SPECIES
    OCCASION_DAYS = Number(
        "Days in an occasion",
        7,
        least=1e-3,
        help="Each camera's time is cut into occasions of this length, which serve as repeat "
        "visits. Lengthen them for a species that is seldom recorded.",
    )
    INDEPENDENCE = Number(
        "Minutes between independent records",
        30,
        help="A record counts as new this long after the last counted one of its species at that "
        "site. It thins the independent records, and does not change the visits' 0 or 1.",
    )
    TIME_ZONE = Text(
        "Time zone, such as Africa/Nairobi or +03:00",
        help="If not set, local time is that of the offset at each deployment's start.",
    )
    STATION = Field(
        "Station id",
        STATIONS,
        help="The field that names each camera's place, if the report shows that the wrong one "
        "was taken.",
        advanced=True,
    )
    RECORD_STATION = Field(
        "Station or folder of each record",
        RECORDS,
        help="The field of the records that holds their station's id, or a path with a folder of "
        "that name. Set it if none is found.",
        advanced=True,
    )
    SITE = Field(
        "Site, if several stations share one",
        STATIONS,
        help="Stations or deployments with the same value are pooled, such as two cameras across "
        "a trail. Time when both worked counts once.",
        advanced=True,
    )
    MOVED = Choice(
        "Moved cameras",
        Moved.REFUSE,
        worded=3,
        help="What to do if a site's deployments are far apart. Refusing lets you correct a "
        "mistyped coordinate first.",
        advanced=True,
    )
    SETUP = Field(
        "Date of set-up",
        STATIONS,
        help="The stations' field that says when each camera began to work, if it is not found. A "
        "date alone is taken as noon.",
        advanced=True,
    )
    RETRIEVAL = Field(
        "Date of retrieval",
        STATIONS,
        help="The stations' field that says when each camera stopped, if it is not found. A "
        "deployment without both dates is left out.",
        advanced=True,
    )
    TIME = Field(
        "Date and time of each record",
        RECORDS,
        help="The records' field that says when each picture was taken, if it is not found.",
        advanced=True,
    )
    SPECIES_FIELD = Field(
        "Species of each record",
        RECORDS,
        help="The field of names to go by, if the records have several, such as common and "
        "scientific.",
        advanced=True,
    )
    INDIVIDUAL = Field(
        "Individual",
        RECORDS,
        help="The field that names animals that can be told apart, for “Density from captures”.",
        advanced=True,
    )
    COUNT = Field(
        "Count, where 0 is an absence",
        RECORDS,
        help="The records' field of the number of animals. Name it if rows with 0 should not "
        "count as records.",
        advanced=True,
    )
    SEASON_START = Importing.SEASON_START.but(advanced=True)
    X = TablePoints.X
    Y = TablePoints.Y
    outputs = ImportedSurvey
    DEPLOYMENTS = LayerOutput(
        "Working periods",
        Geometry.TABLE,
        usual=False,
        help="A row for each spell in which a site had a working camera. Give it to “Occupancy "
        "from transects or cameras” as the transects.",
    )
    DETECTIONS = LayerOutput(
        "Independent records",
        Geometry.TABLE,
        usual=False,
        help="A row for each, with its time. Give it to the transect model as the detections, or "
        "to “Density from captures” as the captures.",
    )
    OUTAGES = LayerOutput(
        "Outages",
        Geometry.TABLE,
        usual=False,
        help="The spells in which a site had no working camera, for “Density from captures”.",
    )
    START = TextValue(
        "Start of the first deployment",
        help="A date and time, which a model can pass on to “Density from captures” as the "
        "survey's start.",
    )
    END = TextValue(
        "End of the last deployment",
        help="A date and time, which a model can pass on to “Density from captures” as the "
        "survey's end.",
    )
