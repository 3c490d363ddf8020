"""The default prior on a regression, which suits a survey of any size.

With k terms, and random effects, spatial or not, of variance s² in all:

    τ − 0.15 ~ Exponential(mean 1)       the spread that the covariates give the predictor
    slopes ~ Normal(0, τ² / k)
    intercept ~ Normal(0, 1 + τ² + s²)   so the mean probability is about uniform, whatever τ and s

τ takes one of a fixed set of values and is summed out, so a position does not hold it. Its floor
keeps the density smooth where every slope is near zero.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..numerics.compiled import kernel

LEAST_SPREAD = 0.15
_SPREADS = np.geomspace(LEAST_SPREAD, 12, 48)
_LOG_SPREADS = np.log(_SPREADS)
# The steps between the values widen in proportion to τ.
_LOG_CHANCES = _LOG_SPREADS - _SPREADS


class Shrinkage(NamedTuple):
    """In the units of the predictor."""

    unit: float  # of τ; 0 for no shrinkage
    terms: float  # k
    noise_variance: float  # the 1 in the intercept's variance


NO_SHRINKAGE = Shrinkage(0.0, 0.0, 0.0)


class Coefficients(NamedTuple):
    """One regression of a probability among a likelihood's parameters, with this prior."""

    where: slice  # an intercept, and then any slopes
    width: float  # the link's units to one probit unit

    def log_density(self, values: Floats, gradient: Floats) -> float:
        """The log prior. Its derivatives are added to `gradient`."""
        prior = Shrinkage(self.width, len(values) - 1.0, self.width**2)
        return shrinkage_density(prior, values, 0.0, gradient)[0]


@kernel
def _variances(prior: Shrinkage, spread: float, effect_variance: float) -> tuple[float, float]:
    """Of the intercept and of each slope, given τ."""
    total = (prior.unit * spread) ** 2
    if prior.terms == 0:
        return prior.noise_variance + effect_variance, total
    return prior.noise_variance + effect_variance + total, total / prior.terms


@kernel
def _spread_weights(
    prior: Shrinkage, coefficients: Floats, effect_variance: float
) -> tuple[float, Floats]:
    """The coefficients' log prior, and the chance of each value of τ given them."""
    slopes = coefficients.size - 1
    squares = 0.0
    for j in range(1, coefficients.size):
        squares += coefficients[j] ** 2
    weights = np.empty(_SPREADS.size)
    for g in range(weights.size):
        of_intercept, of_slope = _variances(prior, _SPREADS[g], effect_variance)
        misfit = coefficients[0] ** 2 / of_intercept + squares / of_slope
        weights[g] = _LOG_CHANCES[g] - slopes * _LOG_SPREADS[g] - 0.5 * misfit
    highest = weights.max()
    total = 0.0
    for g in range(weights.size):
        of_intercept = _variances(prior, _SPREADS[g], effect_variance)[0]
        weights[g] = math.exp(weights[g] - highest) / math.sqrt(of_intercept)
        total += weights[g]
    for g in range(weights.size):
        weights[g] /= total
    return highest + math.log(total), weights


@kernel
def shrinkage_density(
    prior: Shrinkage, coefficients: Floats, effect_variance: float, gradient: Floats
) -> tuple[float, float]:
    """The log prior, and its derivative by s². Those by the coefficients are added to `gradient`.

    With v₀ and v₁ the variances of the intercept and of a slope, and means over τ given β:

        log Σ_τ P(τ) · Normal(β₀; 0, v₀) · Π_j Normal(β_j; 0, v₁)
        ∂/∂β₀ = −β₀ · mean(1 / v₀)      ∂/∂β_j = −β_j · mean(1 / v₁)
        ∂/∂s² = mean((β₀² / v₀ − 1) / (2 v₀))
    """
    density, weights = _spread_weights(prior, coefficients, effect_variance)
    intercept_precision = slope_precision = by_effect_variance = 0.0
    for g in range(weights.size):
        of_intercept, of_slope = _variances(prior, _SPREADS[g], effect_variance)
        share = weights[g] / of_intercept
        intercept_precision += share
        slope_precision += weights[g] / of_slope
        by_effect_variance += 0.5 * share * (coefficients[0] ** 2 / of_intercept - 1)
    gradient[0] -= intercept_precision * coefficients[0]
    for j in range(1, coefficients.size):
        gradient[j] -= slope_precision * coefficients[j]
    return density, by_effect_variance


@kernel
def drawn_precisions(
    prior: Shrinkage, coefficients: Floats, effect_variance: float, uniform: float
) -> Floats:
    """Each coefficient's prior precision, at a τ that is drawn given the coefficients."""
    weights = _spread_weights(prior, coefficients, effect_variance)[1]
    drawn = 0
    while drawn < weights.size - 1 and uniform > weights[drawn]:
        uniform -= weights[drawn]
        drawn += 1
    of_intercept, of_slope = _variances(prior, _SPREADS[drawn], effect_variance)
    precisions = np.full(coefficients.size, 1 / of_slope)
    precisions[0] = 1 / of_intercept
    return precisions
