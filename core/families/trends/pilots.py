"""What a pilot fit says of a species, for planning a survey of its trend."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...fit.opening import SavedFit
from ...inference.sampler import Run
from ...planning.next_sites import PLANNING_DRAWS, Plannable, found_in_visits
from ...results.streaming import spread_draws
from .draws import kept_count, kept_draw, predictor_of
from .fit import TrendFit
from .model import SEASONS
from .power import SERIES
from .spec import SeasonEffect

_CORRELATION = ("occupancy", "correlation(season)")
_SD = ("occupancy", "sd(season)")
_WALK_CORRELATION = 0.9  # of the AR(1) series that stands in for a random walk


class Pilot(NamedTuple):
    """On the probit scale. What the fit does not say is None."""

    occupancy: float | None = None
    detection: float | None = None
    site_sd: float | None = None
    season_sds: Floats | None = None  # (SERIES,), from the posterior
    correlations: Floats | None = None


def _of_seasons(fit: TrendFit) -> tuple[Floats | None, Floats | None]:
    """The seasons' sds and correlations. A walk's steps keep their size."""
    run = fit.inference
    assert isinstance(run, Run)
    if SEASONS not in fit.result.sample:
        return None, None
    pooled = run.draws.reshape(-1, len(run.names))
    draws = pooled[np.linspace(0, len(pooled) - 1, SERIES).astype(int)]
    sds = draws[:, run.names.index(_SD)] / fit.study.settings.link.width
    effect = fit.study.survey.form.season_effect
    if effect is SeasonEffect.AUTOREGRESSIVE:
        return sds, draws[:, run.names.index(_CORRELATION)]
    if effect is SeasonEffect.RANDOM_WALK:
        return sds / np.sqrt(2 * (1 - _WALK_CORRELATION)), np.full(SERIES, _WALK_CORRELATION)
    return sds, np.zeros(SERIES)


def _of_trends(fit: TrendFit) -> Pilot:
    """As things stand in its last season. Sites differ by their covariates and their effects."""
    survey = fit.study.survey
    link = fit.study.settings.link
    chosen = spread_draws(kept_count(fit.result), PLANNING_DRAWS)
    levels = (predictor_of(survey, kept_draw(fit.result, k))[survey.known, -1] for k in chosen)
    latest = survey.take(survey.season == survey.season.max()).visits.detection
    detection = found_in_visits(1, latest, fit.result.pooled("detection")[chosen], link)
    return Pilot(
        float(np.nanmean(fit.result.maps["occupancy"][:, -1])),
        float(detection.mean()),
        float(np.median([level.std() for level in levels])) / link.width,
        *_of_seasons(fit),
    )


def pilot_of(saved: SavedFit, seed: int) -> Pilot:
    if isinstance(saved.fit, TrendFit):
        return _of_trends(saved.fit)
    prospects = saved.able(Plannable, "a pilot for a survey of occupancy").prospects(1, seed)
    occupancy = prospects.occurrence.mean(axis=0)
    mapped = occupancy > 0  # a site that lacks a covariate has none
    return Pilot(float(occupancy[mapped].mean()), float(prospects.detection.mean()))
