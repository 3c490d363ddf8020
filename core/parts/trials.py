"""A binary regression on counts: what each part of the dynamic model is, given the latent
states."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.block import Launch
from ..inference.centring import Centring
from ..inference.metric import ArrowMetric
from ..numerics.compiled import kernel
from ..numerics.links import log_probability
from .linear import Linear, linear_gradient, linear_predictor
from .linear_block import LinearBlock, arrow_trajectory, centred_density
from .priors import CoefficientPrior
from .shrinkage import Shrinkage

# A probability is kept this far from 0 and 1, so that no latent state is ever impossible.
_MARGIN = 1e-14
NO_UNIONS = np.zeros(0, np.int32)
# The fields of a named tuple, in a plain one, which is passed to a kernel much faster.
_Plain = tuple


class Outcomes(NamedTuple):
    """A *union* is a set of trials of which at least one succeeded: Broms (2013), equation 4.9."""

    counts: Floats  # (2, kinds): failures and successes
    unions: Integers  # the kinds in each union, with −1 after each


class Trials(LinearBlock[Outcomes]):
    """Each trial succeeds with the chance F(predictor)."""

    def __init__(self, predictor: Linear) -> None:
        """It has a row for each kind of trial."""
        super().__init__(predictor)
        prior = predictor.prior
        self._plain = (*self.linear[:-1], (*prior[:-1], tuple(prior.shrinkage)))

    def log_density(self, given: Outcomes, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self.linear, given, position, gradient), gradient

    def trajectory(
        self, given: Outcomes, metric: ArrowMetric, launch: Launch
    ) -> tuple[Floats, float]:
        return _trajectory(self._plain, tuple(given), tuple(metric), launch)

    def offer(self, position: Floats) -> Floats:
        """Each kind's chance of success."""
        return _chances(self._plain, position)


class Counted(NamedTuple):
    """The same trials, for a state part: that takes spatial fields, which `Trials` does not.

    The evidence is the `counts` of `Outcomes`. A row's state is the result of one of its trials,
    taken at random, and a belief is the chance that it is a success.
    """

    link: int

    def belief(self, predictor: Floats) -> Floats:
        return chances_of(self.link, predictor)

    def updated(self, belief: Floats, evidence: Floats) -> Floats:
        trials = evidence.sum(axis=0)
        return np.where(trials > 0, evidence[1] / np.maximum(trials, 1), belief)

    def site_likelihoods(self, predictor: Floats, evidence: Floats) -> Floats:
        return _count_likelihoods(self.link, predictor, evidence)


@kernel
def _count_likelihoods(link: int, predictor: Floats, counts: Floats) -> Floats:
    """(3, kinds): the log-likelihood, its slope, and the share of successes. All are zero for a
    kind without trials."""
    out = np.zeros((3, predictor.size))
    for k in range(predictor.size):
        failures = counts[0, k]
        successes = counts[1, k]
        if failures > 0:
            value, rise = log_probability(link, -predictor[k])
            out[0, k] += failures * value
            out[1, k] -= failures * rise
        if successes > 0:
            value, rise = log_probability(link, predictor[k])
            out[0, k] += successes * value
            out[1, k] += successes * rise
            out[2, k] = successes / (failures + successes)
    return out


@kernel
def _named(plain: _Plain) -> Linear:
    design, offset, level, multiplier, loadings, terms, prior = plain
    named = CoefficientPrior(*prior[:-1], Shrinkage(*prior[-1]))  # type: ignore[call-arg]
    return Linear(design, offset, level, multiplier, loadings, terms, named)


@kernel
def chances_of(link: int, predictor: Floats) -> Floats:
    """F(predictor), which is never quite 0 or 1."""
    out = np.empty(predictor.size)
    for k in range(out.size):
        chance = math.exp(log_probability(link, predictor[k])[0])
        out[k] = min(max(chance, _MARGIN), 1 - _MARGIN)
    return out


@kernel
def _chances(plain: _Plain, position: Floats) -> Floats:
    model = _named(plain)
    return chances_of(model.prior.link, linear_predictor(model, position))


@kernel
def _log_density(model: Linear, outcomes: Outcomes, position: Floats, gradient: Floats) -> float:
    """The log posterior. Fills `gradient`, which is like `position`.

    With f = log F(−η) and s = log F(η) for each kind, the log-likelihood is

        Σ_kinds (failures · f + successes · s) + Σ_unions log(1 − exp(Σ f))

    Its derivative by a kind's f is its failures, less the odds that all fail in each union that
    holds it.
    """
    link = model.prior.link
    kinds = model.design.shape[1]
    unions = outcomes.unions
    predictor = linear_predictor(model, position)
    failure = np.empty(kinds)
    slope = np.empty(kinds)
    weight = outcomes.counts[0].copy()
    successes = outcomes.counts[1]
    total = 0.0
    for k in range(kinds):
        failure[k], slope[k] = log_probability(link, -predictor[k])
        total += weight[k] * failure[k]
    first = 0
    all_fail = 0.0
    for n in range(unions.size):
        if unions[n] >= 0:
            all_fail += failure[unions[n]]
            continue
        any_succeeds = max(-math.expm1(all_fail), 1e-300)
        total += math.log(any_succeeds)
        odds = (1 - any_succeeds) / any_succeeds
        for m in range(first, n):
            weight[unions[m]] -= odds
        first = n + 1
        all_fail = 0.0
    for k in range(kinds):
        slope[k] *= -weight[k]
        if successes[k] > 0:
            value, rise = log_probability(link, predictor[k])
            total += successes[k] * value
            slope[k] += successes[k] * rise
    return total + linear_gradient(model, position, slope, gradient)


@kernel
def _columns(matrix: Floats, kept: Integers) -> Floats:
    out = np.empty((len(matrix), kept.size), matrix.dtype)
    for j in range(len(matrix)):
        for new in range(kept.size):
            out[j, new] = matrix[j, kept[new]]
    return out


@kernel
def _only_tried(model: Linear, counts: Floats, unions: Integers) -> tuple[Linear, Outcomes]:
    """Without the kinds that had no trial, which for a rare species is most of them."""
    tried = counts[0] + counts[1] > 0
    tried[0] = True  # so that there is always a row
    for kind in unions:
        if kind >= 0:
            tried[kind] = True
    kept = np.flatnonzero(tried)
    place = np.cumsum(tried) - 1
    renumbered = unions.copy()
    for n, kind in enumerate(unions):
        if kind >= 0:
            renumbered[n] = place[kind]
    fewer = Linear(
        _columns(model.design, kept),
        _columns(model.offset, kept),
        _columns(model.level, kept),
        _columns(model.multiplier, kept),
        model.loadings,
        model.terms,
        model.prior,
    )
    return fewer, Outcomes(_columns(counts, kept), renumbered)


@kernel
def _centred(
    model: Linear, given: tuple[Outcomes, Centring], at: Floats, gradient: Floats
) -> float:
    return centred_density(_log_density, model, given, at, gradient)


@kernel
def _trajectory(
    plain: _Plain, given: _Plain, metric: _Plain, launch: Launch
) -> tuple[Floats, float]:
    model, outcomes = _only_tried(_named(plain), given[0], given[1])
    return arrow_trajectory(_centred, model, outcomes, ArrowMetric(*metric), launch)
