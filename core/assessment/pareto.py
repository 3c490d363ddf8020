"""Pareto-smoothed importance sampling (Vehtari et al. 2024).

arviz-stats has it only in versions that need Python 3.11.
"""

import math

import numpy as np
from scipy import special

from ..arrays import Floats

_SHORTEST_TAIL = 5
_PRIOR_SHAPE = 0.5
_PRIOR_DRAWS = 10  # the weight of that prior


def _tail_length(draws: int, efficiency: float) -> int:
    if draws * efficiency > 225:
        return int(3 * math.sqrt(draws / efficiency))
    return draws // 5


def _generalised_pareto(excess: Floats, quartile: float) -> tuple[float, float]:
    """The shape k and the scale σ of sorted values, by the method of Zhang and Stephens (2009).

    It averages θ = −k / σ over a grid, with the profile likelihood as the weight.
    """
    count = len(excess)
    points = 30 + math.isqrt(count)
    grid = 1 / excess[-1] + (1 - np.sqrt(points / np.arange(0.5, points))) / (3 * quartile)
    shapes = np.log1p(-np.outer(grid, excess)).mean(axis=1)
    profile = count * (np.log(-grid / shapes) - shapes - 1)
    theta = special.softmax(profile) @ grid
    shape = np.log1p(-theta * excess).mean()
    steadied = (count * shape + _PRIOR_DRAWS * _PRIOR_SHAPE) / (count + _PRIOR_DRAWS)
    return float(steadied), float(-shape / theta)


def smoothed_weights(log_ratios: Floats, efficiency: float) -> tuple[Floats, float]:
    """Log weights that sum to one, and the shape k of their tail.

    The largest ratios are replaced by the quantiles of a generalised Pareto distribution.
    `efficiency` is the effective sample size as a share of the draws.
    """
    weights = log_ratios - log_ratios.max()
    length = _tail_length(len(weights), efficiency)
    order = np.argsort(weights)
    tail = order[len(order) - length :]
    if length < _SHORTEST_TAIL or np.ptp(weights[tail]) == 0:
        return special.log_softmax(weights), 0.0
    cutoff = math.exp(weights[order[-length - 1]])
    excess = np.exp(weights[tail]) - cutoff
    quartile = excess[int(length / 4 + 0.5) - 1]
    if quartile <= 0:  # so many draws are tied that no shape can be fitted
        return special.log_softmax(weights), math.inf
    shape, scale = _generalised_pareto(excess, quartile)
    beyond = 1 - np.arange(0.5, length) / length
    quantiles = cutoff + scale * special.boxcox(1 / beyond, shape)
    weights[tail] = np.minimum(np.log(quantiles), 0)
    return special.log_softmax(weights), shape
