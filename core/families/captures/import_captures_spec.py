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

    TRAP_FILE = File("Detectors", needed=True)
    CAPTURE_FILE = File("Captures", needed=True)
    CRS = TablePoints.CRS.but(label="CRS of the detectors' coordinates", advanced=False)
    ANIMAL = Text("Field of the captures that names the animal", advanced=True)
    CAPTURE_DETECTOR = Text("Field of the captures that names the detector", advanced=True)
    DETECTOR_ID = Text("Field of the detectors that names them", advanced=True)
    TIME = Text("Field of the captures' times", advanced=True)
    OCCASION = Text("Field of the captures' occasions", advanced=True)
    START = Text("Date of the first occasion, if the files do not show it", advanced=True)
    OCCASION_HOURS = TrappingDetails.OCCASION_HOURS.but(label="Hours in an occasion")
    reading = CaptureTables
    X = TablePoints.X
    Y = TablePoints.Y
    text = TableText
    DETECTORS = LayerOutput("Detectors", Geometry.POINTS, Style(Look.OUTLINES))
    CAPTURES = LayerOutput("Captures", Geometry.TABLE)
    OUTAGES = LayerOutput("Outages", Geometry.TABLE)
    REPORT = Common.REPORT
    DURATION = NumberValue("Duration (hours)")
    RUN_NAME = ImportedSurvey.RUN_NAME
