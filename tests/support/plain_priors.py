"""The priors as the manual states them, drawn with dense algebra that shares nothing with the
samplers. Each function returns `count` draws along the first axis."""

from typing import NamedTuple

import numpy as np
from occumap.core.numerics.links import Link
from occumap.core.spec.choices import Spatial, SpatialPrior
from scipy import special, stats

VECTORS = 4


def inverse_link(link):
    return special.ndtr if link is Link.PROBIT else special.expit


def link_function(link):
    return special.ndtri if link is Link.PROBIT else special.logit


def width_of(link):
    return 1.0 if link is Link.PROBIT else 1.7


def draw_coefficients(columns, link, priors, random, count, effect_sd=None, detection=False):
    """`effect_sd` is the root mean square of any spatial effect or random intercepts."""
    if columns == 1 and effect_sd is None:
        chances = random.beta(*priors.probability or (1, 1), (count, 1))
        draws = link_function(link)(chances)
    elif priors.coefficient_variance:
        sd = width_of(link) * priors.coefficient_variance**0.5
        draws = random.normal(0, sd, (count, columns))
    else:
        spread = width_of(link) * (0.15 + random.exponential(1, count)) * (columns > 1)
        variance = width_of(link) ** 2 + spread**2 + (0 if effect_sd is None else effect_sd**2)
        slopes = random.standard_normal((count, columns - 1)) / max(columns - 1, 1) ** 0.5
        draws = np.c_[random.normal(0, np.sqrt(variance)), spread[:, None] * slopes]
    if detection and not (priors.coefficient_variance or priors.probability):
        draws[:, 0] = tilted(draws[:, 0], link, random)
    return draws


def tilted(symmetric, link, random):
    """Weights draws of a symmetric distribution by their inverse link."""
    kept = random.random(len(symmetric)) < inverse_link(link)(symmetric)
    return np.where(kept, symmetric, -symmetric)


def exact_matern(points, practical_range, smoothness):
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    x = np.sqrt(8 * smoothness) * distances / practical_range + 1e-12
    scale = 2 ** (1 - smoothness) / special.gamma(smoothness)
    return scale * x**smoothness * special.kv(smoothness, x)


def draw_shape(points, random):
    spread = np.sqrt(np.mean(np.sum((points - points.mean(axis=0)) ** 2, axis=1)))
    smoothness = stats.truncnorm.ppf(random.random(), -np.log(4), np.log(4))
    return {"range": spread / 2 * np.exp(random.normal()), "smoothness": np.exp(smoothness)}


def within_pieces(spatial, neighbours, matrix):
    """The covariance at σ = 1 without the pieces' levels; and the variance of any local part."""
    linked = neighbours.toarray()
    precision = np.diag(linked.sum(axis=1)) - linked
    values, vectors = np.linalg.eigh(precision)
    flat = values < 1e-9
    if spatial is Spatial.RSR:
        removed = np.c_[matrix, vectors[:, flat]]
        residual = np.eye(len(matrix)) - removed @ np.linalg.pinv(removed, rcond=1e-10)
        basis = np.linalg.eigh(residual @ linked @ residual)[1][:, -VECTORS:]
        return basis @ np.linalg.inv(basis.T @ precision @ basis) @ basis.T, 0.0
    kept = np.flatnonzero(~flat)[: VECTORS if spatial is Spatial.BROAD_AND_LOCAL else None]
    covariance = vectors[:, kept] / values[kept] @ vectors[:, kept].T
    return covariance, max(np.sum(1 / values[~flat]) - np.trace(covariance), 0) / len(matrix)


def unit_covariance(spatial, structure, matrix, shape=None):
    """Of the spatial effect at σ = 1; and the variance of any local part."""
    count = len(matrix)
    if spatial is Spatial.MATERN:
        return exact_matern(structure, shape["range"], shape["smoothness"]), 0.0
    if spatial is Spatial.CLUSTER:
        return 1.0 * (structure[:, None] == structure), 0.0
    within, local = within_pieces(spatial, structure, matrix)
    joined = np.linalg.matrix_power(structure.toarray() + np.eye(count), count) > 0
    centring = np.eye(count) - 1 / count
    level_variance = 1.5**2 * (np.trace(within) / count + local)
    return within + level_variance * centring @ joined @ centring, local


