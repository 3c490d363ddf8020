"""Kernels of the occupancy regression, with the latent state summed out.

The predictor of Johnson et al. (2013), equation 2, is Xγ + η with η = σ·field, where the field
has its prior at σ = 1. A position holds (γ / stretch, log σ, the field's coordinates).

Binary data fix the *ratio* of γ to the predictor's whole spread far better than γ itself, so γ
and σ grow together along a curved ridge. stretch = sqrt(1 + var η) straightens it.

Local variation (see `local.py`) is integrated out, which divides the predictor by
blur = sqrt(1 + the local variance).
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.block import Lines
from ..numerics.compiled import kernel
from ..numerics.links import log_one_plus_exp, log_probability
from ..numerics.products import combine_rows, dot_rows
from .priors import CoefficientPrior, SigmaPrior, coefficient_density, sigma_density


class Regression(NamedTuple):
    design: Floats  # (coefficients, surveyed sites)
    missed: Integers  # the surveyed sites without a detection
    prior: CoefficientPrior
    sigma_prior: SigmaPrior
    unit_variance: float  # of the field, in probit units; 0 in a model without one
    local_variance: float  # the part of that which is independent from site to site
    link_variance: float  # of one probit unit, on the scale of the link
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
def blur(model: Regression, sigma: float) -> float:
    return math.sqrt(1 + model.local_variance * sigma**2)


@kernel
def effect_variance(model: Regression, sigma: float) -> float:
    """On the scale of the link."""
    return model.link_variance * model.unit_variance * sigma**2


@kernel
def unpack(model: Regression, position: Floats) -> tuple[Floats, float]:
    """The coefficients and σ."""
    count = len(model.design)
    if model.unit_variance == 0:
        return position[:count].copy(), 0.0
    return _stretch(model, position[count]) * position[:count], math.exp(position[count])


@kernel
def predictor_of(model: Regression, design: Floats, position: Floats, field: Floats) -> Floats:
    """(Xγ + σ·field) / blur, at the sites of `design`."""
    coefficients, sigma = unpack(model, position)
    scale = 1 / blur(model, sigma)
    predictor = np.empty(field.size)
    combine_rows(design, coefficients, predictor)
    for i in range(field.size):
        predictor[i] = scale * (predictor[i] + sigma * field[i])
    return predictor


@kernel
def regression_density(
    model: Regression, if_occupied: Floats, position: Floats, field: Floats, gradient: Floats
) -> float:
    """The log-likelihood and the head's log prior, given the field at the surveyed sites.

    Fills the head of `gradient`, and overwrites `field` with the derivatives by it. log σ acts in
    five ways: on the effect, the blur, the stretch, the intercept's prior and its own.
    """
    coefficients, sigma = unpack(model, position)
    count = coefficients.size
    scale = 1 / blur(model, sigma)
    predictor = predictor_of(model, model.design, position, field)
    likelihood = site_likelihoods(model, predictor, if_occupied)
    value, slope = likelihood[0], likelihood[1]
    total = by_log_sigma = by_log_blur = 0.0
    for i in range(field.size):
        total += value[i]
        by_log_blur -= slope[i] * predictor[i]
        slope[i] *= scale
        by_log_sigma += slope[i] * sigma * field[i]
        field[i] = sigma * slope[i]
    dot_rows(model.design, slope, gradient)
    variance = effect_variance(model, sigma)
    prior, by_variance = coefficient_density(model.prior, coefficients, variance, gradient)
    total += prior
    if model.unit_variance > 0:
        stretch = _stretch(model, position[count])
        by_log_stretch = float(count)
        for j in range(count):
            by_log_stretch += gradient[j] * coefficients[j]
            gradient[j] *= stretch
        prior, prior_slope = sigma_density(model.sigma_prior, position[count])
        total += prior + count * math.log(stretch)
        by_log_sigma += by_log_blur * (1 - scale**2)
        by_log_sigma += by_log_stretch * (1 - stretch**-2)
        by_log_sigma += 2 * by_variance * variance
        gradient[count] = by_log_sigma + prior_slope
    return total


@kernel
def log_odds(model: Regression, position: Floats, field: Floats) -> Floats:
    out = predictor_of(model, model.design, position, field)
    link = model.prior.link
    for i in range(out.size):
        out[i] = log_probability(link, out[i])[0] - log_probability(link, -out[i])[0]
    return out


@kernel
def _given_predictor(
    model: Regression, log_sigma: float, slopes: Floats, roughness: float
) -> float:
    """The log density of log σ, given γ / blur and the roughness of σ·field / blur."""
    sigma = math.exp(log_sigma)
    widening = blur(model, sigma)
    variance = effect_variance(model, sigma)
    total = sigma_density(model.sigma_prior, log_sigma)[0]
    total += coefficient_density(model.prior, widening * slopes, variance, 0 * slopes)[0]
    total += (slopes.size + model.rank) * math.log(widening) - model.rank * log_sigma
    return total - 0.5 * roughness * (widening / sigma) ** 2


@kernel
def redraw_sigma(model: Regression, position: Floats, roughness: float, uniform: Floats) -> Floats:
    """Metropolis steps of σ given the predictor, so that the likelihood does not change.

    `roughness` is the quadratic form of the field's prior.
    """
    count = len(model.design)
    coefficients, sigma = unpack(model, position)
    slopes = coefficients / blur(model, sigma)
    weight = sigma / blur(model, sigma)
    roughness *= weight**2
    log_sigma = position[count]
    density = _given_predictor(model, log_sigma, slopes, roughness)
    for k in range(len(uniform)):
        proposal = log_sigma + (uniform[k, 0] - 0.5) * 4 / math.sqrt(model.rank)
        proposed = _given_predictor(model, proposal, slopes, roughness)
        if math.log(uniform[k, 1]) < proposed - density:
            log_sigma = proposal
            density = proposed
    sigma = math.exp(log_sigma)
    moved = position.copy()
    moved[count + 1 : count + 1 + model.size] *= weight * blur(model, sigma) / sigma
    moved[count] = log_sigma
    for j in range(count):
        moved[j] = slopes[j] * blur(model, sigma) / _stretch(model, log_sigma)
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
