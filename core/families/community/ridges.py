"""Moves of the factors that leave the likelihood as it was.

The likelihood sees only each species' predictor. So a factor can be stretched, or take in some of
another column, if the coefficients follow. Trajectories would creep along those ridges; here they
are drawn exactly, from the priors alone.
"""

import math

import numpy as np

from ...arrays import Flags, Floats
from ...numerics.compiled import kernel
from ...parts.priors import SigmaPrior
from .community_moves import drawn_scale

_SWEEPS = 2


@kernel
def _weighted_product(values: Floats, weights: Floats, one: int, other: int) -> float:
    total = 0.0
    for s in range(len(values)):
        total += weights[s, one] * values[s, one] * values[s, other]
    return total


@kernel
def _weighted_square(values: Floats, weights: Floats, of_weights: int, column: int) -> float:
    total = 0.0
    for s in range(len(values)):
        total += weights[s, of_weights] * values[s, column] ** 2
    return total


@kernel
def _combine(gram: Floats, mixing: Floats, k: int, kept: float, j: int, amount: float) -> None:
    """Column k becomes `kept` times itself, plus an `amount` of column j."""
    for i in range(len(gram)):
        mixing[k, i] = kept * mixing[k, i] + amount * mixing[j, i]
        gram[k, i] = kept * gram[k, i] + amount * gram[j, i]
    for i in range(len(gram)):
        gram[i, k] = kept * gram[i, k] + amount * gram[i, j]


@kernel
def mix_columns(
    gram: Floats,
    values: Floats,
    weights: Floats,
    movable: Flags,
    factors: int,
    levels: int,
    random: np.random.Generator,
) -> Floats:
    """Returns the matrix that makes the new columns from the old. The factors are the last.

    `gram` is Z′QZ, of the columns Z and the factors' precision Q. Each row of `values` holds
    coefficients of the columns that are normal about zero, with the precisions in `weights`. Both
    `gram` and `values` follow the columns.
    """
    size = len(gram)
    mixing = np.eye(size)
    for _ in range(_SWEEPS):
        for k in range(size - factors, size):
            for j in range(size):
                if j == k or not movable[j]:
                    continue
                precision = gram[j, j] + _weighted_square(values, weights, j, k)
                pull = _weighted_product(values, weights, j, k) - gram[j, k]
                amount = pull / precision + random.standard_normal() / math.sqrt(precision)
                _combine(gram, mixing, k, 1.0, j, amount)
                for s in range(len(values)):
                    values[s, j] -= amount * values[s, k]
            square = _weighted_square(values, weights, k, k)
            density = SigmaPrior(float(levels - len(values)), 0.0, gram[k, k] / 2, square / 2)
            stretch = drawn_scale(density, 1.0, random)
            _combine(gram, mixing, k, stretch, k, 0.0)
            for s in range(len(values)):
                values[s, k] /= stretch
    return mixing
