"""The mean chance that an occupied site colonises one neighbour: by direction, step or distance.

Where dispersal depends on distance, directions and steps are compared at that of the nearest
neighbours.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers
from ...numerics.links import Link
from ...survey.covariates import Covariates, evaluated
from .dispersal import distance_values
from .transitions import Transitions

_MOST_ROWS = 1000


def nearest_km(steps: Transitions) -> float:
    """How far a typical site is from its nearest neighbour."""
    assert steps.km is not None
    first = np.unique(steps.links.start, return_index=True)[1]
    return float(np.quantile(np.minimum.reduceat(steps.km, first), 0.5, method="lower"))


def _at_distance(rows: Covariates, km: float) -> Covariates:
    assert rows.values is not None
    distances = distance_values(rows.design.variables, np.full(len(rows), km))
    return evaluated(rows.design, rows.values | distances, len(rows))


def _step_count(steps: Transitions) -> int:
    """Of those that differ in their dispersal."""
    return steps.persistence.kind.shape[1] if steps.dispersal.by_season else 1


def some_rows(steps: Transitions, count: int) -> Covariates:
    """The covariates of so many links and steps, taken at random."""
    random = np.random.default_rng(0)
    rates = steps.dispersal
    kinds = random.choice(rates.kind, count) + random.integers(_step_count(steps), size=count)
    return rates.covariates.take(kinds)


class Means:
    """Over all the links of each group."""

    def __init__(self, steps: Transitions, link: Link, group: Integers) -> None:
        rates = steps.dispersal
        if steps.km is not None:
            rates = replace(rates, covariates=_at_distance(rates.covariates, nearest_km(steps)))
        self._rates = rates
        self._link = link
        self._steps = _step_count(steps)
        sizes = np.bincount(group)
        places = (group, rates.kind // self._steps)
        self._weights = sparse.csr_array((1 / sizes[group], places))

    def by_step(self, position: Floats) -> Floats:
        """(groups, steps)"""
        chances = self._link.probability(self._rates.predictor(position))
        return np.asarray(self._weights @ chances.reshape(-1, self._steps))

    def __call__(self, position: Floats) -> Floats:
        """(groups,)"""
        return np.asarray(self.by_step(position).mean(axis=1))


def direction_means(steps: Transitions, link: Link) -> Means:
    """From each of the `directions`."""
    return Means(steps, link, np.unique(steps.links.compass, return_inverse=True)[1])


def step_means(steps: Transitions, link: Link, positions: Floats) -> Floats:
    """(draws, steps)"""
    means = Means(steps, link, np.zeros(len(steps.links.start), int))
    return np.array([means.by_step(position)[0] for position in positions])


def distance_means(steps: Transitions, link: Link, positions: Floats, km: Floats) -> Floats:
    """(draws, distances), had all the links each of these lengths in turn."""
    rows = some_rows(steps, _MOST_ROWS)
    means = [
        link.probability(_at_distance(rows, one).predictor(positions)).mean(axis=1) for one in km
    ]
    return np.column_stack(means)
