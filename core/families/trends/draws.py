"""One draw of the trend model, and the chances and trends that it gives."""

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import Floats, Integers
from ...numerics.compiled import kernel
from ...several_seasons.result import SeasonsResult
from .model import LOCAL, SEASONS, SITE, SPACE
from .spec import SeasonEffect
from .survey import TrendSurvey

# The position of each formula, `occupancy` and `detection`; and the values of each term.
Draw = Mapping[str, Floats]


def kept_draw(result: SeasonsResult, number: int) -> Draw:
    return {name: result.pooled(name)[number] for name in result.sample}


def kept_count(result: SeasonsResult) -> int:
    return len(result.pooled("states"))


def predictor_of(survey: TrendSurvey, draw: Draw) -> Floats:
    """(sites, seasons)"""
    predictor = survey.rows.predictor(draw["occupancy"]).reshape(survey.shape)
    for name in (SPACE, SITE):
        if name in draw:
            predictor += draw[name][:, None]
    if SEASONS in draw:
        predictor += draw[SEASONS]
    if LOCAL in draw:
        predictor += draw[LOCAL][:, None] * survey.time
    return predictor


@kernel
def given_surveys(occupancy: Floats, surveyed: Integers, evidence: Floats) -> Floats:
    """Occurrence, from a flat array of occupancy and the evidence at its `surveyed` places."""
    occurrence = occupancy.copy()
    for k, place in enumerate(surveyed):
        if evidence[0, k] == -np.inf:
            occurrence[place] = 1.0
        else:
            missed = occupancy[place] * math.exp(evidence[1, k])
            occurrence[place] = missed / (missed + (1 - occupancy[place]) + 1e-300)
    return occurrence


class TrendLines:
    """A site's *trend* is the straight line that best fits its predictor over the period, without
    the seasons' own effects. A random walk is the trend itself, so that stays in."""

    def __init__(self, survey: TrendSurvey) -> None:
        period = survey.form.period
        numbers = survey.seasons.numbers[period]
        self.span = float(np.ptp(numbers))
        self._without_seasons = survey.form.season_effect is not SeasonEffect.RANDOM_WALK
        centred = numbers - numbers.mean()
        # From a site's predictor in each season, its line at the period's two ends.
        self._to_ends = np.zeros((2, survey.seasons.count))
        self._to_ends[:, period] = 1 / len(numbers) + np.outer(centred[[0, -1]], centred) / (
            centred @ centred
        )

    def ends(self, predictor: Floats, draw: Draw) -> Floats:
        """(2, sites): the lines at the start and at the end of the period."""
        ends = self._to_ends @ predictor.T
        if self._without_seasons and SEASONS in draw:
            ends -= (self._to_ends @ draw[SEASONS])[:, None]
        return np.asarray(ends)
