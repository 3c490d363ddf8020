"""The linear predictor of a detection part, with optional random intercepts.

A position holds the part's own leading parameters, ending with the coefficients; then, with
intercepts, log σ and each group's intercept divided by σ.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.block import Block, Lines
from ..inference.metric import Curvature, arrow_metric
from ..numerics.compiled import kernel
from ..numerics.links import Link
from ..numerics.products import combine_rows, dot_rows
from .priors import CoefficientPrior, coefficient_density

NO_GROUPS = np.zeros(0, np.uint32)
_CENTRED_STEPS = 6


class Linear(NamedTuple):
    design: Floats  # (coefficients, rows)
    group: Integers  # of each row; empty without random intercepts
    prior: CoefficientPrior
    group_precision: float  # of the half-normal prior on σ


def linear(matrix: Floats, group: Integers | None, prior: CoefficientPrior) -> Linear:
    """σ has a half-normal prior whose scale is one probit unit."""
    group = NO_GROUPS if group is None else group.astype(np.uint32)
    return Linear(np.ascontiguousarray(matrix.T), group, prior, Link(prior.link).width ** -2)


@kernel
def linear_predictor(model: Linear, position: Floats) -> Floats:
    """`position` starts at the coefficients."""
    count = len(model.design)
    predictor = np.empty(model.design.shape[1])
    combine_rows(model.design, position[:count], predictor)
    if model.group.size:
        sigma, intercepts = math.exp(position[count]), position[count + 1 :]
        for row in range(predictor.size):
            predictor[row] += sigma * intercepts[model.group[row]]
    return predictor


@kernel
def linear_gradient(model: Linear, position: Floats, slope: Floats, gradient: Floats) -> float:
    """From the log-likelihood's slope in each row's predictor. Returns the log prior."""
    count = len(model.design)
    dot_rows(model.design, slope, gradient)
    if not model.group.size:
        return coefficient_density(model.prior, position[:count], 0.0, gradient)[0]
    sigma = math.exp(position[count])
    intercepts = position[count + 1 :]
    by_intercept = gradient[count + 1 :]
    total, by_variance = coefficient_density(model.prior, position[:count], sigma**2, gradient)
    by_intercept[:] = 0.0
    for row in range(slope.size):
        by_intercept[model.group[row]] += sigma * slope[row]
    total += position[count] - 0.5 * model.group_precision * sigma**2
    gradient[count] = 1 + (2 * by_variance - model.group_precision) * sigma**2
    for g in range(intercepts.size):
        gradient[count] += by_intercept[g] * intercepts[g]
        by_intercept[g] -= intercepts[g]
        total -= 0.5 * intercepts[g] ** 2
    return total


@kernel
def _given_intercepts(
    prior: CoefficientPrior, precision: float, position: Floats, count: int, log_sigma: float
) -> float:
    """The log density of another log σ, with the intercepts themselves as in `position`."""
    variance = math.exp(2 * log_sigma)
    groups = position.size - count - 1
    squares = np.sum(position[count + 1 :] ** 2) * math.exp(2 * position[count])
    total = coefficient_density(prior, position[:count], variance, np.zeros(count))[0]
    return total + (1 - groups) * log_sigma - 0.5 * (precision * variance + squares / variance)


@kernel
def _redraw_sigma(model: Linear, position: Floats, uniform: Floats) -> None:
    """Metropolis steps of σ given the intercepts themselves, which well-known groups need.

    `position` starts at the coefficients, and is changed in place.
    """
    count = len(model.design)
    width = 4 / math.sqrt(position.size - count - 1)
    log_sigma = position[count]
    density = _given_intercepts(model.prior, model.group_precision, position, count, log_sigma)
    for k in range(len(uniform)):
        proposal = log_sigma + (uniform[k, 0] - 0.5) * width
        proposed = _given_intercepts(model.prior, model.group_precision, position, count, proposal)
        if math.log(uniform[k, 1]) < proposed - density:
            log_sigma = proposal
            density = proposed
    position[count + 1 :] *= math.exp(position[count] - log_sigma)
    position[count] = log_sigma


class LinearBlock(Block):
    def __init__(self, model: Linear, leading: int = 0) -> None:
        """`leading` parameters come before the coefficients."""
        self.linear, self.leading = model, leading
        self.groups = int(model.group.max()) + 1 if model.group.size else 0
        self.fixed_effects = leading + len(model.design)
        self.head = self.fixed_effects + (self.groups > 0)
        self.size = self.head + self.groups

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        if self.groups:
            position[self.head - 1] -= 1
            position[self.head :] = random.standard_normal(self.groups)
        return position

    def jump(
        self, given: Any, position: Floats, lines: Lines, random: np.random.Generator
    ) -> Floats:
        if not self.groups:
            return position
        moved = position.copy()
        _redraw_sigma(self.linear, moved[self.leading :], random.random((_CENTRED_STEPS, 2)))
        return moved

    def field_weights(self, given: Any, position: Floats) -> Floats:
        if not self.groups:
            return np.empty(0)
        nudge = 0.01 * (np.arange(self.size) >= self.head)
        fall = self.log_density(given, position)[1] - self.log_density(given, position + nudge)[1]
        return np.asarray(fall[self.head :] / 0.01 - 1)

    def metric(self, curvature: Curvature) -> tuple[Any, Floats]:
        return arrow_metric(curvature, 1 + curvature.field_weights)
