from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common, TablePoints, TableText
from ...spec.importing import ImportedSurvey
from ...spec.outputs import LayerOutput, NumberValue
from ...spec.parameters import File, Geometry, Text
from ...spec.styles import Look, Style
from .spec import CaptureTables, TrappingDetails


class Spec(Algorithm):
    """Reads secr's, oSCR's or SPACECAP's trap and capture files, or spreadsheets of them.

    Fields of usage, headed by dates or numbers, become outages, and so do dates of set-up and
    retrieval. Each capture gets the fields animal, detector and time, in hours from the survey's
    first midnight. Check the report, then pass the duration in the log on to “Density from
    captures”.

    Example: a sheet of cameras with X, Y and a 0/1 column per day, and a sheet with ID, Station,
    Date and Time.
    """

    id = "import_captures"
    title = "Import captures"
    group = ToolboxGroup.PREPARE
    tags = (
        "SCR",
        "SECR",
        "secr",
        "oSCR",
        "SPACECAP",
        "capthist",
        "trap file",
        "spatial capture-recapture",
        "camera trap",
        "usage",
    )
    manual = ("importing", "captures")

    TRAP_FILE = File(
        "Detectors",
        needed=True,
        help="A trap file or a sheet with a row for each camera or trap: its name, its "
        "coordinates and, if known, when it worked.",
    )
    CAPTURE_FILE = File(
        "Captures",
        needed=True,
        help="A capture file or a sheet with a row for each capture: the animal, the detector, "
        "and the time or occasion.",
    )
    CRS = TablePoints.CRS.but(label="CRS of the detectors' coordinates", advanced=False)
    ANIMAL = Text(
        "Animal field",
        help="Type the heading of the captures' field that names the individual, if the report "
        "shows that the wrong one was taken.",
        advanced=True,
    )
    CAPTURE_DETECTOR = Text(
        "Detector field of the captures",
        help="Type the heading of the field that says at which camera or trap each capture was, "
        "if it is not found.",
        advanced=True,
    )
    DETECTOR_ID = Text(
        "Id field of the detectors",
        help="Type the heading of the field that holds the names to which the captures refer, if "
        "several could.",
        advanced=True,
    )
    TIME = Text(
        "Time field",
        help="Type the heading of the captures' dates and times, or of their times of day, if it "
        "is not found.",
        advanced=True,
    )
    OCCASION = Text(
        "Occasion field",
        help="Type the heading of the field that numbers the captures' days or other occasions, "
        "if it is not found.",
        advanced=True,
    )
    START = Text(
        "Date of the first occasion, if the files do not show it",
        help="Such as 2019-03-01. It is needed where the captures have dates but the detectors' "
        "usage is by numbered occasions.",
        advanced=True,
    )
    OCCASION_HOURS = TrappingDetails.OCCASION_HOURS.but(
        label="Hours in an occasion",
        help="Use 24 if occasions and fields of usage are days, or 168 if they are weeks.",
    )
    reading = CaptureTables
    X = TablePoints.X
    Y = TablePoints.Y
    text = TableText
    DETECTORS = LayerOutput(
        "Detectors",
        Geometry.POINTS,
        Style(Look.OUTLINES),
        help="A point for each camera or trap. Give it to “Density from captures” as the "
        "detectors.",
    )
    CAPTURES = LayerOutput(
        "Captures",
        Geometry.TABLE,
        help="A row for each capture, with its animal, its detector, and its time in hours from "
        "the survey's first midnight.",
    )
    OUTAGES = LayerOutput(
        "Outages",
        Geometry.TABLE,
        help="The spells in which a detector was not working. Give them to the fit too, or they "
        "will count as effort.",
    )
    REPORT = Common.REPORT.but(
        help="Accounts for every row and field, and shows the survey as it was understood. "
        "Compare it with what you know before you fit."
    )
    DURATION = NumberValue(
        "Duration (hours)",
        help="The length of the survey from its first midnight. Pass it on to “Density from "
        "captures”.",
    )
    RUN_NAME = ImportedSurvey.RUN_NAME
