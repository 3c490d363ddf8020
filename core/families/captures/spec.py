"""The choices and the algorithm of capture-recapture."""

from ... import limits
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
    DETECTORS = Vector(
        "Detectors",
        needed=True,
        help="Points, or a table with coordinates: a row for each camera or trap, whether or not "
        "it caught anything.",
    )
    DETECTOR_ID = Field(
        "Detector id",
        DETECTORS,
        help="The field that holds the names by which captures and outages refer to the "
        "detectors. Set it if the wrong one is found.",
    )
    DETECTOR_TYPE = Choice(
        "Type of detector",
        DetectorType.PROXIMITY,
        worded=3,
        help="A proximity detector, such as a camera or a hair snag, lets the animal go on. A "
        "single-catch trap holds one animal. A multi-catch trap, such as a mist net, holds any "
        "number.",
    )
    OUTAGES = Vector(
        "Outages, with fields detector, start and end",
        help="A row for each spell in which a detector was not working, in hours or as dates and "
        "times. Without them, those spells count as effort that caught nothing.",
    )
    BUFFER = OptionalNumber(
        "Buffer (m), automatic if not set",
        least=1e-3,
        help="How far from the detectors an animal's activity centre may lie. It should be about "
        "four times σ or more. One that is too small overstates density.",
    )


class TrappingDetails(Group):
    FUNCTION = Choice(
        "Detection function",
        Function.HALF_NORMAL,
        worded=3,
        help="How detection falls with distance from an animal's centre. The exponential and the "
        "hazard rate have longer tails, for animals that sometimes range far.",
        advanced=True,
    )
    CYCLE = Number(
        "Hours in a cycle of activity",
        24,
        least=1e-3,
        help="The period over which activity repeats. Change it only for a rhythm that is not "
        "daily, such as the tides.",
        advanced=True,
    )
    OCCASION_HOURS = Number(
        "Hours in an occasion, or between checks of traps",
        24,
        least=1e-3,
        help="Use 24 for daily occasions, or 168 for weekly ones. It matters for traps that hold "
        "animals, and for captures that are taken by occasion.",
        advanced=True,
    )
    CHECK_HOUR = OptionalNumber(
        "Hour at which traps are emptied",
        help="For single-catch traps, such as 7 for each morning. A trap and its animal are out "
        "of action until then. If not set: the hour at which the survey starts.",
        advanced=True,
    )
    points = TablePoints
    CRS = TablePoints.CRS.but(label="CRS of the detectors, if they are a table")


