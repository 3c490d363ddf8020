"""Many small positive definite systems at once.

The last axis of every array runs over the systems, so that the innermost loops vectorise. A *root*
is the lower triangular L of a matrix LL'.
"""

import math

import numpy as np

from ..arrays import Floats
from .compiled import kernel


@kernel
def _subtract_product(target: Floats, one: Floats, other: Floats) -> None:
    for s in range(target.size):
        target[s] -= one[s] * other[s]


@kernel
def _divide(target: Floats, by: Floats) -> None:
    for s in range(target.size):
        target[s] /= by[s]


@kernel
def roots_of(matrices: Floats, diagonal: Floats) -> Floats:
    """Of each of (size, size, systems), with the same diagonal added to all."""
    size, _, systems = matrices.shape
    roots = np.zeros(matrices.shape)
    for j in range(size):
        for i in range(j, size):
            entry = roots[i, j]
            for s in range(systems):
                entry[s] = matrices[i, j, s]
            for k in range(j):
                _subtract_product(entry, roots[i, k], roots[j, k])
            if i > j:
                _divide(entry, roots[j, j])
                continue
            # No pivot is below the added diagonal, but for rounding.
            for s in range(systems):
                entry[s] = math.sqrt(max(entry[s], 0.0) + diagonal[j])
    return roots


@kernel
def solve_lower(roots: Floats, vectors: Floats) -> None:
    """The leading rows of `vectors` become L⁻¹ times themselves."""
    for i in range(len(roots)):
        for k in range(i):
            _subtract_product(vectors[i], roots[i, k], vectors[k])
        _divide(vectors[i], roots[i, i])


@kernel
def solve_upper(roots: Floats, vectors: Floats) -> None:
    """The same for the inverse of L'."""
    for i in range(len(roots) - 1, -1, -1):
        for k in range(i + 1, len(roots)):
            _subtract_product(vectors[i], roots[k, i], vectors[k])
        _divide(vectors[i], roots[i, i])


@kernel
def times_upper(roots: Floats, vectors: Floats) -> None:
    """The same for L'."""
    for i in range(len(roots)):
        for s in range(vectors.shape[1]):
            vectors[i, s] *= roots[i, i, s]
        for k in range(i + 1, len(roots)):
            for s in range(vectors.shape[1]):
                vectors[i, s] += roots[k, i, s] * vectors[k, s]
