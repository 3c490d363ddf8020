"""The predictor of a detection part, compiled: a regression and any number of terms.

    η = Xβ + Σ σ_t · Z_t w_t

Each term's field is a weighted one, so its w is standard normal. A position holds the part's own
leading parameters, β, each term's log σ, and then each term's weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..inference.block import Block, Given, Proposals
from ..inference.metric import ArrowMetric, Curvature, arrow_metric
from ..numerics.compiled import kernel
from ..numerics.links import Link
from ..numerics.products import combine_rows, dot_rows
from .fields import WeightedField
from .priors import CoefficientPrior, SigmaPrior, coefficient_density
from .terms import Term, random_effect

# Terms; or each row's group, for one random intercept; or nothing.
Groupings = Sequence[Term] | Integers | None

_CENTRED_STEPS = 6
# The columns of `Linear.terms`: where a term's slots begin and end; where its weights do, counting
# from β; its variance when σ = 1; and the precision of the half-normal prior on its σ.
_FIRST_SLOT, _END_SLOT, _FIRST, _END, _UNIT_VARIANCE, _PRECISION = range(6)


class Linear(NamedTuple):
    """Each Z is held in *slots*, which have one entry for each row. A random intercept or slope
    needs one slot, and a smooth one for each of its vectors."""

    design: Floats  # (coefficients, rows)
    weight: Integers  # (slots, rows): the entry's column in its term's Z
    multiplier: Floats  # (slots, rows): its value
    terms: Floats  # (terms, 6), in one array because each costs time in every call
    prior: CoefficientPrior


def _slots(term: Term) -> tuple[Integers, Floats]:
    field = term.field
    if not isinstance(field, WeightedField) or field.local_sd > 0:
        raise ValueError("A detection term needs a weighted field without local variation.")
    if term.sigma_prior != SigmaPrior(1.0, above=term.sigma_prior.above):
        raise ValueError("A detection term needs a half-normal prior on its σ.")
    rows = np.arange(len(term.level))
    matrix = sparse.csr_array(term.incidence(rows) @ field.loadings())
    lengths = np.diff(matrix.indptr)
    filled = np.arange(lengths.max()) < lengths[:, None]
    weight = np.zeros(filled.shape, np.uint32)
    multiplier = np.zeros(filled.shape)
    weight[filled] = matrix.indices
    multiplier[filled] = matrix.data
    return weight.T, multiplier.T


def linear(matrix: Floats, group: Groupings, prior: CoefficientPrior) -> Linear:
    """The predictor whose design is `matrix`, which is (rows, coefficients)."""
    if isinstance(group, np.ndarray):
        group = [random_effect("sd", group, Link(prior.link))]
    terms = group or []
    weight = np.empty((0, len(matrix)), np.uint32)
    multiplier = np.empty((0, len(matrix)))
    table = np.empty((len(terms), 6))
    first = matrix.shape[1] + len(terms)
    for row, term in zip(table, terms, strict=True):
        own_weight, own_multiplier = _slots(term)
        row[[_FIRST_SLOT, _END_SLOT]] = len(weight), len(weight) + len(own_weight)
        row[[_FIRST, _END]] = first, first + term.field.size
        row[_UNIT_VARIANCE] = term.unit_sd**2
        row[_PRECISION] = 2 * term.sigma_prior.above
        weight = np.concatenate([weight, own_weight])
        multiplier = np.concatenate([multiplier, own_multiplier])
        first += term.field.size
    design, weight, multiplier = map(np.ascontiguousarray, (matrix.T, weight, multiplier))
    return Linear(design, weight, multiplier, table, prior)


def distinct_rows(model: Linear, label: Floats) -> tuple[Linear, Integers, Integers]:
    """The predictor with one row for each *kind*: rows that are alike, and have the same label.

    Also returns the first row of each kind, and the kind of each row.
    """
    rows = np.vstack([label, model.weight, model.multiplier, model.design]).T
    _, first, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    fewer = model._replace(
        design=model.design.take(first, axis=1),
        weight=model.weight.take(first, axis=1),
        multiplier=model.multiplier.take(first, axis=1),
    )
    return fewer, first, kind.ravel()


@kernel
def linear_predictor(model: Linear, position: Floats) -> Floats:
    """η at each row. `position` starts at β."""
    count = len(model.design)
    terms = model.terms
    predictor = np.empty(model.design.shape[1])
    combine_rows(model.design, position[:count], predictor)
    for t in range(len(terms)):
        sigma = math.exp(position[count + t])
        weights = position[int(terms[t, _FIRST]) :]
        for slot in range(int(terms[t, _FIRST_SLOT]), int(terms[t, _END_SLOT])):
            multiplier = model.multiplier[slot]
            weight = model.weight[slot]
            for row in range(predictor.size):
                predictor[row] += sigma * multiplier[row] * weights[weight[row]]
    return predictor


@kernel
def _sigmas(model: Linear, position: Floats) -> Floats:
    sigmas = np.empty(len(model.terms))
    for t in range(sigmas.size):
        sigmas[t] = math.exp(position[len(model.design) + t])
    return sigmas


@kernel
def _variance(terms: Floats, sigmas: Floats) -> float:
    """s², the sum of the terms' variances."""
    total = 0.0
    for t in range(sigmas.size):
        total += terms[t, _UNIT_VARIANCE] * sigmas[t] ** 2
    return total


