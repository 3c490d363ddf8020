"""The choices and the algorithm of transects."""

from ...spec.algorithm import FamilyAlgorithm
from ...spec.choices import Spatial
from ...spec.fitting import (
    DetectionTerms,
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

    sites = SitesOrLongTable
    TRANSECTS = Vector("Transects: lines, GPS points or a table", needed=True)
    DETECTIONS = Vector("Detections: points or a table", needed=True)
    PROCESS = Choice("Detection process", Process.POISSON, worded=5)
    TOLERANCE = Number("Farthest that a point may lie from its line (m)", 100, least=1e-3)
    occupancy = OccupancyTerms
    detection = DetectionTerms
    DETECTION_FIELDS = DetectionTerms.DETECTION_FIELDS.but(
        label="Detection covariates of transects", layer=TRANSECTS
    )
    DETECTION_GROUP = DetectionTerms.DETECTION_GROUP.but(layer=TRANSECTS)
    DETECTION_RASTERS = RasterLayers("Detection covariates along the lines")
    SPECIES = Text("Species, if the detections have a field of several", advanced=True)
    TRANSECT_ID = Field("Transect id", TRANSECTS, advanced=True)
    DETECTION_TRANSECT = Field("Transect of each detection", DETECTIONS, advanced=True)
    TRANSECT_SITE = Field("Tables: site of each transect", TRANSECTS, advanced=True)
    LENGTH = Field("Tables: length or duration", TRANSECTS, advanced=True)
    POSITION = Field("Tables: position of each detection", DETECTIONS, advanced=True)
    DETECTION_TIME = Field("Time of each detection", DETECTIONS, advanced=True)
    START_TIME = Field("Start time of each line or deployment", TRANSECTS, advanced=True)
    END_TIME = Field("End time of each line or deployment", TRANSECTS, advanced=True)
    TRACK_TIME = Field("Time of each GPS point, if tracks are points", TRANSECTS, advanced=True)
    TRACK_SEGMENT = Field("Segment of each GPS point", TRANSECTS, advanced=True)
    START = Choice("A line starts", LineStart.RANDOM, worded=2, advanced=True)
    SECTION_LENGTH = Number("Sample rasters every (m)", 100, least=0.01, advanced=True)
    SECTIONS = Vector("Sections of line, with fields start and end", advanced=True)
    SECTION_TRANSECT = Field("Transect of each section", SECTIONS, advanced=True)
    SECTION_FIELDS = Fields("Detection covariates of sections", SECTIONS, advanced=True)
    selection = Selection
    choices = OccupancyChoices
    SPATIAL = ModelChoices.SPATIAL.but(default=Spatial.NONE)
    maps = OccupancyMaps
    outputs = FitOutputs
    UNPLACED = LayerOutput(
        "Detections that could not be placed", Geometry.POINTS, Style(Look.MARKED)
    )
    rivals = RivalProcesses
