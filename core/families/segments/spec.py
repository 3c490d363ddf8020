"""The choices and the algorithm of segments."""

from ...spec.algorithm import FamilyAlgorithm
from ...spec.fitting import (
    DetectionCovariates,
    FitOutputs,
    OccupancyChoices,
    OccupancyMaps,
    OccupancyTerms,
    RivalProcesses,
    Selection,
)
from ...spec.options import Options
from ...spec.parameters import Choice, Field
from ...spec.surveys import SitesOrLongTable, VisitTable


class Dependence(Options):
    TWO_STATE = 0, "Two states, each with its own detection"
    SEGMENT_OCCUPANCY = 1, "Segment occupancy (Hines et al.)"
    TRAP_RESPONSE = 2, "Trap response (Hines et al.)"

    @property
    def prior_sds(self) -> list[float]:
        """Of its own parameters, each of which is a logit."""
        return [1.7] * (3 - self)


class SegmentStart(Options):
    RANDOM = 0, "At a random place"
    AFTER_LOW = 1, "As if after a low segment"


class Spec(FamilyAlgorithm):
    """Maps occupancy from detections recorded on consecutive segments, where signs come in runs.

    Treating such segments as independent visits understates occupancy. A skipped number is a
    segment that was not surveyed. If you have the signs' own positions, use the transect model
    instead.

    Example: a row for each kilometre of each cell's route, with its number as the order.
    """

    id = "segment_occupancy"
    title = "Occupancy from consecutive segments"
    family = "segment"
    tags = (
        "spatial replicates",
        "correlated detections",
        "Hines",
        "Markov",
        "trail",
        "sign survey",
        "tracks",
        "tiger",
        "PRESENCE",
        "single-season",
        "psi",
        "ψ",
        "AIC",
    )
    manual = ("transects", "occupancy", "outputs")

    sites = SitesOrLongTable
    visits = VisitTable
    VISITS = VisitTable.VISITS.but(
        help="A row for each surveyed segment, with its site, its number and its result. Include "
        "the segments without a sign."
    )
    ORDER = Field(
        "Number of the segment",
        VisitTable.VISITS,
        needed=True,
        help="Its place along its line: 1, 2, 3 and so on. A skipped number is a segment that was "
        "not surveyed.",
    )
    DEPENDENCE = Choice(
        "Dependence between segments",
        Dependence.TWO_STATE,
        worded=3,
        help="With two states, a segment's chance of detection is high or low, and tends to "
        "follow the last one's. In segment occupancy, low segments give no detections. In trap "
        "response, detection depends on the last result.",
    )
    occupancy = OccupancyTerms
    detection = DetectionCovariates
    TRANSECT = Field(
        "Line, if a site has several",
        VisitTable.VISITS,
        labels_rows=True,
        help="The field that tells a site's lines apart. Segments are numbered within each line, "
        "and lines are independent.",
        advanced=True,
    )
    START = Choice(
        "A line starts",
        SegmentStart.RANDOM,
        worded=2,
        help="The state of each line's first segment. Keep the random place, unless you want to "
        "match a model that starts every line as if after a segment without the species.",
        advanced=True,
    )
    selection = Selection
    choices = OccupancyChoices
    maps = OccupancyMaps
    outputs = FitOutputs
    rivals = RivalProcesses
