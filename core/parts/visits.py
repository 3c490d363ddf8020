"""The detection part for repeat visits: Broms (2013), equations 2.3 and 2.4."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..inference.block import Launch
from ..inference.centring import Centring
from ..inference.metric import ArrowMetric
from ..numerics.compiled import kernel
from ..numerics.links import log_one_plus_exp, log_probability
from .detection import DetectionPart
from .linear import Linear, distinct_rows, linear_gradient, linear_predictor
from .linear_block import arrow_trajectory, centred_density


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


class RepeatVisits(DetectionPart):
    """Each visit to an occupied site detects the species with the chance F(predictor)."""

    def __init__(self, predictor: Linear, site: Integers, detected: Flags) -> None:
        """One row per visit; `site` numbers the surveyed sites from 0."""
        sign = 2.0 * detected - 1
        model, first, kind = distinct_rows(predictor, sign)
        found = np.bincount(site, detected) > 0
        super().__init__(model, found)
        self._kind = kind
        kinds = len(first)
        sites = len(found)
        keys, repeats = np.unique((found[site] * sites + site) * kinds + kind, return_counts=True)
        self._visits = _Visits(
            linear=model,
            sign=sign[first],
            certain=np.bincount(kind, found[site]),
            site=(keys // kinds % sites).astype(np.uint32),
            kind=(keys % kinds).astype(np.uint32),
            repeats=repeats.astype(float),
            uncertain_batches=int(np.searchsorted(keys, sites * kinds)),
            uncertain_sites=np.flatnonzero(~found).astype(np.uint32),
            sites=sites,
        )

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._visits, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: ArrowMetric, launch: Launch
    ) -> tuple[Floats, float]:
        return _trajectory(self._visits, given, metric, launch)

    def if_occupied(self, position: Floats) -> Floats:
        return _if_occupied(self._visits, position)

    def predictor(self, position: Floats) -> Floats:
        """The linear predictor of each visit."""
        return linear_predictor(self.linear, position)[self._kind]


@kernel
def _results(visits: _Visits, position: Floats) -> tuple[Floats, Floats]:
    """For each kind, the log chance of its result and that log's slope in the predictor."""
    slope = linear_predictor(visits.linear, position)
    sign = visits.sign
    log_chance = np.empty(slope.size)
    link = visits.linear.prior.link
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
    """The log posterior, given `log_odds` (sites,). Fills `gradient`, which is like `position`.

    If occupied, a site has the log-likelihood ℓ = Σ log F(sign · η) over its visits. What it adds
    to the density is in `DetectionPart`. So

        ∂/∂η of a kind = sign · (log F)′(sign · η) · Σ P(occupied | all records)

    where the sum is over the visits of that kind.
    """
    log_chance, slope = _results(visits, position)
    if_occupied = _by_site(visits, log_chance, visits.uncertain_batches)
    occurrence = np.empty(visits.sites)
    total = 0.0
    for i in visits.uncertain_sites:
        value, occurrence[i] = log_one_plus_exp(if_occupied[i] + log_odds[i])
        total += if_occupied[i] if log_odds[i] == np.inf else value
    weight = visits.certain.copy()
    for b in range(visits.uncertain_batches):
        weight[visits.kind[b]] += visits.repeats[b] * occurrence[visits.site[b]]
    for k in range(slope.size):
        total += visits.certain[k] * log_chance[k]
        slope[k] *= weight[k]
    return total + linear_gradient(visits.linear, position, slope, gradient)


@kernel
def _centred(
    visits: _Visits, given: tuple[Floats, Centring], at: Floats, gradient: Floats
) -> float:
    return centred_density(_log_density, visits, given, at, gradient)


@kernel
def _trajectory(
    visits: _Visits, log_odds: Floats, metric: ArrowMetric, launch: Launch
) -> tuple[Floats, float]:
    return arrow_trajectory(_centred, visits, log_odds, metric, launch)