class Effects(NamedTuple):
    """Draws of a formula's random effects, smooths and offset."""

    added: np.ndarray | float  # (draws, rows)
    sd: np.ndarray | None  # their root mean square; None for a regression alone
    rows: dict  # of the estimates


NO_EFFECTS = Effects(0.0, None, {})


def draw_effects(covariates, link, random, count, of_state):
    """Only the smooths' curves and the standardised slopes are taken from the product."""
    design = covariates.design
    if not (design.effects or design.offsets):
        return NO_EFFECTS
    added = np.zeros((count, len(covariates)))
    for variable in design.offsets:
        added += covariates.values[variable] - covariates.values[variable].mean()
    variance = np.zeros(count)
    rows = {}
    for effect, at in zip(design.effects, covariates.effect_rows, strict=True):
        sizes = random.exponential(0.5, count) if of_state else abs(random.standard_normal(count))
        sigma = width_of(link) * sizes
        curves = np.eye(effect.size) if at.loadings is None else at.loadings
        values = random.standard_normal((count, effect.size)) @ curves[at.level].T
        added += sigma[:, None] * values * at.multiplier
        variance += sigma**2
        rows[effect.row] = sigma / effect.scale
    return Effects(added, np.sqrt(variance), rows)


def draw_occupancy(
    spatial, structure, matrix, link, priors, random, count, cut=False, effects=NO_EFFECTS
):
    """The coefficients, each site's occupancy, and the rows of the spatial effect.

    The draws share one shape of any Matérn field.
    """
    columns = matrix.shape[1]
    if spatial is Spatial.NONE:
        coefficients = draw_coefficients(columns, link, priors, random, count, effects.sd)
        return coefficients, inverse_link(link)(coefficients @ matrix.T + effects.added), {}
    shape = draw_shape(structure, random) if spatial is Spatial.MATERN else {}
    covariance, local = unit_covariance(spatial, structure, matrix, shape)
    values, vectors = np.linalg.eigh(covariance)
    field = random.standard_normal((count, len(matrix))) * np.sqrt(values.clip(0)) @ vectors.T
    rows = {name: np.full(count, value) for name, value in shape.items()}
    if cut:
        coefficients = draw_coefficients(columns, link, priors, random, count, np.zeros(count))
        predictor = 10 * (coefficients @ matrix.T + 0.99**0.5 * field)
        return coefficients, special.ndtr(predictor), rows
    unit_sd = np.sqrt(np.diag(covariance).mean() + local)
    if priors.spatial is SpatialPrior.GAMMA:
        sigma = random.gamma(priors.gamma_shape, 1 / priors.gamma_rate, count) ** -0.5
    elif priors.spatial_scale:
        sigma = np.abs(random.normal(0, priors.spatial_scale * width_of(link), count)) / unit_sd
    else:
        sigma = random.exponential(0.5 * width_of(link), count) / unit_sd
    effect_sd = np.hypot(sigma * unit_sd, 0 if effects.sd is None else effects.sd)
    coefficients = draw_coefficients(columns, link, priors, random, count, effect_sd)
    predictor = coefficients @ matrix.T + sigma[:, None] * field + effects.added
    local_sd = local**0.5 * sigma[:, None] / width_of(link)
    occupancy = _with_local(link, predictor, local_sd, random)
    return coefficients, occupancy, rows | {"sigma": sigma}


def _with_local(link, predictor, local_sd, random):
    """Occupancy, with normal variation on the probit scale."""
    if link is Link.LOGIT:
        blur = np.sqrt(1 + local_sd**2)
        predictor = blur * special.ndtri(special.expit(predictor / blur))
    return special.ndtr(predictor + local_sd * random.standard_normal(predictor.shape))
