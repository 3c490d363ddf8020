"""The choices and the algorithm of capture-recapture."""

from ...spec import quantities
from ...spec.algorithm import FamilyAlgorithm, Group
from ...spec.choices import TimeForm
from ...spec.common import Common, TablePoints, TableText
from ...spec.fitting import FitOutputs
from ...spec.options import Options
from ...spec.outputs import LayerOutput, RasterOutput
from ...spec.parameters import (
    AnyLayer,
    Choice,
    Count,
    Field,
    Geometry,
    Number,
    OptionalNumber,
    RasterLayers,
    TermFields,
    Text,
    Vector,
)
from ...spec.styles import Look, Style, shaded


class DetectorType(Options):
    PROXIMITY = 0, "Proximity (cameras)"
    SINGLE_CATCH = 1, "Single-catch traps"
    MULTI_CATCH = 2, "Multi-catch traps"


class Record(Options):
    """What the likelihood takes from the captures."""

    TIMES = 0, "Capture times"
    BINARY = 1, "Detected or not, by occasion"
    COUNTS = 2, "Counts by occasion"
    LATENT_TIMES = 3, "Total counts (times unknown)"
    MULTI_CATCH = 4  # follows from the type of detector


class Function(Options):
    HALF_NORMAL = 0, "Half-normal"
    EXPONENTIAL = 1, "Exponential"
    HAZARD_RATE = 2, "Hazard rate"


class Hazard(Options):
    CONSTANT = 0, "Constant"
    COSINE = 1, "Cosine"
    SPLINE = 2, "Cyclic spline"


class Behaviour(Options):
    NONE = 0, "None"
    G0 = 1, "In g0"
    SIGMA = 2, "In σ"
    BOTH = 3, "In both"


class DetectorLayer(Group):
    DETECTORS = Vector("Detectors", needed=True)
    DETECTOR_ID = Field("Detector id", DETECTORS)
    DETECTOR_TYPE = Choice("Type of detector", DetectorType.PROXIMITY, worded=3)
    OUTAGES = Vector("Outages, with fields detector, start and end")
    BUFFER = OptionalNumber("Buffer round the detectors (m), automatic if not set", least=1e-3)


class TrappingDetails(Group):
    FUNCTION = Choice("Detection function", Function.HALF_NORMAL, worded=3, advanced=True)
    CYCLE = Number("Hours in a cycle of activity", 24, least=1e-3, advanced=True)
    OCCASION_HOURS = Number(
        "Hours in an occasion, or between checks of traps", 24, least=1e-3, advanced=True
    )
    CHECK_HOUR = OptionalNumber(
        "Hour at which traps are emptied, if not that of the start", advanced=True
    )
    points = TablePoints
    CRS = TablePoints.CRS.but(label="CRS, if the detectors are a table with x and y")


class CaptureTables(Group):
    """For tables of captures and detectors, in the importer and in a fit alike."""

    TIME_FORM = Choice("Times that are bare numbers", TimeForm.DETECT, worded=4, advanced=True)
    TIME_ZONE = Text("Time zone, such as America/Belize", advanced=True)
    SPECIES = Text("Species, if the captures have a field of several", advanced=True)
    SESSION = Text("Session, if there are several", advanced=True)
    SESSION_FIELD = Text("Field of the session, if its heading is unusual", advanced=True)
    USAGE = Text("Start of the names of the detectors' numbered fields of usage", advanced=True)
    SETUP = Text("Or the detectors' field of set-up dates", advanced=True)
    RETRIEVAL = Text("With their field of retrieval dates", advanced=True)


class Spec(FamilyAlgorithm):
    """Estimates the density of animals that can be told apart, from where and when each was caught.

    Times are date-times, or hours from a midnight start together with the duration. Outages count
    to the hour. In single-catch traps, a capture with no animal named is a trap sprung by something
    else. Without a mask or a buffer, one is made to suit the data.

    Example: the three outputs of “Import captures” with its duration, and a spline hazard to see
    the daily activity.
    """

    id = "capture_recapture"
    title = "Density from captures"
    family = "capture"

    detectors = DetectorLayer
    DETECTORS = DetectorLayer.DETECTORS.but(needed=False)
    CAPTURES = Vector("Captures, one to a row", needed=True)
    ANIMAL = Field("Animal", CAPTURES)
    CAPTURE_DETECTOR = Field("Detector of each capture", CAPTURES)
    TIME = Field("Time of each capture", CAPTURES)
    DURATION = OptionalNumber("Duration of the survey (hours)", least=1e-6)
    MASK = AnyLayer("Habitat mask: points, polygons or raster")
    HAZARD = Choice("Activity over the day", Hazard.CONSTANT, worded=3)
    BEHAVIOUR = Choice("Response to first capture", Behaviour.NONE, worded=4)
    DENSITY_RASTERS = RasterLayers("Covariates of density")
    REGIONS = Vector("Estimate abundance within", Geometry.POLYGONS)
    DENSITY_FORMULA = Text(
        "Density formula",
        help="Of the rasters' names, the mask's fields, and x and y (km from the detectors' "
        "centre).",
        advanced=True,
    )
    G0_FIELDS = TermFields("Detector covariates of g0", DetectorLayer.DETECTORS, advanced=True)
    SIGMA_FIELDS = TermFields("Detector covariates of σ", DetectorLayer.DETECTORS, advanced=True)
    RECORD = Choice("Use of the captures", Record.TIMES, worded=4, advanced=True)
    KNOTS = Count("Knots of the spline", 6, least=4, most=24, advanced=True)
    RELEASE = Field("Time of each release", CAPTURES, advanced=True)
    START = Text("Start of the survey, for date-times", advanced=True)
    END = Text("End of the survey, for date-times", advanced=True)
    OCCASION = Field("Occasion of each capture", CAPTURES, advanced=True)
    HABITAT = Text("Field of the mask that is 0 where there is no habitat", advanced=True)
    NON_HABITAT = Vector("Not habitat", Geometry.POLYGONS, advanced=True)
    SPACING = OptionalNumber(
        "Spacing of the mask (m), automatic if not set", least=1e-3, advanced=True
    )
    CHECK = Common.CHECK
    reading = CaptureTables
    details = TrappingDetails
    text = TableText
    DENSITY = RasterOutput("Density per km²", shaded(quantities.DENSITY, main=True))
    DENSITY_SD = RasterOutput(
        "Standard error of density", shaded(quantities.DENSITY.uncertainty), usual=False
    )
    CENTRES = RasterOutput(
        "Detected animals' activity centres", shaded(quantities.CENTRES, main=True)
    )
    DETECTOR_COUNTS = LayerOutput(
        "Detectors with their captures", Geometry.POINTS, Style(Look.DETECTORS)
    )
    ABUNDANCE = LayerOutput(
        "Abundance by region", Geometry.POLYGONS, shaded(quantities.ABUNDANCE, "abundance")
    )
    outputs = FitOutputs
