"""Where a chain starts: near what the plain records suggest, and apart from the other chains."""

import numpy as np
from scipy import special

from ...arrays import Floats
from .factor_moves import Position
from .model import CommunityModel
from .priors import Community

_POWER_STEPS = 10


def _patterns(model: CommunityModel, random: np.random.Generator) -> Floats:
    """(factors, surveyed sites): the main ways in which the sites' lists differ, but for what the
    covariates and the effort explain. Each has unit variance."""
    records = model.data.records
    effort = np.log(np.bincount(records.site, records.visits.max(axis=0)))
    explained = np.linalg.qr(np.c_[model.data.sites.columns.T, effort])[0].astype(np.float32)
    residuals = records.found - (records.found @ explained) @ explained.T
    shape = residuals.shape[1], model.layout.factors
    patterns = random.standard_normal(shape)
    for _ in range(_POWER_STEPS):
        patterns = residuals.T @ (residuals @ patterns) + 1e-6 * patterns
        patterns = np.linalg.qr(patterns)[0]
    return np.sqrt(len(patterns)) * patterns.T


def start_of(model: CommunityModel, random: np.random.Generator) -> Position:
    layout = model.layout
    prior = model.prior
    width = model.study.settings.link.width
    found = model.data.records.found
    share = (found.sum(axis=1) + 0.5) / (found.shape[1] + 1)
    spreads = random.uniform(0.5, 1.5, len(layout.groups)) / np.maximum(prior.rate, 1 / width)
    coefficients = 0.1 * random.standard_normal((len(found), layout.size)) * spreads[layout.group]
    coefficients[:, 0] += width * special.ndtri(share)
    means = np.zeros((prior.traits.shape[1], layout.size))
    means[0] = coefficients.mean(axis=0)
    community = Community(means, spreads, np.where(prior.is_effect, spreads, prior.mean_sds))
    if model.field is None:
        return Position(coefficients, community, np.empty((0, 0)))
    factors = np.zeros((layout.factors, model.field.levels))
    patterns = _patterns(model, random)
    factors[:, model.field.surveyed_level] = patterns + random.normal(0, 0.3, patterns.shape)
    return Position(coefficients, community, factors)