@kernel
def linear_gradient(model: Linear, position: Floats, slope: Floats, gradient: Floats) -> float:
    """Return the log prior, and fill `gradient` with that of the log posterior.

    `position` and `gradient` start at β. `slope` (rows,) is g, the log-likelihood's gradient in η.
    With p the prior of β, k the precision of a σ's prior, and s_t² a term's part of s²:

        log prior = log p(β | s²) + Σ (log σ − ½ k σ² − ½ w'w)
        ∂/∂β = X'g + ∂ log p/∂β
        ∂/∂w = σ Z'g − w
        ∂/∂ log σ = σ w'Z'g + 1 − k σ² + 2 s_t² · ∂ log p/∂s²
    """
    count = len(model.design)
    terms = model.terms
    dot_rows(model.design, slope, gradient)
    if not len(terms):
        return coefficient_density(model.prior, position[:count], 0.0, gradient)[0]
    sigmas = _sigmas(model, position)
    variance = _variance(terms, sigmas)
    total, by_variance = coefficient_density(model.prior, position[:count], variance, gradient)
    for t in range(len(terms)):
        scale = count + t
        sigma = sigmas[t]
        precision = terms[t, _PRECISION]
        weights = position[int(terms[t, _FIRST]) : int(terms[t, _END])]
        by_weight = gradient[int(terms[t, _FIRST]) : int(terms[t, _END])]
        by_weight[:] = 0.0
        for slot in range(int(terms[t, _FIRST_SLOT]), int(terms[t, _END_SLOT])):
            multiplier = model.multiplier[slot]
            weight = model.weight[slot]
            for row in range(slope.size):
                by_weight[weight[row]] += sigma * multiplier[row] * slope[row]
        total += position[scale] - 0.5 * precision * sigma**2
        gradient[scale] = 1 + (2 * by_variance * terms[t, _UNIT_VARIANCE] - precision) * sigma**2
        for g in range(weights.size):
            gradient[scale] += by_weight[g] * weights[g]
            by_weight[g] -= weights[g]
            total -= 0.5 * weights[g] ** 2
    return total


@kernel
def _given_effect(model: Linear, position: Floats, t: int, log_sigma: float) -> float:
    """The log density of another log σ for one term, with σ·w as it is in `position`.

    log p(β | s²) + (1 − len(w)) log σ − ½ k σ² − ½ |σ·w|² / σ²
    """
    count = len(model.design)
    term = model.terms[t]
    weights = position[int(term[_FIRST]) : int(term[_END])]
    variance = math.exp(2 * log_sigma)
    squares = np.sum(weights**2) * math.exp(2 * position[count + t])
    sigmas = _sigmas(model, position)
    sigmas[t] = math.exp(log_sigma)
    whole = _variance(model.terms, sigmas)
    total = coefficient_density(model.prior, position[:count], whole, np.zeros(count))[0]
    misfit = term[_PRECISION] * variance + squares / variance
    return total + (1 - weights.size) * log_sigma - 0.5 * misfit


@kernel
def _redraw_sigma(model: Linear, position: Floats, t: int, uniform: Floats) -> None:
    """Metropolis steps of one term's σ given its effect, which well-known levels need.

    `position` starts at β, and is changed in place.
    """
    scale = len(model.design) + t
    weights = position[int(model.terms[t, _FIRST]) : int(model.terms[t, _END])]
    width = 4 / math.sqrt(weights.size)
    log_sigma = position[scale]
    density = _given_effect(model, position, t, log_sigma)
    for k in range(len(uniform)):
        proposal = log_sigma + (uniform[k, 0] - 0.5) * width
        proposed = _given_effect(model, position, t, proposal)
        if math.log(uniform[k, 1]) < proposed - density:
            log_sigma = proposal
            density = proposed
    weights *= math.exp(position[scale] - log_sigma)
    position[scale] = log_sigma


class LinearBlock(Block[Given, ArrowMetric]):
    """A block whose parameters are those of a `Linear`, after any `leading` ones of its own."""

    def __init__(self, model: Linear, leading: int = 0) -> None:
        self.linear = model
        self.leading = leading
        self.fixed_effects = leading + len(model.design)
        self.head = self.fixed_effects + len(model.terms)
        self.size = self.head
        # Sets of weights that share no row, so that one nudge gives the curvature of each.
        self._apart: list[slice] = []
        for term in model.terms.astype(int):
            first = self.size
            self.size = leading + int(term[_END])
            if term[_END_SLOT] - term[_FIRST_SLOT] == 1:
                self._apart.append(slice(first, self.size))
            else:
                self._apart += [slice(k, k + 1) for k in range(first, self.size)]

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        if self._apart:
            position[self.fixed_effects : self.head] -= 1
            position[self.head :] = random.standard_normal(self.size - self.head)
        return position

    def jump(
        self, given: Given, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        if not self._apart:
            return position
        moved = position.copy()
        for t in range(len(self.linear.terms)):
            _redraw_sigma(self.linear, moved[self.leading :], t, random.random((_CENTRED_STEPS, 2)))
        return moved

    def field_weights(self, given: Given, position: Floats) -> Floats:
        if not self._apart:
            return np.empty(0)
        nudge = 0.01
        here = self.log_density(given, position)[1]
        falls = []
        for weights in self._apart:
            nudged = position.copy()
            nudged[weights] += nudge
            falls.append((here - self.log_density(given, nudged)[1])[weights])
        return np.concatenate(falls) / nudge - 1

    def metric(self, curvature: Curvature) -> tuple[ArrowMetric, Floats]:
        return arrow_metric(curvature, 1 + curvature.field_weights)
