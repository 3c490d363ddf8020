"""Coordinates for a nearest-neighbour field that suit it in every shape.

Where the data fix the field's values, its innovations change with its range, and a metric that
suits one range fails at another. So take the innovations of a factor that lies *between* the
present one and that of an *anchor*, a usual shape. It follows the anchor at the sites that the data
fix, and the present shape at those that they do not.

A trajectory moves the values that those innovations give under the anchor's own factor. Their
posterior precision is sparse, so the metric can hold all of it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..numerics.compiled import kernel
from .vecchia import Factor, innovations_of, roll_back, unroll

NO_FACTOR = Factor(np.empty((0, 0), np.uint32), np.empty((0, 0), np.float32), np.empty(0))


class Factors(NamedTuple):
    """Of one field. Without an anchor the last two are empty, and the coordinates are its own."""

    own: Factor = NO_FACTOR
    between: Factor = NO_FACTOR
    anchor: Factor = NO_FACTOR


class Anchor(NamedTuple):
    factor: Factor
    held: Floats  # for each site in the order, from 0 to 1: how far the data fix it
    ridge: Floats  # weights of the sites whose spread σ keeps as the shape changes

    def sigma_gain(self, present: Factor) -> float:
        """How much greater log σ usually is in the present shape than in the anchor's."""
        return float(self.ridge @ np.log(self.factor.spreads / present.spreads))

    def factors(self, present: Factor) -> Factors:
        held = self.held.astype(np.float32)[:, None]
        weights = present.weights + held * (self.factor.weights - present.weights)
        log_ratio = np.log(self.factor.spreads / present.spreads) - self.sigma_gain(present)
        spreads = present.spreads * np.exp(self.held * log_ratio)
        return Factors(present, Factor(present.neighbours, weights, spreads), self.factor)

    def precision(self, place: Integers, weights: Floats) -> sparse.sparray:
        """Of the coordinates, given the likelihood's curvature in the surveyed values."""
        neighbours, of_neighbours, spreads = self.factor
        sites, count = neighbours.shape
        entries = (of_neighbours.ravel(), neighbours.ravel(), count * np.arange(sites + 1))
        regression = sparse.csr_array(entries, (sites, sites), float)
        whitening = sparse.diags_array(1 / spreads) @ (sparse.eye_array(sites) - regression)
        return whitening.T @ whitening + sparse.diags_array(np.bincount(place, weights, sites))


@kernel
def _innovations(factor: Factor, field: Floats) -> Floats:
    return innovations_of(factor, field.reshape(1, -1))[0]


@kernel
def _add_transposed(factor: Factor, by_innovations: Floats, gradient: Floats) -> None:
    """Add the derivatives by a field, from those by its innovations."""
    for i in range(gradient.size):
        slope = by_innovations[i] / factor.spreads[i]
        gradient[i] += slope
        for k in range(factor.weights.shape[1]):
            gradient[factor.neighbours[i, k]] -= factor.weights[i, k] * slope


@kernel
def ordered_values(factors: Factors, coordinates: Floats) -> Floats:
    """The field in the order of the sites."""
    if not factors.anchor.spreads.size:
        return unroll(factors.own, coordinates, np.empty(0))
    return unroll(factors.between, _innovations(factors.anchor, coordinates), np.empty(0))


@kernel
def to_anchored(factors: Factors, innovations: Floats) -> Floats:
    """The coordinates, from the field's own innovations."""
    field = unroll(factors.own, innovations, np.empty(0))
    return unroll(factors.anchor, _innovations(factors.between, field), np.empty(0))


@kernel
def from_anchored(factors: Factors, coordinates: Floats) -> Floats:
    """The field's own innovations."""
    return _innovations(factors.own, ordered_values(factors, coordinates))


@kernel
def anchored_prior(
    factors: Factors, place: Integers, values: Floats, by_values: Floats, gradient: Floats
) -> float:
    """−½ e'e, of the field's own innovations e, from its `values` at the surveyed sites.

    `gradient` gets the derivatives of that and of the likelihood by the coordinates. `place` is
    that of each surveyed site in the order.
    """
    field = np.empty(place.size)
    by_field = np.empty(place.size)
    for i in range(place.size):
        field[place[i]] = values[i]
        by_field[place[i]] = by_values[i]
    innovations = _innovations(factors.own, field)
    _add_transposed(factors.own, -innovations, by_field)
    roll_back(factors.between, by_field)
    gradient[:] = 0.0
    _add_transposed(factors.anchor, by_field, gradient)
    return float(-0.5 * np.sum(innovations**2))
