import numpy as np
import pytest
from occumap.core.parts import vecchia

from plain_priors import exact_matern


def factor_of(points, *shape):
    near = vecchia.earlier_neighbours(points)
    return vecchia.matern_factor(
        np.maximum(near, 0).astype(np.uint32), vecchia.log_distances(points, near), *shape
    )


@pytest.mark.parametrize("smoothness", [0.3, 0.5, 2])
@pytest.mark.parametrize("count, tolerance", [(13, 1e-4), (200, 0.01)])
def test_against_the_exact_field(smoothness, count, tolerance):
    """With no more sites than neighbours it is exact; with more, the mean error is small."""
    points = np.c_[np.random.default_rng(0).uniform(0, 1e4, (count, 2)), np.zeros(count)]
    points = points[vecchia.coarse_to_fine(points, points[:0])]
    factor = factor_of(points, 3000, smoothness)
    root = np.array([vecchia.unroll(factor, unit, np.empty(0)) for unit in np.eye(count)]).T
    error = np.abs(root @ root.T - exact_matern(points, 3000, smoothness))
    assert error.mean() < tolerance and error.max() < 10 * tolerance


def test_carrying_a_field_over_is_reversible_with_the_stated_jacobian():
    random = np.random.default_rng(0)
    points, innovations, information = (
        random.uniform(0, 1e4, (30, 3)),
        random.normal(size=30),
        random.gamma(1, 3, 30),
    )
    old, new = factor_of(points, 3000, 0.5), factor_of(points, 5000, 1.5)
    moved, _, log_jacobian = vecchia.carry_over(old, new, innovations, (1.0, 1.7), information)
    np.testing.assert_allclose(
        vecchia.carry_over(new, old, moved, (1.7, 1.0), information)[0], innovations
    )
    matrix = [vecchia.carry_over(old, new, unit, (1.0, 1.7), information)[0] for unit in np.eye(30)]
    assert np.linalg.slogdet(matrix)[1] == pytest.approx(log_jacobian)
