"""Nearest-neighbour Gaussian fields (Vecchia 1988; Datta et al. 2016), and the Matérn correlation.

Sites are taken in an order from coarse to fine. Each one's value is a weighted sum of its
nearest earlier sites' values, plus an independent standard normal *innovation* times a spread.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ..arrays import Floats, Integers
from ..numerics.compiled import kernel

NEIGHBOURS = 12
_SPREAD_OUT = 2000  # sites that are placed as far apart as can be; the rest follow at random
_JITTER = 1e-6  # a nugget that lets two sites share a place
_LOW = -14.0  # the ends of the table of correlations, in log(distance / range)
_HIGH = 4.0
_PIECES = 64  # of that table, to each unit


class Factor(NamedTuple):
    """For some consecutive sites of the order. A missing neighbour has weight zero."""

    neighbours: Integers  # (sites, NEIGHBOURS), as places in the order
    weights: Floats
    spreads: Floats


def matern(distance: Floats, practical_range: float, smoothness: float) -> Floats:
    """The correlation. At the practical range it is about 0.14, whatever the smoothness."""
    x = np.maximum(math.sqrt(8 * smoothness) * distance / practical_range, 1e-30)
    return np.asarray(
        2 ** (1 - smoothness)
        / special.gamma(smoothness)
        * x**smoothness
        * special.kv(smoothness, x)
    )


def usual_range(points: Floats) -> float:
    """The median of the range's prior: half the sites' root mean square distance from their
    centre."""
    return max(0.5 * float(np.sqrt(points.var(axis=0).sum())), 1.0)


@lru_cache(maxsize=256)
def _table(smoothness: float) -> Floats:
    """log(1 − correlation), which is nearly straight in log distance and so interpolates well."""
    distance = np.exp(np.arange(_LOW - 1 / _PIECES, _HIGH + 3 / _PIECES, 1 / _PIECES))
    return np.log(np.maximum(1 - matern(distance, 1, smoothness), 1e-13))


@kernel
def _farthest_first(points: Floats, nearest: Floats, count: int) -> Integers:
    chosen = np.empty(count, np.int64)
    for k in range(count):
        chosen[k] = new = np.argmax(nearest)
        for i in range(len(points)):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[i, axis] - points[new, axis]) ** 2
            nearest[i] = min(nearest[i], square)
        nearest[new] = -1.0
    return chosen


def coarse_to_fine(points: Floats, earlier: Floats) -> Integers:
    """An order of the points in which each is far from those before it, and from the `earlier`."""
    nearest = (
        KDTree(earlier).query(points)[0] ** 2 if len(earlier) else np.full(len(points), np.inf)
    )
    first = _farthest_first(points, nearest, min(len(points), _SPREAD_OUT))
    rest = np.random.default_rng(0).permutation(np.setdiff1d(np.arange(len(points)), first))
    return np.r_[first, rest]


def earlier_neighbours(points: Floats) -> Integers:
    """Each point's nearest among those before it; −1 where there are too few."""
    found = np.full((len(points), NEIGHBOURS), -1)
    start = 1
    while start < len(points):
        end = min(start + max(start // 4, NEIGHBOURS), len(points))
        near = KDTree(points[:end]).query(points[start:end], k=min(4 * NEIGHBOURS, end))[1]
        later = near >= np.arange(start, end)[:, None]
        order = np.argsort(later, axis=1, kind="stable")[:, :NEIGHBOURS]
        found[start:end, : order.shape[1]] = np.take_along_axis(np.where(later, -1, near), order, 1)
        start = end
    return found


@kernel
def log_distances(points: Floats, neighbours: Integers) -> Floats:
    """For each site, the lower triangle among its neighbours and, last, itself. ∞ if one is
    missing."""
    count = neighbours.shape[1]
    out = np.empty((len(points), count * (count + 1) // 2), np.float32)
    for i in range(len(points)):
        k = 0
        for a in range(1, count + 1):
            for b in range(a):
                one = i if a == count else neighbours[i, a]
                other = neighbours[i, b]
                square = 1e-12 if min(one, other) >= 0 else np.inf
                for axis in range(points.shape[1]):
                    square += (points[one, axis] - points[other, axis]) ** 2
                out[i, k] = 0.5 * math.log(square)
                k = k + 1
    return out


@kernel
def _regress(distances: Floats, table: Floats, log_range: float) -> tuple[Floats, Floats]:
    """Each site's regression on its neighbours: weights (sites, NEIGHBOURS), and residual sds.

    With LL' the correlations among the neighbours and, last, the site, the weights solve
    L[:-1, :-1]' w = L[-1, :-1], and the sd is L[-1, -1]. Correlations are read from the table by
    Lagrange's cubic through four entries.
    """
    count = NEIGHBOURS
    weights = np.empty((len(distances), count), np.float32)
    spreads = np.empty(len(distances))
    root = np.zeros((count + 1, count + 1))
    solved = np.empty(count)
    for i in range(len(distances)):
        k = 0
        for a in range(count + 1):  # Cholesky's factorisation, row by row
            left = 1 + _JITTER
            for b in range(a):
                place = (max(distances[i, k] - log_range, _LOW) - _LOW) * _PIECES
                value = 0.0
                if place < (_HIGH - _LOW) * _PIECES:
                    piece = int(place)
                    t = place - piece
                    p = table[piece]
                    q = table[piece + 1]
                    r = table[piece + 2]
                    s = table[piece + 3]
                    cubic = q + t * (
                        r - p / 3 - q / 2 - s / 6
                        + t * ((p + r) / 2 - q + t * ((s - p) / 6 + (q - r) / 2))
                    )  # fmt: skip
                    value = 1 - math.exp(cubic)
                for c in range(b):
                    value -= root[a, c] * root[b, c]
                root[a, b] = value / root[b, b]
                k = k + 1
                left -= root[a, b] ** 2
            root[a, a] = math.sqrt(max(left, _JITTER))
        for b in range(count - 1, -1, -1):
            value = root[count, b]
            for c in range(b + 1, count):
                value -= root[c, b] * solved[c]
            weights[i, b] = solved[b] = value / root[b, b]
        spreads[i] = root[count, count]
    return weights, spreads


def matern_factor(
    neighbours: Integers, distances: Floats, practical_range: float, smoothness: float
) -> Factor:
    """The factor of a Matérn field of unit variance, from `log_distances`."""
    return Factor(neighbours, *_regress(distances, _table(smoothness), math.log(practical_range)))


@kernel
def unroll(factor: Factor, innovations: Floats, earlier: Floats) -> Floats:
    """The field in the order of the sites: the `earlier` values, and then the factor's own."""
    field = np.zeros(earlier.size + innovations.size)
    start = earlier.size
    field[:start] = earlier
    neighbours = factor.neighbours
    weights = factor.weights
    for i in range(innovations.size):
        total = factor.spreads[i] * innovations[i]
        for k in range(weights.shape[1]):
            total += weights[i, k] * field[neighbours[i, k]]
        field[start + i] = total
    return field


@kernel
def roll_back(factor: Factor, slope: Floats) -> None:
    """Turn derivatives by the field into derivatives by the innovations, in place.

    The adjoint of `unroll`. From the last site back, each passes weight × its own derivative to
    each of its neighbours, and keeps spread × that derivative.
    """
    neighbours = factor.neighbours
    weights = factor.weights
    for i in range(slope.size - 1, -1, -1):
        own = slope[i]
        for k in range(weights.shape[1]):
            slope[neighbours[i, k]] += weights[i, k] * own
        slope[i] = own * factor.spreads[i]


@kernel
def innovations_of(factor: Factor, fields: Floats) -> Floats:
    """The inverse of `unroll`, for each row."""
    out = np.empty(fields.shape)
    for field, row in zip(fields, out):  # noqa: B905 (numba has no `strict`)
        for i in range(field.size):
            total = field[i]
            for k in range(factor.weights.shape[1]):
                total -= factor.weights[i, k] * field[factor.neighbours[i, k]]
            row[i] = total / factor.spreads[i]
    return out


@kernel
def carry_over(
    old: Factor, new: Factor, innovations: Floats, sigmas: tuple[float, float], information: Floats
) -> tuple[Floats, Floats, float]:
    """Move a field from one factor and σ to another, by a map that is its own way back.

    `information` is the precision with which the data fix each site's effect. A site with much of
    it keeps its effect, and one with none keeps its innovation. Returns the new innovations and
    field, and the map's log Jacobian.
    """
    size = innovations.size
    before = np.zeros(size)
    after = np.zeros(size)
    moved = np.empty(size)
    log_jacobian = 0.0
    for i in range(size):
        was = now = 0.0
        for k in range(old.weights.shape[1]):
            was += old.weights[i, k] * before[old.neighbours[i, k]]
            now += new.weights[i, k] * after[old.neighbours[i, k]]
        before[i] = was + old.spreads[i] * innovations[i]
        then = sigmas[0] * old.spreads[i]
        next_ = sigmas[1] * new.spreads[i]
        held = 1 - 1 / (1 + then * next_ * information[i])
        log_half = -0.5 * held * math.log(next_ / then)
        half = math.exp(log_half)
        shift = held * (sigmas[0] * was - sigmas[1] * now)
        moved[i] = half * (half * innovations[i] + shift / math.sqrt(then * next_))
        after[i] = now + new.spreads[i] * moved[i]
        log_jacobian += 2 * log_half
    return moved, after, log_jacobian


@kernel
def held_information(factor: Factor, information: Floats) -> Floats:
    """How well the data fix each site, with those that follow it in the order free to move."""
    total = information.copy()
    for i in range(total.size - 1, -1, -1):
        passed = total[i] / (1 + total[i] * factor.spreads[i] ** 2)
        for k in range(factor.weights.shape[1]):
            total[factor.neighbours[i, k]] += factor.weights[i, k] ** 2 * passed
    return total
