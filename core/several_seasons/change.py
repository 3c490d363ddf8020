"""What a fit of several seasons or a forecast can say of a range's size."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..messages import counted
from ..results.estimates import Estimate, find
from .result import SeasonsResult
from .survey import SeasonsSurvey

_FEWEST_DETECTIONS = 10


@dataclass(frozen=True)
class Trend:
    """The chances that the range ends larger than it began, smaller, and empty."""

    larger: float
    smaller: float
    gone: float


def trend_of(counts: Integers | Floats) -> Trend:
    """`counts` is the number of occupied sites, as (draws, seasons)."""
    first = counts[:, 0]
    last = counts[:, -1]
    return Trend((last > first).mean(), (last < first).mean(), (last == 0).mean())


def fitted_trend(
    survey: SeasonsSurvey, result: SeasonsResult, period: slice | None = None
) -> Trend:
    """Over the period; by default, from the first surveyed season to the last."""
    draws = range(len(result.pooled("states")))
    counts = np.array([result.states(draw)[survey.known].sum(axis=0) for draw in draws])
    return trend_of(counts[:, period or survey.surveyed])


def _is_vague(size: Estimate, sites: int) -> bool:
    return size.upper - size.lower > sites / 2 or size.upper > 5 * max(size.lower, 1)


def cannot_tell(survey: SeasonsSurvey, result: SeasonsResult) -> str | None:
    """Why the survey does not fix the range's size in any season, or None if it does."""
    detections = int(survey.visits.detected.sum())
    evidence = f"{counted(detections, 'detection')} in {counted(len(survey.season), 'visit')}"
    labels = survey.seasons.labels[survey.surveyed]
    sizes = [find(result.estimates, "derived", f"sites_occupied_{label}") for label in labels]
    if detections < _FEWEST_DETECTIONS:
        reason = f"a species with {evidence} may be rare, or widespread and hard to find"
    elif all(_is_vague(size, survey.known.sum()) for size in sizes):
        reason = f"with {evidence}, a small range and a large one both fit in every season"
    else:
        return None
    return f"The data cannot tell how large the range is, or how it is changing: {reason}."
