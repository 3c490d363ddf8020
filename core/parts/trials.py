"""A binary regression on counts: what each part of the dynamic model is, given the latent
states."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.hamiltonian import leapfrog
from ..inference.metric import ArrowMetric, colour_arrow, whiten_arrow
from ..numerics.compiled import kernel
from ..numerics.links import log_probability
from .linear import Linear, LinearBlock, linear, linear_gradient, linear_predictor
from .priors import CoefficientPrior
from .shrinkage import Shrinkage

# A probability is kept this far from 0 and 1, so that no latent state is ever impossible.
_MARGIN = 1e-14
NO_UNIONS = np.zeros(0, np.int32)


class Tally(NamedTuple):
    """A *union* is a set of trials of which at least one succeeded: Broms (2013), equation 4.9."""

    counts: Floats  # (2, kinds): failures and successes
    unions: Integers  # the kinds in each union, with −1 after each


class Trials(LinearBlock):
    def __init__(
        self, matrix: Floats, prior: CoefficientPrior, group: Integers | None = None
    ) -> None:
        """`matrix` has a row for each kind of trial."""
        super().__init__(linear(matrix, group, prior))
        # Plain arrays and numbers are passed to a kernel much faster than named tuples.
        self._plain = (
            self.linear.design,
            self.linear.group,
            (*prior[:-1], tuple(prior.shrinkage)),
            self.linear.group_precision,
        )

    def log_density(self, given: Tally, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self.linear, given, position, gradient), gradient

    def trajectory(
        self, given: Tally, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        return _trajectory(self._plain, tuple(given), tuple(metric), start, momentum, step, steps)

    def offer(self, position: Floats) -> Floats:
        """Each kind's chance of success."""
        return _chances(self._plain, position)


@kernel
def _prior(plain: Any) -> CoefficientPrior:
    link, precision, beta_a, beta_b, tilt, shrinkage = plain
    return CoefficientPrior(link, precision, beta_a, beta_b, tilt, Shrinkage(*shrinkage))


@kernel
def _chances(plain: Any, position: Floats) -> Floats:
    model = Linear(plain[0], plain[1], _prior(plain[2]), plain[3])
    out = linear_predictor(model, position)
    for k in range(out.size):
        chance = math.exp(log_probability(model.prior.link, out[k])[0])
        out[k] = min(max(chance, _MARGIN), 1 - _MARGIN)
    return out


@kernel
def _log_density(model: Linear, tally: Tally, position: Floats, gradient: Floats) -> float:
    link, kinds, unions = model.prior.link, model.design.shape[1], tally.unions
    predictor, failure, slope = linear_predictor(model, position), np.empty(kinds), np.empty(kinds)
    weight, successes = tally.counts[0].copy(), tally.counts[1]
    total = 0.0
    for k in range(kinds):
        failure[k], slope[k] = log_probability(link, -predictor[k])
        total += weight[k] * failure[k]
    first, all_fail = 0, 0.0
    for n in range(unions.size):
        if unions[n] >= 0:
            all_fail += failure[unions[n]]
            continue
        any_succeeds = max(-math.expm1(all_fail), 1e-300)
        total += math.log(any_succeeds)
        odds = (1 - any_succeeds) / any_succeeds
        for m in range(first, n):
            weight[unions[m]] -= odds
        first, all_fail = n + 1, 0.0
    for k in range(kinds):
        slope[k] *= -weight[k]
        if successes[k] > 0:
            value, rise = log_probability(link, predictor[k])
            total += successes[k] * value
            slope[k] += successes[k] * rise
    return total + linear_gradient(model, position, slope, gradient)


@kernel
def _only_tried(
    design: Floats, group: Integers, counts: Floats, unions: Integers
) -> tuple[Floats, Integers, Tally]:
    """Without the kinds that had no trial, which for a rare species is most of them."""
    tried = counts[0] + counts[1] > 0
    tried[0] = True  # so that the groups never look absent
    for kind in unions:
        if kind >= 0:
            tried[kind] = True
    kept, place = np.flatnonzero(tried), np.cumsum(tried) - 1
    fewer, fewer_counts = np.empty((len(design), kept.size)), np.empty((2, kept.size))
    for new, old in enumerate(kept):
        fewer_counts[0, new], fewer_counts[1, new] = counts[0, old], counts[1, old]
        for j in range(len(design)):
            fewer[j, new] = design[j, old]
    renumbered = unions.copy()
    for n, kind in enumerate(unions):
        if kind >= 0:
            renumbered[n] = place[kind]
    return fewer, group[kept] if group.size else group, Tally(fewer_counts, renumbered)


@kernel
def _trajectory(
    plain: Any, given: Any, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
) -> tuple[Floats, float]:
    design, group, tally = _only_tried(plain[0], plain[1], given[0], given[1])
    model = Linear(design, group, _prior(plain[2]), plain[3])
    return leapfrog(
        _log_density, colour_arrow, whiten_arrow,
        model, tally, ArrowMetric(*metric), start, momentum, step, steps,
    )  # fmt: skip
