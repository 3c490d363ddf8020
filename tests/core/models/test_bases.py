import numpy as np
import pytest
from occumap.core.messages import Feedback, InputError
from occumap.core.parts.bases import smooth_basis
from occumap.core.parts.moran import moran_basis
from occumap.core.parts.pieces import PieceLevels, pieces_of
from occumap.core.space.neighbours import adjacency
from occumap.core.spec.choices import Spatial

from calibration import broken_lattice
from plain_priors import VECTORS, within_pieces


@pytest.mark.parametrize("side", [7, 30])
def test_dense_and_sparse_solvers_give_the_papers_covariance(side):
    matrix = np.c_[np.ones(side**2), np.random.default_rng(0).normal(size=side**2)]
    basis = moran_basis(broken_lattice(side), matrix, VECTORS, None, Feedback()).vectors
    expected = within_pieces(Spatial.RSR, broken_lattice(side), matrix)[0]
    np.testing.assert_allclose(basis @ basis.T, expected, atol=1e-6)


@pytest.mark.parametrize("side", [7, 30])
def test_broad_and_local_parts_share_the_variance_of_icar(side):
    basis = smooth_basis(broken_lattice(side), VECTORS, Feedback())
    matrix = np.ones((side**2, 1))
    broad, local = within_pieces(Spatial.BROAD_AND_LOCAL, broken_lattice(side), matrix)
    np.testing.assert_allclose(basis.vectors @ basis.vectors.T, broad, atol=1e-5)
    # On a large lattice the local variance comes from probes.
    assert basis.local_sd**2 == pytest.approx(local, rel=1e-9 if side < 28 else 0.1)


def test_threshold():
    lattice, matrix = broken_lattice(12), np.ones((144, 1))
    linked = lattice.toarray()
    piece = np.r_[np.zeros(24), np.ones(119), 2]
    same = piece[:, None] == piece
    centring = np.eye(144) - same / same.sum(axis=1)
    moran = np.linalg.eigvalsh(centring @ linked @ centring) * 144 / linked.sum()
    chosen = moran_basis(lattice, matrix, None, 0.55, Feedback()).vectors
    assert chosen.shape[1] == np.sum(moran >= 0.55)
    with pytest.raises(InputError, match="Lower MORAN_THRESHOLD"):
        moran_basis(lattice, matrix, None, 5, Feedback())


def test_beyond_the_most_levels_the_smallest_pieces_share_one():
    """A piece of three sites, one of two, and three islands."""
    piece = pieces_of(adjacency(np.array([3, 4, 6]), np.array([4, 5, 7]), 8))
    levels = PieceLevels(piece, 1.0, most=3)
    assert levels.level.tolist() == [2, 2, 2, 0, 0, 0, 1, 1]
    effects = np.array([levels.effect(weights) for weights in np.eye(3)])
    np.testing.assert_allclose(effects.sum(axis=1), 0, atol=1e-12)
    assert levels.variance == pytest.approx(np.sum(effects**2) / 8)
