"""The detection part for repeat visits: Broms (2013), equations 2.3 and 2.4."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..inference.hamiltonian import leapfrog
from ..inference.metric import ArrowMetric, colour_arrow, whiten_arrow
from ..numerics.compiled import kernel
from ..numerics.links import log_one_plus_exp, log_probability
from .linear import Linear, LinearBlock, linear, linear_gradient, linear_predictor
from .priors import CoefficientPrior


class _Visits(NamedTuple):
    """Visits alike in covariates and result are one *kind*, and the link is applied once to it.

    A *batch* is the visits of one kind to one site. Batches at sites without a detection come
    first; at the other sites occupancy is certain, so only the totals by kind matter.
    """

    linear: Linear  # a row per kind
    sign: Floats  # −1 for a miss, so that F(sign × predictor) is the chance of the result
    certain: Floats  # (kinds,): visits at sites with a detection
    site: Integers  # (batches,)
    kind: Integers
    repeats: Floats
    uncertain_batches: int
    uncertain_sites: Integers
    sites: int


class RepeatVisits(LinearBlock):
    def __init__(
        self,
        design: Floats,
        group: Integers | None,
        site: Integers,
        detected: Flags,
        prior: CoefficientPrior,
    ) -> None:
        """One row per visit; `site` numbers the surveyed sites from 0."""
        rows = np.column_stack(
            [2.0 * detected - 1, np.zeros(len(site)) if group is None else group, design]
        )
        kinds, kind = np.unique(rows, axis=0, return_inverse=True)
        super().__init__(linear(kinds[:, 2:], None if group is None else kinds[:, 1], prior))
        self._kind = kind = kind.ravel()
        found = np.bincount(site, detected) > 0
        keys, repeats = np.unique(
            (found[site] * len(found) + site) * len(kinds) + kind, return_counts=True
        )
        self._visits = _Visits(
            self.linear,
            kinds[:, 0].copy(),
            np.bincount(kind, found[site]),
            (keys // len(kinds) % len(found)).astype(np.uint32),
            (keys % len(kinds)).astype(np.uint32),
            repeats.astype(float),
            int(np.searchsorted(keys, len(found) * len(kinds))),
            np.flatnonzero(~found).astype(np.uint32),
            len(found),
        )

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._visits, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        return _trajectory(self._visits, given, metric, start, momentum, step, steps)

    def offer(self, position: Floats) -> Floats:
        return _if_occupied(self._visits, position)

    def predictor(self, position: Floats) -> Floats:
        """Of each visit."""
        return linear_predictor(self.linear, position)[self._kind]


@kernel
def _results(visits: _Visits, position: Floats) -> tuple[Floats, Floats]:
    """For each kind, the log chance of its result and that log's slope in the predictor."""
    slope, sign = linear_predictor(visits.linear, position), visits.sign
    log_chance, link = np.empty(slope.size), visits.linear.prior.link
    for k in range(slope.size):
        log_chance[k], rise = log_probability(link, sign[k] * slope[k])
        slope[k] = sign[k] * rise
    return log_chance, slope


@kernel
def _by_site(visits: _Visits, log_chance: Floats, batches: int) -> Floats:
    totals = np.zeros(visits.sites)
    for b in range(batches):
        totals[visits.site[b]] += visits.repeats[b] * log_chance[visits.kind[b]]
    return totals


@kernel
def _if_occupied(visits: _Visits, position: Floats) -> Floats:
    return _by_site(visits, _results(visits, position)[0], visits.site.size)


@kernel
def _log_density(visits: _Visits, log_odds: Floats, position: Floats, gradient: Floats) -> float:
    """With ℓ the log-likelihood if occupied, a site adds ℓ if the species was found there, and
    otherwise log(ψ·e^ℓ + 1 − ψ), which is log(1 + e^(ℓ + log-odds)) + log(1 − ψ)."""
    log_chance, slope = _results(visits, position)
    if_occupied = _by_site(visits, log_chance, visits.uncertain_batches)
    occurrence = np.empty(visits.sites)
    total = 0.0
    for i in visits.uncertain_sites:
        value, occurrence[i] = log_one_plus_exp(if_occupied[i] + log_odds[i])
        total += value
    weight = visits.certain.copy()
    for b in range(visits.uncertain_batches):
        weight[visits.kind[b]] += visits.repeats[b] * occurrence[visits.site[b]]
    for k in range(slope.size):
        total += visits.certain[k] * log_chance[k]
        slope[k] *= weight[k]
    return total + linear_gradient(visits.linear, position, slope, gradient)


@kernel
def _trajectory(
    visits: _Visits,
    log_odds: Floats,
    metric: ArrowMetric,
    start: Floats,
    momentum: Floats,
    step: float,
    steps: int,
) -> tuple[Floats, float]:
    return leapfrog(
        _log_density, colour_arrow, whiten_arrow,
        visits, log_odds, metric, start, momentum, step, steps,
    )  # fmt: skip