class CaptureTables(Group):
    """For tables of captures and detectors, in the importer and in a fit alike."""

    TIME_FORM = Choice(
        "Form of times that are bare numbers",
        TimeForm.DETECT,
        worded=4,
        help="Set it if you are told that numbers such as 2130 or 21.5 could be times of day or "
        "hours from the survey's start.",
        advanced=True,
    )
    TIME_ZONE = Text(
        "Time zone, such as America/Belize",
        help="Times in UTC, or with offsets, are turned into this local time, which sets the "
        "hours of the day and the edges of occasions.",
        advanced=True,
    )
    SPECIES = Text(
        "Species, if the captures have a field of several",
        help="Type one name. The captures of other species are left out.",
        advanced=True,
    )
    SESSION = Text(
        "Session, if there are several",
        help="Type the one to use, such as a year or a grid. Sessions are taken one at a time.",
        advanced=True,
    )
    SESSION_FIELD = Text(
        "Field of the session, if its heading is unusual",
        help="Type the heading of the field that tells years or grids apart. One called session "
        "is found for you.",
        advanced=True,
    )
    USAGE = Text(
        "Prefix of the usage fields",
        help="For detectors with a numbered field for each occasion that says if they worked: "
        "type day for day1, day2 and so on.",
        advanced=True,
    )
    SETUP = Text(
        "Field of set-up dates",
        help="Type its heading in the detectors' table, if it is not found. A detector is out of "
        "use before that date.",
        advanced=True,
    )
    RETRIEVAL = Text(
        "Field of retrieval dates",
        help="Type its heading in the detectors' table, if it is not found. A detector is out of "
        "use after that date.",
        advanced=True,
    )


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
    tags = (
        "SCR",
        "SECR",
        "secr",
        "oSCR",
        "SPACECAP",
        "spatial capture-recapture",
        "spatially explicit",
        "mark-recapture",
        "abundance",
        "camera trap",
        "continuous time",
        "g0",
        "sigma",
        "activity",
        "AIC",
    )
    manual = ("captures", "importing", "outputs")

    detectors = DetectorLayer
    DETECTORS = DetectorLayer.DETECTORS.but(
        needed=False,
        help="Points, or a table with coordinates: a row for each camera or trap, whether or not "
        "it caught anything. It can be left out if the captures have coordinates and list every "
        "detector.",
    )
    CAPTURES = Vector(
        "Captures, one to a row",
        needed=True,
        help="A table with the animal, the detector and the time or occasion of every capture, "
        "recaptures included.",
    )
    ANIMAL = Field(
        "Animal",
        CAPTURES,
        help="The field that names the individual. If not set, it is found by its usual names, "
        "such as animal or individual.",
    )
    CAPTURE_DETECTOR = Field(
        "Detector of each capture",
        CAPTURES,
        help="The field that holds the id of the camera or trap. If not set, it is found by its "
        "usual names, such as detector or station.",
    )
    TIME = Field(
        "Time of each capture",
        CAPTURES,
        help="Dates with times, or hours from the survey's first midnight. If not set, it is "
        "found by its usual names.",
    )
    DURATION = OptionalNumber(
        "Duration of the survey (hours)",
        least=1e-6,
        most=1e12,
        help="From its start until the last detector was taken in, as “Import captures” reports "
        "it. If nothing gives the end, the last record is used, which may overstate g0.",
    )
    MASK = AnyLayer(
        "Habitat mask (points, polygons or raster)",
        help="Where an activity centre could be: the state space. In a raster, zero or no data is "
        "not habitat. If not set, it is everywhere within the buffer.",
    )
    HAZARD = Choice(
        "Activity over the day",
        Hazard.CONSTANT,
        worded=3,
        help="Whether the rate of capture varies with the time of day. A cosine has one peak, and "
        "a spline can have several, as at dawn and dusk. Both need exact times.",
    )
    BEHAVIOUR = Choice(
        "Response to first capture",
        Behaviour.NONE,
        worded=4,
        help="Lets animals become trap-happy or trap-shy once they have been caught: in the "
        "chance of detection g0, in its reach σ, or in both.",
    )
    DENSITY_RASTERS = RasterLayers(
        "Covariates of density",
        help="Rasters, such as of forest cover, that may explain where animals' centres lie. "
        "Without any, or a formula, density is the same everywhere.",
    )
    REGIONS = Vector(
        "Regions for abundance",
        Geometry.POLYGONS,
        help="Polygons, such as a reserve. Each gets the expected number of animals whose centres "
        "lie in it, counted only within the mask.",
    )
    DENSITY_FORMULA = Text(
        "Density formula",
        help="Of the rasters' names, the mask's fields, and x and y (km from the detectors' "
        "centre). For example: forest + forest^2, or x + y for a trend.",
        advanced=True,
    )
    G0_FIELDS = TermFields(
        "Detector covariates of g0",
        DetectorLayer.DETECTORS,
        help="Fields of the detectors that may change the chance of detection at an animal's "
        "centre, such as bait, or being on a trail.",
        advanced=True,
    )
    SIGMA_FIELDS = TermFields(
        "Detector covariates of σ",
        DetectorLayer.DETECTORS,
        help="Fields of the detectors that may change how far from its centre an animal is "
        "detected.",
        advanced=True,
    )
    RECORD = Choice(
        "Use of the captures",
        Record.TIMES,
        worded=4,
        help="Exact times use all the information. Choose occasions to match secr's proximity or "
        "count detectors. Only fits that use the captures in the same way can be compared.",
        advanced=True,
    )
    KNOTS = Count(
        "Knots of the spline",
        6,
        least=4,
        most=24,
        help="For a spline of activity. More knots follow sharper peaks, but need more captures.",
        advanced=True,
    )
    RELEASE = Field(
        "Time of each release",
        CAPTURES,
        help="For single-catch traps: when the animal was let go and the trap set again. If not "
        "set, it is the next check.",
        advanced=True,
    )
    START = Text(
        "Start of the survey, for date-times",
        help="A date, or a date and time, such as 2019-03-01. Give it with the end, or the "
        "survey's length may be guessed from its records.",
        advanced=True,
    )
    END = Text(
        "End of the survey, for date-times",
        help="A date, or a date and time. A date alone counts to the end of that day. It replaces "
        "the duration.",
        advanced=True,
    )
    OCCASION = Field(
        "Occasion of each capture",
        CAPTURES,
        help="The field that numbers the days or other occasions, for captures without dates. If "
        "not set, it is found by its usual names.",
        advanced=True,
    )
    HABITAT = Text(
        "Habitat field of the mask",
        help="Type the heading of a field that is 0 where there is no habitat. Those points or "
        "polygons are left out. One called habitat is found for you.",
        advanced=True,
    )
    NON_HABITAT = Vector(
        "Not habitat",
        Geometry.POLYGONS,
        help="Polygons, such as lakes or towns, that are cut out of the mask. Density is then per "
        "km² of habitat.",
        advanced=True,
    )
    SPACING = OptionalNumber(
        "Spacing of the mask (m), automatic if not set",
        least=1e-3,
        most=limits.METRES,
        help="The distance between the mask's points: a third of σ, or finer where habitat has an "
        "edge. A finer mask is more exact, and slower.",
        advanced=True,
    )
    CHECK = Common.CHECK
    reading = CaptureTables
    details = TrappingDetails
    text = TableText
    DENSITY = RasterOutput(
        "Density per km²",
        shaded(quantities.DENSITY, main=True),
        bands=4,
        help="The expected number of activity centres per km². It is the same everywhere, unless "
        "density has covariates.",
    )
    DENSITY_SD = RasterOutput(
        quantities.DENSITY.uncertainty.name,
        shaded(quantities.DENSITY.uncertainty),
        usual=False,
        help="The uncertainty of the map of density, in animals per km².",
    )
    CENTRES = RasterOutput(
        quantities.CENTRES.name,
        shaded(quantities.CENTRES, main=True),
        help="Where the animals that were caught probably live. It leaves out those never caught, "
        "so it is not a map of density.",
    )
    DETECTOR_COUNTS = LayerOutput(
        "Detectors with their captures",
        Geometry.POINTS,
        Style(Look.DETECTORS),
        help="Each detector, with the number of captures that the model used there, and of "
        "different animals.",
    )
    ABUNDANCE = LayerOutput(
        "Abundance by region",
        Geometry.POLYGONS,
        shaded(quantities.ABUNDANCE, "abundance"),
        help="Each region's expected number of animals, with its 95% interval. It is made only if "
        "you give regions.",
    )
    outputs = FitOutputs
