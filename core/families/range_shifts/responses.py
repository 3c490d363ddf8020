"""The regressions of a dynamic fit, with the real rows over which to average their effects."""

from typing import Any

import numpy as np

from ...arrays import Integers
from ...numerics.links import Link
from ...report.plots import regression
from ...report.responses import RandomEffects, Regression
from ...survey.covariates import Covariates, evaluated
from ...survey.design import Design
from ...survey.terms import Variable
from .dispersal_means import some_rows
from .model import PERSISTENCE_EFFECT, DynamicResult
from .survey import DynamicSurvey
from .transitions import Transitions

_MOST_STEPS = 20_000


def _site_steps(survey: DynamicSurvey) -> tuple[Integers, Integers]:
    """Each site and step between seasons, or a sample of them."""
    shape = (len(survey.known), survey.seasons.count - 1)  # sites and steps
    rows = np.flatnonzero(np.broadcast_to(survey.known[:, None], shape))
    if len(rows) > _MOST_STEPS:
        rows = np.random.default_rng(0).choice(rows, _MOST_STEPS, replace=False)
    site, step = np.unravel_index(rows, shape)
    return site, step


def _steps(survey: DynamicSurvey, design: Design) -> Covariates:
    """A row for each of `_site_steps`.

    The share of occupied neighbours is not observed, so it is spread evenly over its range.
    """
    site, step = _site_steps(survey)
    by_season = survey.transitions.by_season
    values = {}
    for variable in design.variables:
        if variable in by_season:
            values[variable] = by_season[variable][site, step]
        else:
            least, _, greatest = design.ranges[variable]
            values[variable] = np.linspace(least, greatest, len(site))
    return evaluated(design, values, len(site))


def _renamed(saved: Any, names: dict[Variable, Variable]) -> Any:
    if isinstance(saved, Variable):
        return names.get(saved, saved)
    if isinstance(saved, dict):
        return {key: _renamed(value, names) for key, value in saved.items()}
    return [_renamed(part, names) for part in saved] if isinstance(saved, list | tuple) else saved


def _links(steps: Transitions) -> Covariates:
    """A sample of links and steps. Gradients are named as such, lest they be read as habitats."""
    rows = some_rows(steps, _MOST_STEPS)
    assert rows.values is not None
    names = {variable: Variable(f"the gradient of {variable.field}") for variable in steps.habitat}
    design = Design.from_json(_renamed(rows.design.to_json(), names))
    values = {names.get(variable, variable): column for variable, column in rows.values.items()}
    return evaluated(design, values, len(rows))


def _spatial(result: DynamicResult, name: str, site: Integers) -> RandomEffects | None:
    return RandomEffects(result.pooled(name), site) if name in result.sample else None


def dynamic_regressions(
    survey: DynamicSurvey, result: DynamicResult, link: Link
) -> list[Regression]:
    """Of first occupancy, detection, persistence, colonisation from afar, and dispersal if it has
    a formula."""
    visits = survey.visits
    steps = survey.transitions
    in_occupancy = _spatial(result, "spatial_effect", np.arange(len(survey.known)))
    in_persistence = _spatial(result, PERSISTENCE_EFFECT, _site_steps(survey)[0])
    persistence, long_distance = steps.designs[:2]
    parts = [
        ("occupancy", visits.occupancy, in_occupancy, "sites"),
        ("detection", visits.detection, None, "visits"),
        ("persistence", _steps(survey, persistence), in_persistence, "sites and seasons"),
        ("long_distance", _steps(survey, long_distance), None, "sites and seasons"),
    ]
    if steps.varied:
        parts.append(("dispersal", _links(steps), None, "pairs of neighbours"))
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
