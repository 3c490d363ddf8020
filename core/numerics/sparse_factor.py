"""A square root R of the covariance of a sparse Gaussian field that sums to zero in each piece.

With precision M = LL', R is the solve with L' followed by the correction of conditioning by
kriging. M joins no two pieces, so one solve, M⁻¹1, corrects them all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats, Integers
from .compiled import kernel

FREE = -1


class SparseFactor(NamedTuple):
    """Everything is in the order of elimination; L is unit lower triangular, by columns."""

    site: Integers  # the site at each place in that order
    starts: Integers
    rows: Integers
    values: Floats  # below the diagonal
    scale: Floats  # 1 / sqrt(pivot)
    piece: Integers
    pieces: int
    correction: Floats  # M⁻¹1, scaled to sum to one in each piece


def factorise(precision: sparse.sparray, piece: Integers) -> SparseFactor:
    """The factor of a field with this precision. A site whose piece is `FREE` is in no sum."""
    if not len(piece):
        none = np.empty(0, np.uint32)
        nothing = np.empty(0)
        return SparseFactor(none, np.zeros(1, np.uint64), none, nothing, nothing, none, 0, nothing)
    # Without pivoting, the LU decomposition of a positive definite matrix is LDL'.
    lu = splu(
        sparse.csc_array(precision),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    site = np.argsort(lu.perm_c)
    lower = sparse.tril(lu.L, k=-1, format="csc")
    free = piece == FREE
    piece = np.where(free, piece.max() + 1, piece)
    correction = np.zeros(len(site))
    if not free.all():
        solved = lu.solve(np.ones(len(piece)))
        np.divide(solved, np.bincount(piece, solved)[piece], out=correction, where=~free)
    return SparseFactor(
        site=site.astype(np.uint32),
        starts=lower.indptr.astype(np.uint64),
        rows=lower.indices.astype(np.uint32),
        values=lower.data,
        scale=lu.U.diagonal() ** -0.5,
        piece=piece[site].astype(np.uint32),
        pieces=int(piece.max()) + 1,
        correction=correction[site],
    )


def solve(factor: SparseFactor, vector: Floats) -> Floats:
    """RR' @ vector"""
    white = np.empty(vector.size)
    out = np.empty(vector.size)
    whiten_field(factor, np.ascontiguousarray(vector).ravel(), white)
    colour_field(factor, white, out)
    return out


@kernel
def colour_field(factor: SparseFactor, white: Floats, out: Floats) -> None:
    """out = R @ white"""
    starts = factor.starts
    rows = factor.rows
    values = factor.values
    x = np.empty(white.size)
    sums = np.zeros(factor.pieces)
    for j in range(white.size - 1, -1, -1):
        total = white[j] * factor.scale[j]
        for k in range(starts[j], starts[j + 1]):
            total -= values[k] * x[rows[k]]
        x[j] = total
        sums[factor.piece[j]] += total
    for j in range(white.size):
        out[factor.site[j]] = x[j] - factor.correction[j] * sums[factor.piece[j]]


@kernel
def whiten_field(factor: SparseFactor, gradient: Floats, out: Floats) -> None:
    """out = R' @ gradient"""
    starts = factor.starts
    rows = factor.rows
    values = factor.values
    sums = np.zeros(factor.pieces)
    for j in range(out.size):
        out[j] = gradient[factor.site[j]]
        sums[factor.piece[j]] += factor.correction[j] * out[j]
    for j in range(out.size):
        out[j] -= sums[factor.piece[j]]
    for j in range(out.size):
        x = out[j]
        for k in range(starts[j], starts[j + 1]):
            out[rows[k]] -= values[k] * x
        out[j] = x * factor.scale[j]
