from __future__ import annotations

from .. import fitting
from ..parameters import Parameter


class Occupancy(fitting.FittingAlgorithm):
    """Maps where a species lives, from repeat visits that may have missed it.

    Give every site that you want mapped, surveyed or not, and a table with a row for each visit.
    Covariates that hold text are treated as categories. By default the model has a spatial effect,
    and samples until it has converged. Start with the report.

    Example: pentads with rainfall as the sites, atlas cards as the visits, a species' 0/1 column as
    detected, rainfall for occupancy, and hours for detection.
    """

    title = "Occupancy from repeat visits"

    def parameters(self) -> list[Parameter]:
        return [
            *fitting.sites_or_long_table(),
            *fitting.visits(),
            *fitting.species(),
            *fitting.occupancy_covariates(),
            *fitting.detection_covariates(),
            *fitting.visit_choice(),
            *fitting.selection(),
            *fitting.model(),
            *fitting.occupancy_outputs(),
        ]
