"""The choices and the algorithm of segments."""

from ...spec.algorithm import FamilyAlgorithm
from ...spec.fitting import (
    DetectionTerms,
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

    sites = SitesOrLongTable
    visits = VisitTable
    ORDER = Field("Number of the segment along its line", VisitTable.VISITS, needed=True)
    DEPENDENCE = Choice("Dependence between segments", Dependence.TWO_STATE, worded=3)
    occupancy = OccupancyTerms
    detection = DetectionTerms
    TRANSECT = Field(
        "Line, if a site has several", VisitTable.VISITS, labels_rows=True, advanced=True
    )
    START = Choice("A line starts", SegmentStart.RANDOM, worded=2, advanced=True)
    selection = Selection
    choices = OccupancyChoices
    maps = OccupancyMaps
    outputs = FitOutputs
    rivals = RivalProcesses
