import numpy as np
import pytest
from occumap.core.survey.splines import spline_values, spread_knots, whitened_curves

X = np.random.default_rng(0).gamma(2, 40, 300).round()
PERIOD = 365


def curves_of(period, x=X):
    """The knots, and a function that gives the curves' values."""
    knots = spread_knots(x, 12, period)
    heights = whitened_curves(knots, bool(period), x)
    return knots, lambda at: spline_values(knots, heights, bool(period), np.asarray(at, float))


@pytest.mark.parametrize("period", [None, PERIOD])
def test_the_curves_sum_to_zero_and_their_weighted_sum_has_a_mean_square_of_one(period):
    values = curves_of(period)[1](X)
    np.testing.assert_allclose(values.mean(axis=0), 0, atol=1e-10)
    products = values.T @ values / len(X)
    np.testing.assert_allclose(products, np.diag(np.diag(products)), atol=1e-10)
    assert np.trace(products) == pytest.approx(1)


def test_a_smooth_leaves_the_straight_line_to_the_regression():
    np.testing.assert_allclose((X - X.mean()) @ curves_of(None)[1](X), 0, atol=1e-7)


@pytest.mark.parametrize("period", [None, PERIOD])
def test_the_weights_sum_of_squares_is_in_proportion_to_the_roughness(period):
    """The integrals of the products of the curves' second derivatives, by finite differences."""
    knots, curves = curves_of(period)
    bends = np.diff(curves(np.linspace(knots[0], knots[-1], 20_001)), 2, axis=0)
    roughness = bends.T @ bends
    assert len(roughness) == (11 if period else 10)
    np.testing.assert_allclose(roughness / roughness[0, 0], np.eye(len(roughness)), atol=2e-3)


def test_a_cyclic_smooth_joins_up_with_its_slope_and_its_bend():
    curves = curves_of(PERIOD)[1]
    np.testing.assert_allclose(curves(X + PERIOD), curves(X), atol=1e-10)
    np.testing.assert_allclose(curves(X - 3 * PERIOD), curves(X), atol=1e-10)
    step = 0.01
    before = curves(PERIOD - step * np.arange(3)[::-1])
    after = curves(step * np.arange(3))
    for order in range(3):
        left, right = (np.diff(side, order, axis=0)[0] for side in (before, after))
        np.testing.assert_allclose(left, right, atol=0.01 * np.abs(right).max())


def test_beyond_its_range_a_smooth_goes_straight_on():
    curves = curves_of(None)[1]
    for end, outwards in ((X.min(), -1), (X.max(), 1)):
        slope = (curves([end]) - curves([end - outwards * 1e-3])) / 1e-3
        far = curves([end + outwards * 500])
        np.testing.assert_allclose(far, curves([end]) + 500 * slope, rtol=1e-4, atol=1e-6)


def test_units_and_origin_change_no_smooth():
    usual = curves_of(None)[1](X)
    other = curves_of(None, 1e6 + X / 1000)[1](1e6 + X / 1000)
    np.testing.assert_allclose(other @ other.T, usual @ usual.T, atol=1e-4)
