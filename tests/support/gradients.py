import numpy as np


def assert_gradient(function, position, nudge=1e-5, tolerance=1e-5):
    """`function` returns a value and its gradient, which central differences must confirm."""
    gradient = function(position)[1].copy()
    steps = nudge * np.eye(len(position))
    numeric = [(function(position + s)[0] - function(position - s)[0]) / (2 * nudge) for s in steps]
    assert np.abs(gradient).max() > 0
    np.testing.assert_allclose(gradient, numeric, atol=tolerance * (1 + np.abs(gradient).max()))
