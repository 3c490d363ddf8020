"""Penalised cubic splines, as curves whose weights are independent and standard normal.

A spline is given by its heights h at some knots. Its roughness, the integral of its squared second
derivative, is h'Sh. Under a prior of precision S, it is a sum of S's eigenvectors, each over the
root of its eigenvalue. What has no roughness is left to the regression: the mean and, unless
the spline is cyclic, the straight line.
"""

import numpy as np
from scipy import linalg
from scipy.interpolate import CubicSpline

from ..arrays import Floats

USUAL_KNOTS = 12


def spline_values(knots: Floats, heights: Floats, cyclic: bool, x: Floats) -> Floats:
    """(len(x), curves), from `heights`, which is (knots, curves).

    A cyclic spline's last knot is its first again. Any other goes straight on beyond its ends.
    """
    if cyclic:
        return np.asarray(CubicSpline(knots, heights, bc_type="periodic")(x))
    spline = CubicSpline(knots, heights, bc_type="natural")
    within = np.clip(x, knots[0], knots[-1])
    return np.asarray(spline(within) + (x - within)[:, None] * spline(within, 1))


def _roughness(knots: Floats, heights: Floats, cyclic: bool) -> Floats:
    """S, for these curves. The second derivative is straight between the knots."""
    knots = (knots - knots[0]) / np.ptp(knots)
    bend = CubicSpline(knots, heights, bc_type="periodic" if cyclic else "natural")(knots, 2)
    gaps = np.diff(knots)[:, None]
    left = bend[:-1]
    right = bend[1:]
    return np.asarray((gaps * left).T @ (2 * left + right) + (gaps * right).T @ (left + 2 * right))


def spread_knots(x: Floats, count: int, period: float | None) -> Floats:
    """Evenly round a period; or else at quantiles of the distinct values."""
    if period:
        return np.linspace(0, period, count + 1)
    distinct = np.unique(x)
    return np.asarray(np.quantile(distinct, np.linspace(0, 1, min(count, len(distinct)))))


def whitened_curves(knots: Floats, cyclic: bool, x: Floats) -> Floats:
    """The curves' heights, as (knots, curves).

    Over `x` the curves sum to zero, have no straight part unless cyclic, and are orthogonal. Their
    weighted sum has a mean square of 1.
    """
    heights = np.eye(len(knots))
    if cyclic:
        heights = heights[:, :-1]
        heights[-1, 0] = 1
    smooth_parts = 1 if cyclic else 2
    values, vectors = linalg.eigh(_roughness(knots, heights, cyclic))
    # Knots that nearly coincide leave the least eigenvalues to rounding.
    values = np.maximum(values, 1e-13 * values[-1])
    heights = heights @ (vectors[:, smooth_parts:] / np.sqrt(values[smooth_parts:]))

    distinct, counts = np.unique(x, return_counts=True)
    root_share = np.sqrt(counts / len(x))[:, None]

    def lines(at: Floats) -> Floats:
        return np.c_[np.ones(len(at)), (at - x.mean()) / x.std()][:, :smooth_parts]

    at_x = root_share * spline_values(knots, heights, cyclic, distinct)
    fitted = linalg.lstsq(root_share * lines(distinct), at_x)[0]
    heights -= lines(knots) @ fitted
    at_x -= root_share * lines(distinct) @ fitted
    variances, rotation = linalg.eigh(at_x.T @ at_x)
    return np.asarray(heights @ rotation[:, ::-1] / np.sqrt(variances.sum()))
