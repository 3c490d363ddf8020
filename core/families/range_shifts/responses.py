"""The regressions of a dynamic fit, with the real rows over which to average their effects."""

import numpy as np

from ...numerics.links import Link
from ...report.plots import regression
from ...report.responses import RandomEffects, Regression
from ...survey.covariates import Covariates, evaluated
from ...survey.design import Design
from .model import DynamicResult
from .survey import DynamicSurvey

_MOST_STEPS = 20_000


def _steps(survey: DynamicSurvey, design: Design) -> Covariates:
    """A row for each site and step between seasons, or for a sample of them.

    The share of occupied neighbours is not observed, so it is spread evenly over its range.
    """
    shape = (len(survey.known), survey.seasons.count - 1)  # sites and steps
    rows = np.flatnonzero(np.broadcast_to(survey.known[:, None], shape))
    if len(rows) > _MOST_STEPS:
        rows = np.random.default_rng(0).choice(rows, _MOST_STEPS, replace=False)
    site, step = np.unravel_index(rows, shape)
    by_season = survey.transitions.by_season
    values = {}
    for variable in design.variables:
        if variable in by_season:
            values[variable] = by_season[variable][site, step]
        else:
            least, _, greatest = design.ranges[variable]
            values[variable] = np.linspace(least, greatest, len(rows))
    return evaluated(design, values, len(rows))


def dynamic_regressions(
    survey: DynamicSurvey, result: DynamicResult, link: Link
) -> list[Regression]:
    """Of first occupancy, detection, persistence and colonisation from afar."""
    visits = survey.visits
    spatial = None
    if "spatial_effect" in result.sample:
        spatial = RandomEffects(result.pooled("spatial_effect"), np.arange(len(survey.known)))
    persistence, long_distance = survey.transitions.designs[:2]
    parts = [
        ("occupancy", visits.occupancy, spatial, "sites"),
        ("detection", visits.detection, None, "visits"),
        ("persistence", _steps(survey, persistence), None, "sites and seasons"),
        ("long_distance", _steps(survey, long_distance), None, "sites and seasons"),
    ]
    return [
        regression(
            name,
            rows.design,
            result.sample[name],
            link,
            rows=rows,
            effects=effects,
            estimates=result.estimates,
            noun=noun,
        )
        for name, rows, effects, noun in parts
    ]
