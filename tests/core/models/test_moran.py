import numpy as np
import pytest
from occumap.core.fits.settings import Spatial
from occumap.core.messages import Feedback, InputError
from occumap.core.models.moran import moran_basis

from calibration import VECTORS, broken_lattice, unit_covariance


@pytest.mark.parametrize("side", [7, 30])
def test_dense_and_sparse_solvers_give_the_papers_covariance(side):
    matrix = np.c_[np.ones(side**2), np.random.default_rng(0).normal(size=side**2)]
    basis = moran_basis(broken_lattice(side), matrix, VECTORS, None, Feedback()).vectors
    expected = unit_covariance(Spatial.RSR, broken_lattice(side), matrix)
    np.testing.assert_allclose(basis @ basis.T, expected, atol=1e-6)


def test_threshold():
    lattice, matrix = broken_lattice(12), np.ones((144, 1))
    every = moran_basis(lattice, matrix, 60, None, Feedback()).moran
    chosen = moran_basis(lattice, matrix, None, 0.55, Feedback()).moran
    np.testing.assert_allclose(chosen, every[every >= 0.55])
    with pytest.raises(InputError, match="Lower MORAN_THRESHOLD"):
        moran_basis(lattice, matrix, None, 5, Feedback())
