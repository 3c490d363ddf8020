"""Moves of the factors that leave the likelihood as it was.

The likelihood sees only each species' predictor. So a factor can be stretched, or take in some of
another column, if the coefficients follow. Trajectories would creep along those ridges; here they
are drawn exactly, from the priors alone.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...numerics.compiled import kernel
from ...parts.priors import SigmaPrior
from .community_moves import drawn_scale

_SWEEPS = 2


class RidgeColumns(NamedTuple):
    """Occupancy's dense columns, from the intercept to the factors."""

    movable: Flags  # whether a factor can take some of it in
    means: Floats  # over the surveyed sites, as the species see it
    factors: int
    levels: int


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
    columns: RidgeColumns,
    random: np.random.Generator,
) -> Floats:
    """Returns the matrix that makes the new columns from the old.

    `gram` is Z′QZ, of the columns Z and the factors' precision Q. Each row of `values` holds
    coefficients of the columns that are normal about zero, with the precisions in `weights`. Both
    `gram` and `values` follow the columns. A factor is seen less its mean, so what it takes in of
    a column's mean goes back to the intercepts; and it can take in a constant unseen.
    """
    size = len(gram)
    mixing = np.eye(size)
    for _ in range(_SWEEPS):
        for k in range(size - columns.factors, size):
            for j in range(size):
                if j == k or not columns.movable[j]:
                    continue
                mean = columns.means[j]
                rows = len(values) if j else 0
                precision = gram[j, j]
                pull = -gram[j, k]
                for s in range(rows):
                    own = weights[s, j]
                    intercept = mean * weights[s, 0]
                    precision += (own + mean * intercept) * values[s, k] ** 2
                    pull += (own * values[s, j] - intercept * values[s, 0]) * values[s, k]
                amount = pull / precision + random.standard_normal() / math.sqrt(precision)
                _combine(gram, mixing, k, 1.0, j, amount)
                for s in range(rows):
                    values[s, j] -= amount * values[s, k]
                    values[s, 0] += amount * values[s, k] * mean
            square = 0.0
            for s in range(len(values)):
                square += weights[s, k] * values[s, k] ** 2
            power = float(columns.levels - len(values))
            stretch = drawn_scale(SigmaPrior(power, 0.0, gram[k, k] / 2, square / 2), 1.0, random)
            _combine(gram, mixing, k, stretch, k, 0.0)
            for s in range(len(values)):
                values[s, k] /= stretch
    return mixing
