"""The kernels of `predictor.py` for at most one field, with occupancy summed out.

A position holds (γ / stretch, log σ, the field's own part). `field` is its values at σ = 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.block import Proposals
from ..numerics.compiled import kernel
from ..numerics.products import combine_rows, dot_rows
from .latent import IndexedEvidence, site_likelihoods
from .priors import CoefficientPrior, SigmaPrior, coefficient_density, sigma_density

LONG_JUMP = -1  # among the entries of `jump_head`
LONG_STEP = 3.0  # the farthest that it takes log σ


class OneField(NamedTuple):
    """A predictor, as the kernels take it."""

    design: Floats  # (coefficients, surveyed sites)
    prior: CoefficientPrior
    sigma_prior: SigmaPrior
    unit_variance: float  # of the field, in probit units; 0 in a model without one
    local_variance: float  # the part of that which is independent from site to site
    link_variance: float  # of one probit unit, on the scale of the link
    size: int  # the field's coordinates
    rank: int  # their degrees of freedom


@kernel
def _stretch(model: OneField, log_sigma: float) -> float:
    return math.sqrt(1 + model.unit_variance * math.exp(2 * log_sigma))


@kernel
def blur(model: OneField, sigma: float) -> float:
    """What local variation divides the predictor by."""
    return math.sqrt(1 + model.local_variance * sigma**2)


@kernel
def effect_variance(model: OneField, sigma: float) -> float:
    """The term's variance, on the scale of the link."""
    return model.link_variance * model.unit_variance * sigma**2


@kernel
def unpack(model: OneField, position: Floats) -> tuple[Floats, float]:
    """The coefficients and σ."""
    count = len(model.design)
    if model.unit_variance == 0:
        return position[:count].copy(), 0.0
    return _stretch(model, position[count]) * position[:count], math.exp(position[count])


@kernel
def predictor_of(model: OneField, design: Floats, position: Floats, field: Floats) -> Floats:
    """(Xγ + σ·field) / blur, at the sites of `design`."""
    coefficients, sigma = unpack(model, position)
    scale = 1 / blur(model, sigma)
    predictor = np.empty(field.size)
    combine_rows(design, coefficients, predictor)
    for i in range(field.size):
        predictor[i] = scale * (predictor[i] + sigma * field[i])
    return predictor


@kernel
def head_density(
    model: OneField, evidence: IndexedEvidence, position: Floats, field: Floats, gradient: Floats
) -> float:
    """The log-likelihood and the head's log prior, given `field` (surveyed sites,).

        Σ L(η) + log p(γ | s²) + log p(log σ) + len(γ) · log stretch

    Fills the head of `gradient`, and overwrites `field` with the derivatives by it. They are those
    of `many_terms.prior_at`, with l / blur² = 1 − 1 / blur² and v / stretch² = 1 − 1 / stretch².
    """
    coefficients, sigma = unpack(model, position)
    count = coefficients.size
    scale = 1 / blur(model, sigma)
    predictor = predictor_of(model, model.design, position, field)
    likelihood = site_likelihoods(model.prior.link, predictor, evidence)
    value = likelihood[0]
    slope = likelihood[1]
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
def _given_predictor(model: OneField, log_sigma: float, slopes: Floats, roughness: float) -> float:
    """The log density of log σ, given `slopes` = γ / blur and the roughness R of σ·field / blur.

    log p(log σ) + log p(γ | s²) + (len(γ) + rank) log blur − rank · log σ − ½ R · blur² / σ²
    """
    sigma = math.exp(log_sigma)
    widening = blur(model, sigma)
    variance = effect_variance(model, sigma)
    total = sigma_density(model.sigma_prior, log_sigma)[0]
    total += coefficient_density(model.prior, widening * slopes, variance, 0 * slopes)[0]
    total += (slopes.size + model.rank) * math.log(widening) - model.rank * log_sigma
    return total - 0.5 * roughness * (widening / sigma) ** 2


@kernel
def redraw_sigma(model: OneField, position: Floats, roughness: float, uniform: Floats) -> Floats:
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
    model: OneField,
    evidence: IndexedEvidence,
    position: Floats,
    field: Floats,
    proposals: Proposals,
    entries: Integers,
    uniform: Floats,
) -> Floats:
    """Metropolis steps of the head, with the field held still: one for each of `entries`.

    A coefficient is drawn afresh from a Cauchy distribution, and the rest of the head follows its
    regression on it. log σ takes a random step, or a long one for `LONG_JUMP`.
    """
    count = len(model.design)
    unused = np.empty(count + 1)
    density = head_density(model, evidence, position, field.copy(), unused)
    for k, j in enumerate(entries):
        proposal = position.copy()
        correction = 0.0
        if j == count or j < 0:
            proposal[count] += (2 * uniform[k, 0] - 1) * (
                LONG_STEP if j < 0 else proposals.widths[j]
            )
        else:
            here = (position[j] - proposals.centres[j]) / proposals.widths[j]
            there = math.tan(math.pi * (uniform[k, 0] - 0.5))
            for i in range(proposals.centres.size):
                proposal[i] += (there - here) * proposals.widths[j] * proposals.directions[j, i]
            correction = math.log((1 + there**2) / (1 + here**2))
        proposed = head_density(model, evidence, proposal, field.copy(), unused)
        if math.log(uniform[k, 1]) < proposed - density + correction:
            position = proposal
            density = proposed
    return position
