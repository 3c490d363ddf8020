from __future__ import annotations

from .. import fitting
from .. import parameters as p


class SegmentOccupancy(fitting.FittingAlgorithm):
    """Maps occupancy from detections recorded on consecutive segments, where signs come in runs.

    Treating such segments as independent visits understates occupancy. A skipped number is a
    segment that was not surveyed. If you have the signs' own positions, use the transect model
    instead.

    Example: a row for each kilometre of each cell's route, with its number as the order.
    """

    title = "Occupancy from consecutive segments"

    def parameters(self) -> list[p.Parameter]:
        models = [
            "Two states, each with its own detection",
            "Segment occupancy (Hines et al.)",
            "Trap response (Hines et al.)",
        ]
        return [
            *fitting.sites_or_long_table(),
            *fitting.visits(),
            *fitting.species(),
            p.field("ORDER", "Number of the segment along its line", "VISITS", optional=False),
            p.choice("DEPENDENCE", "Dependence between segments", models),
            *fitting.occupancy_covariates(),
            *fitting.detection_covariates(),
            *p.advanced(
                p.field("TRANSECT", "Line, if a site has several", "VISITS"),
                p.choice(
                    "START", "A line starts", ["At a random place", "As if after a low segment"]
                ),
            ),
            *fitting.selection(),
            *fitting.model(),
            *fitting.occupancy_outputs(),
            fitting.comparison(),
        ]
