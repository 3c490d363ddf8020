"""Bases for a spatial effect on a lattice, and that of the default effect.

An ICAR field is a sum of the eigenvectors of the lattice's Laplacian Q, each with a weight of
variance 1 / its eigenvalue. The default effect keeps the smoothest of them as its *broad* part.
The variance of all the others becomes *local* variation, independent from site to site.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, eigsh

from ..arrays import Floats, Integers
from ..messages import Feedback, counted
from ..numerics.sparse_factor import SparseFactor, colour_field, factorise, solve
from .pieces import pieces_of

DEFAULT_MOST_VECTORS = 400
_DEFAULT_LEAST_VECTORS = 50
DENSE_SITES = 800  # up to which a dense decomposition is the quicker
# Makes the singular Laplacian factorisable, and is far below its least non-zero eigenvalue.
RIDGE = 1e-9


@dataclass(frozen=True)
class Basis:
    vectors: Floats  # (sites, size), scaled so that their weights are standard normal
    neighbours: sparse.csr_array
    local_sd: float = 0.0


def icar_factor(adjacency: sparse.csr_array, piece: Integers) -> SparseFactor:
    """A square root of the covariance of an ICAR field at σ = 1."""
    return factorise(csgraph.laplacian(adjacency) + RIDGE * sparse.eye_array(len(piece)), piece)


def mean_square(factor: SparseFactor, without: Floats, probes: int = 200) -> float:
    """Of a field less its part along some orthonormal vectors, from a fixed set of probes.

    Its root is within about 2%. The rougher what is left, the fewer probes that takes.
    """
    size = len(factor.site)
    random = np.random.default_rng(0)
    field = np.empty(size)
    total = 0.0
    for _ in range(probes):
        colour_field(factor, random.choice([-1.0, 1.0], size), field)
        total += float(field @ field - np.sum((field @ without) ** 2))
    return total / probes / size


def smooth_basis(adjacency: sparse.csr_array, size: int | None, feedback: Feedback) -> Basis:
    """The basis of the default effect.

    By default a tenth as many eigenvectors as sites, from 50 to 400, but at most half of all.
    """
    sites = adjacency.shape[0]
    piece = pieces_of(adjacency)
    pieces = int(piece.max()) + 1
    available = sites - pieces
    if size is None:
        size = min(max(sites // 10, _DEFAULT_LEAST_VECTORS), DEFAULT_MOST_VECTORS)
        size = min(size, math.ceil(available / 2))
    if size > available:
        feedback.warn(
            f"BASIS_SIZE is {size:,}, but the lattice has only "
            f"{counted(available, 'eigenvector')}. Those are used."
        )
        size = available
    if sites <= max(DENSE_SITES, 4 * size):
        values, vectors = linalg.eigh(csgraph.laplacian(adjacency).toarray(), driver="evd")
        variances = 1 / values[pieces : pieces + size]
        vectors = vectors[:, pieces : pieces + size]
        local_variance = np.sum(1 / values[pieces + size :]) / sites
    else:
        factor = icar_factor(adjacency, piece)
        covariance = LinearOperator(adjacency.shape, lambda x: solve(factor, x), dtype=float)
        start = np.random.default_rng(0).standard_normal(sites)
        variances, vectors = eigsh(covariance, size, which="LA", v0=start, tol=1e-7)
        local_variance = mean_square(factor, vectors, probes=20)
    feedback.note(f"The spatial effect's broad pattern uses {counted(size, 'eigenvector')}.")
    vectors *= np.sqrt(variances)
    return Basis(vectors, adjacency, math.sqrt(local_variance))
