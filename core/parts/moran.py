"""The basis of restricted spatial regression: Johnson et al. (2013), after equation 3."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, eigsh

from .. import limits
from ..arrays import Floats
from ..messages import Feedback, InputError, counted
from ..numerics.sparse_factor import factorise, solve
from .bases import DEFAULT_MOST_VECTORS, DENSE_SITES, Basis
from .pieces import pieces_of

_LEAST_MORAN = 1e-8


class _MoranOperator(LinearOperator):  # type: ignore[misc]
    """n·PAP / 1'A1, where P removes the covariates and the mean of each connected piece.

    Left in, the pieces' means would make K'QK singular.
    """

    def __init__(self, adjacency: sparse.csr_array, design: Floats) -> None:
        super().__init__(float, adjacency.shape)
        sites = len(design)
        self._scaled = adjacency * (sites / adjacency.sum())
        self._piece = pieces_of(adjacency)
        share = 1 / np.bincount(self._piece)[self._piece]
        self._piece_means = sparse.csr_array((share, (self._piece, np.arange(sites))))
        left, spread, _ = linalg.svd(self._centre(design), full_matrices=False)
        self._covariates = np.ascontiguousarray(left[:, spread > 1e-8 * np.sqrt(sites)])

    def _centre(self, x: Floats) -> Floats:
        return np.asarray(x - (self._piece_means @ x)[self._piece])

    def _project(self, x: Floats) -> Floats:
        return self._centre(x) - self._covariates @ (self._covariates.T @ x)

    def _matmat(self, x: Floats) -> Floats:
        return self._project(self._scaled @ self._project(x))

    _matvec = _matmat

    def leading(self, count: int) -> tuple[Floats, Floats]:
        """The most positive eigenvalues, in falling order, and their vectors."""
        sites = self.shape[0]
        if sites <= max(DENSE_SITES, 4 * count):
            values, vectors = linalg.eigh(self._matmat(np.eye(sites)), driver="evd")
        else:
            start = np.random.default_rng(0).standard_normal(sites)
            ceiling = _above_eigenvalues(self._scaled)
            values, vectors = eigsh(self._inverse(ceiling), count, which="LA", v0=start, tol=1e-7)
            values = ceiling - 1 / np.maximum(values, 1e-12)
        return values[::-1][:count], vectors[:, ::-1][:, :count]

    def _inverse(self, ceiling: float) -> LinearOperator:
        """Of ceiling·I less this operator, on the range of P.

        The leading eigenvalues crowd together as a lattice grows. Those of the inverse stay apart,
        so the number of iterations does not grow with it.
        """
        sites = self.shape[0]
        factor = factorise(ceiling * sparse.eye_array(sites) - self._scaled, self._piece)

        solved = np.array([solve(factor, column) for column in self._covariates.T])
        solved = solved.reshape(-1, sites)
        weights = np.linalg.inv(solved @ self._covariates) @ solved
        return LinearOperator(
            self.shape, lambda x: solve(factor, x) - (weights @ x.ravel()) @ solved, dtype=float
        )


def _above_eigenvalues(matrix: sparse.csr_array) -> float:
    """A close upper bound, by Collatz and Wielandt's formula."""
    x = np.ones(matrix.shape[0])
    for _ in range(30):
        x += matrix @ x
    return float(1.001 * np.max(matrix @ x / x))


def moran_basis(
    adjacency: sparse.csr_array,
    design: Floats,
    size: int | None,
    threshold: float | None,
    feedback: Feedback,
) -> Basis:
    """At most `size` eigenvectors, each with Moran's I of at least `threshold`.

    The eigenvectors K are whitened by K'QK, so that their weights are standard normal.

    With neither, a tenth of the sites, as in Broms (2013), section 2.2.2, but at least 10 and at
    most 400.
    """
    operator = _MoranOperator(adjacency, design)
    least = max(threshold or 0.0, _LEAST_MORAN)
    count = size or min(max(len(design) // 10, 10), DEFAULT_MOST_VECTORS)
    values, vectors = operator.leading(count)
    while size is None and threshold is not None and values[-1] >= least and count < len(design):
        if count >= limits.BASIS_VECTORS:
            raise InputError(
                f"More than {limits.BASIS_VECTORS:,} eigenvectors reach a Moran's I of "
                f"{threshold:g}. Raise MORAN_THRESHOLD, or use ICAR."
            )
        count = min(2 * count, limits.BASIS_VECTORS)
        values, vectors = operator.leading(count)
    keep = values >= least
    if not keep.any():
        raise InputError(
            f"No spatial pattern on this lattice reaches a Moran's I of {threshold or 0:g} (the "
            f"strongest has {values[0]:.2f}). Lower MORAN_THRESHOLD, or fit no spatial effect."
        )
    if size is not None and threshold is None and keep.sum() < size:
        feedback.warn(
            f"BASIS_SIZE is {size:,}, but the lattice has only {counted(keep.sum(), 'eigenvector')}"
            " with positive autocorrelation. Those are used."
        )
    vectors = np.ascontiguousarray(vectors[:, : keep.sum()])
    root = linalg.cholesky(vectors.T @ (csgraph.laplacian(adjacency) @ vectors), lower=True)
    whitened = linalg.solve_triangular(root, vectors.T, lower=True, overwrite_b=True).T
    feedback.note(
        f"The spatial effect uses {keep.sum():,} eigenvectors, with Moran's I from "
        f"{values[0]:.2f} down to {values[keep][-1]:.2f}."
    )
    return Basis(whitened, adjacency)
