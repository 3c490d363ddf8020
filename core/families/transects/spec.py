"""The choices and the algorithm of transects."""

from ...spec.algorithm import FamilyAlgorithm
from ...spec.choices import Spatial
from ...spec.fitting import (
    DetectionCovariates,
    FitOutputs,
    ModelChoices,
    OccupancyChoices,
    OccupancyMaps,
    OccupancyTerms,
    RivalProcesses,
    Selection,
)
from ...spec.options import Options
from ...spec.outputs import LayerOutput
from ...spec.parameters import Choice, Field, Fields, Geometry, Number, RasterLayers, Text, Vector
from ...spec.styles import Look, Style
from ...spec.surveys import SitesOrLongTable


class Process(Options):
    POISSON = 0, "Poisson"
    TWO_STATE = 1, "Two-state modulated"
    INTERRUPTED = 2, "Interrupted"
    MIXTURE = 3, "Poisson mixture"
    THREE_STATE = 4, "Three-state modulated"

    @property
    def prior_sds(self) -> list[float]:
        """Of its own parameters: 1.7 for a logit, and 2 for a log switching rate."""
        logits, switches = ((0, 0), (1, 2), (0, 2), (2, 0), (2, 6))[self]
        return [1.7] * logits + [2.0] * switches


class LineStart(Options):
    RANDOM = 0, "At a random place"
    AT_DETECTION = 1, "At a detection"


