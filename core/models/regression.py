"""Kernels of the occupancy regression, with the latent state summed out.

The predictor of Johnson et al. (2013), equation 2, is Xγ + η with η = σ·field, where the field
has its prior at σ = 1. A position holds (γ / stretch, log σ, the field's coordinates).

Binary data fix the *ratio* of γ to the predictor's whole spread far better than γ itself, so γ
and σ grow together along a curved ridge. stretch = sqrt(1 + var η) straightens it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiled import kernel
from ..inference.block import Lines
from .links import log_one_plus_exp, log_probability
from .priors import CoefficientPrior, SigmaPrior, coefficient_density, sigma_density
from .products import combine_rows, dot_rows


class Regression(NamedTuple):
    design: Floats  # (coefficients, surveyed sites)
    missed: Integers  # the surveyed sites without a detection
    prior: CoefficientPrior
    sigma_prior: SigmaPrior
    unit_variance: float  # of the field, in probit units; 0 in a model without one
    size: int  # the field's coordinates
    rank: int  # their degrees of freedom


@kernel
def site_likelihoods(model: Regression, predictor: Floats, if_occupied: Floats) -> Floats:
    """Three rows: each site's log-likelihood, its slope in the predictor, and the chance that the
    site is occupied. Three short loops are twice as fast as one whose steps wait on each other."""
    link, missed = model.prior.link, model.missed
    out = np.empty((3, predictor.size))
    value, slope, occurrence = out[0], out[1], out[2]
    for i in range(predictor.size):
        value[i], slope[i] = log_probability(link, predictor[i])
        value[i] += if_occupied[i]
        occurrence[i] = 1.0
    absent, absent_slope = np.empty(missed.size), np.empty(missed.size)
    for k in range(missed.size):
        absent[k], absent_slope[k] = log_probability(link, -predictor[missed[k]])
    for k in range(missed.size):
        i = missed[k]
        excess, chance = log_one_plus_exp(value[i] - absent[k])
        value[i], occurrence[i] = absent[k] + excess, chance
        slope[i] = chance * slope[i] - (1 - chance) * absent_slope[k]
    return out


@kernel
def _stretch(model: Regression, log_sigma: float) -> float:
    return math.sqrt(1 + model.unit_variance * math.exp(2 * log_sigma))


@kernel
def unpack(model: Regression, position: Floats) -> tuple[Floats, float]:
    """The coefficients and σ."""
    count = len(model.design)
    if model.unit_variance == 0:
        return position[:count].copy(), 0.0
    return _stretch(model, position[count]) * position[:count], math.exp(position[count])


@kernel
def predictor_of(design: Floats, coefficients: Floats, sigma: float, field: Floats) -> Floats:
    predictor = np.empty(field.size)
    combine_rows(design, coefficients, predictor)
    for i in range(field.size):
        predictor[i] += sigma * field[i]
    return predictor


@kernel
def regression_density(
    model: Regression, if_occupied: Floats, position: Floats, field: Floats, gradient: Floats
) -> float:
    """The log-likelihood and the head's log prior, given the field at the surveyed sites.

    Fills the head of `gradient`, and overwrites `field` with the derivatives by it.
    """
    coefficients, sigma = unpack(model, position)
    count = coefficients.size
    predictor = predictor_of(model.design, coefficients, sigma, field)
    likelihood = site_likelihoods(model, predictor, if_occupied)
    value, slope = likelihood[0], likelihood[1]
    total = by_log_sigma = 0.0
    for i in range(field.size):
        total += value[i]
        by_log_sigma += slope[i] * sigma * field[i]
        field[i] = sigma * slope[i]
    dot_rows(model.design, slope, gradient)
    total += coefficient_density(model.prior, coefficients, gradient)
    if model.unit_variance > 0:
        stretch, by_log_stretch = _stretch(model, position[count]), float(count)
        for j in range(count):
            by_log_stretch += gradient[j] * coefficients[j]
            gradient[j] *= stretch
        prior, prior_slope = sigma_density(model.sigma_prior, position[count])
        total += prior + count * math.log(stretch)
        gradient[count] = by_log_sigma + prior_slope + by_log_stretch * (1 - stretch**-2)
    return total


@kernel
def log_odds(model: Regression, position: Floats, field: Floats) -> Floats:
    coefficients, sigma = unpack(model, position)
    out = predictor_of(model.design, coefficients, sigma, field)
    link = model.prior.link
    for i in range(out.size):
        out[i] = log_probability(link, out[i])[0] - log_probability(link, -out[i])[0]
    return out


@kernel
def _given_effect(model: Regression, log_sigma: float, effect_roughness: float) -> float:
    prior = sigma_density(model.sigma_prior, log_sigma)[0]
    return prior - model.rank * log_sigma - 0.5 * effect_roughness * math.exp(-2 * log_sigma)


@kernel
def redraw_sigma(model: Regression, position: Floats, roughness: float, uniform: Floats) -> Floats:
    """Metropolis steps of σ given γ and η themselves, so that the likelihood does not change.

    `roughness` is the quadratic form of the field's prior.
    """
    count = len(model.design)
    start = log_sigma = position[count]
    effect_roughness = roughness * math.exp(2 * start)
    density = _given_effect(model, start, effect_roughness)
    for k in range(len(uniform)):
        proposal = log_sigma + (uniform[k, 0] - 0.5) * 4 / math.sqrt(model.rank)
        proposed = _given_effect(model, proposal, effect_roughness)
        if math.log(uniform[k, 1]) < proposed - density:
            log_sigma, density = proposal, proposed
    moved = position.copy()
    moved[count + 1 : count + 1 + model.size] *= math.exp(start - log_sigma)
    moved[count] = log_sigma
    for j in range(count):
        moved[j] = position[j] * _stretch(model, start) / _stretch(model, log_sigma)
    return moved


@kernel
def jump_head(
    model: Regression,
    if_occupied: Floats,
    position: Floats,
    field: Floats,
    lines: Lines,
    entries: Integers,
    uniform: Floats,
) -> Floats:
    """Metropolis steps of the head, with the field held still: one for each of `entries`.

    A coefficient is drawn afresh from a Cauchy distribution, and the rest of the head follows its
    regression on it. log σ takes a random step, and −1 stands for a long one.
    """
    count = len(model.design)
    unused = np.empty(count + 1)
    density = regression_density(model, if_occupied, position, field.copy(), unused)
    for k, j in enumerate(entries):
        proposal, correction = position.copy(), 0.0
        if j == count or j < 0:
            proposal[count] += (2 * uniform[k, 0] - 1) * (3.0 if j < 0 else lines.widths[j])
        else:
            here = (position[j] - lines.centres[j]) / lines.widths[j]
            there = math.tan(math.pi * (uniform[k, 0] - 0.5))
            for i in range(lines.centres.size):
                proposal[i] += (there - here) * lines.widths[j] * lines.directions[j, i]
            correction = math.log((1 + there**2) / (1 + here**2))
        proposed = regression_density(model, if_occupied, proposal, field.copy(), unused)
        if math.log(uniform[k, 1]) < proposed - density + correction:
            position, density = proposal, proposed
    return position