class Spec(FamilyAlgorithm):
    """Maps occupancy from walked tracks and the signs along them, or from cameras in continuous
    time.

    Lines are cut at the cells' borders and measured in km on the ground, and each sign is placed on
    its line. If signs come in runs, choose a modulated process: Poisson would understate occupancy.
    For plain tables, name the length and position fields under Advanced; the tables of “Import
    camera traps” need none named.

    Example: 17 km squares, GPS tracks, tiger prints as the detections, and the two-state process.
    """

    id = "transect_occupancy"
    title = "Occupancy from transects or cameras"
    family = "transect"
    tags = (
        "continuous",
        "sign survey",
        "tracks",
        "spoor",
        "camera trap",
        "GPS",
        "Poisson process",
        "MMPP",
        "Guillera-Arroita",
        "single-season",
        "psi",
        "ψ",
        "AIC",
    )
    manual = ("transects", "occupancy", "outputs")

    sites = SitesOrLongTable
    TRANSECTS = Vector(
        "Transects (lines, GPS points or a table)",
        needed=True,
        help="All that was surveyed, with or without a detection: the walked tracks, a .gpx file, "
        "or a table of lengths or of cameras' working periods.",
    )
    DETECTIONS = Vector(
        "Detections (points or a table)",
        needed=True,
        help="A row for each sign or independent record. Points are placed on the nearest line. A "
        "table gives each one's transect, and its position or time.",
    )
    PROCESS = Choice(
        "Detection process",
        Process.POISSON,
        worded=5,
        help="Poisson takes signs as independent. If they come in runs, as when an animal follows "
        "a path, choose two states, in which the line switches between a high and a low rate. The "
        "check says if that is needed.",
    )
    TOLERANCE = Number(
        "Farthest that a sign may lie from its line (m)",
        100,
        least=1e-3,
        help="Allows for the error of a GPS. Detections that lie farther off are left out, and "
        "returned in a layer of their own.",
    )
    occupancy = OccupancyTerms
    detection = DetectionCovariates
    DETECTION_FIELDS = DetectionCovariates.DETECTION_FIELDS.but(
        label="Detection covariates of transects",
        layer=TRANSECTS,
        help="Fields of the transects that multiply the rate of detections, such as substrate or "
        "observer.",
    )
    DETECTION_GROUP = DetectionCovariates.DETECTION_GROUP.but(layer=TRANSECTS)
    DETECTION_RASTERS = RasterLayers(
        "Detection covariates along the lines",
        help="Rasters, such as of substrate, that are read at short steps along each line. Each "
        "becomes a covariate of the rate of detections, under its layer's name.",
    )
    SPECIES = Text(
        "Species, if the detections have a field of several",
        help="Type one name. The rows of other species are left out.",
        advanced=True,
    )
    TRANSECT_ID = Field(
        "Transect id",
        TRANSECTS,
        help="The field that names each transect or deployment, to which detections and sections "
        "refer. For GPS points, it says which track each belongs to.",
        advanced=True,
    )
    DETECTION_TRANSECT = Field(
        "Transect of each detection",
        DETECTIONS,
        help="The field of the detections that holds their transect's id. For tables, transect_id "
        "is found for you. For points, it keeps each to its own line where lines cross.",
        advanced=True,
    )
    TRANSECT_SITE = Field(
        "Site of each transect (tables)",
        TRANSECTS,
        help="The field that holds the id of the transect's site. It is needed where the sites "
        "are not polygons, or the transects are not on a map. A field site_id is found for you.",
        advanced=True,
    )
    LENGTH = Field(
        "Length or duration (tables)",
        TRANSECTS,
        help="The effort on each transect, in any one unit. Rates are then per that unit. A field "
        "called length is found for you.",
        advanced=True,
    )
    POSITION = Field(
        "Position of each detection (tables)",
        DETECTIONS,
        help="How far it is from the start of its transect, in the unit of the length. A field "
        "called position is found for you.",
        advanced=True,
    )
    DETECTION_TIME = Field(
        "Time of each detection",
        DETECTIONS,
        help="For cameras, it places each record within its deployment. For a way that was walked "
        "twice, it picks the pass.",
        advanced=True,
    )
    START_TIME = Field(
        "Start time of each line or deployment",
        TRANSECTS,
        help="With the end time, it gives a camera's effort in days. On a walked line, the two "
        "help to pick the pass on which a sign was found.",
        advanced=True,
    )
    END_TIME = Field(
        "End time of each line or deployment",
        TRANSECTS,
        help="The date and time at which the camera stopped or the walk ended. Give it together "
        "with the start time.",
        advanced=True,
    )
    TRACK_TIME = Field(
        "Time of each GPS point, if tracks are points",
        TRANSECTS,
        help="Name it to have the points joined into lines, in order of time.",
        advanced=True,
    )
    TRACK_SEGMENT = Field(
        "Segment of each GPS point",
        TRANSECTS,
        help="A track is cut wherever this field changes, so that a drive or a pause between two "
        "walks does not count as walked.",
        advanced=True,
    )
    START = Choice(
        "A line starts",
        LineStart.RANDOM,
        worded=2,
        help="Choose a detection if each line began at a sign. That does not correct for "
        "surveying only the sites where a sign had been found.",
        advanced=True,
    )
    SECTION_LENGTH = Number(
        "Step at which rasters are read (m)",
        100,
        least=0.01,
        help="Lines are cut into sections of at most this length, and each takes the value at its "
        "middle. About the size of a pixel is enough.",
        advanced=True,
    )
    SECTIONS = Vector(
        "Sections of line, with fields start and end",
        help="A table of covariates that change along a transect. Start and end are measured from "
        "the transect's start: in km for lines on a map, or else in the unit of its length.",
        advanced=True,
    )
    SECTION_TRANSECT = Field(
        "Transect of each section",
        SECTIONS,
        help="The field of the sections that holds their transect's id. A field transect_id is "
        "found for you.",
        advanced=True,
    )
    SECTION_FIELDS = Fields(
        "Detection covariates of sections",
        SECTIONS,
        help="Fields of the sections that multiply the rate of detections there, such as road or "
        "forest floor.",
        advanced=True,
    )
    selection = Selection
    choices = OccupancyChoices
    SPATIAL = ModelChoices.SPATIAL.but(default=Spatial.NONE)
    maps = OccupancyMaps
    outputs = FitOutputs
    UNPLACED = LayerOutput(
        "Detections that could not be placed",
        Geometry.POINTS,
        Style(Look.MARKED),
        help="Those that were too far from a line, or outside every site, with the reason. Many "
        "of them suggest a missing track or a wrong CRS.",
    )
    rivals = RivalProcesses
