"""Coordinates for a nearest-neighbour field that suit it in every shape.

Where the data fix the field's values, its innovations change with its range, and a metric that
suits one range fails at another. So a trajectory moves the innovations of a factor that lies
between the present one and that of an *anchor*, a usual shape. It follows the anchor at the sites
that the data fix, and the present shape at those that they do not.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..numerics.compiled import kernel
from .vecchia import Factor, innovations_of, roll_back, unroll


class Anchor(NamedTuple):
    shape: Floats
    factor: Factor
    held: Floats  # for each site in the order, from 0 to 1: how far the data fix it
    ridge: Floats  # weights of the sites whose spread σ keeps as the shape changes

    def sigma_gain(self, present: Factor) -> float:
        """How much greater log σ usually is in the present shape than in the anchor's."""
        return float(self.ridge @ np.log(self.factor.spreads / present.spreads))

    def between(self, present: Factor) -> Factor:
        held = self.held.astype(np.float32)[:, None]
        weights = present.weights + held * (self.factor.weights - present.weights)
        log_ratio = np.log(self.factor.spreads / present.spreads) - self.sigma_gain(present)
        return Factor(present.neighbours, weights, present.spreads * np.exp(self.held * log_ratio))


@kernel
def refactored(old: Factor, new: Factor, innovations: Floats) -> Floats:
    """The innovations that give the same field under another factor."""
    field = unroll(old, innovations, np.empty(0))
    return innovations_of(new, field.reshape(1, -1))[0]


@kernel
def add_anchored_prior(
    factors: tuple[Factor, Factor],
    place: Integers,
    values: Floats,
    by_values: Floats,
    gradient: Floats,
) -> float:
    """−½ e'e, of the innovations e that the field's `values` have under the first factor.

    `gradient` gets the derivatives of that and of the likelihood by the innovations of the second.
    `place` is that of each surveyed site in the order.
    """
    prior, moved = factors
    field = np.empty(place.size)
    for i in range(place.size):
        field[place[i]] = values[i]
        gradient[place[i]] = by_values[i]
    total = 0.0
    for i in range(field.size):
        innovation = field[i]
        for k in range(prior.weights.shape[1]):
            innovation -= prior.weights[i, k] * field[prior.neighbours[i, k]]
        innovation /= prior.spreads[i]
        total -= 0.5 * innovation**2
        slope = innovation / prior.spreads[i]
        gradient[i] -= slope
        for k in range(prior.weights.shape[1]):
            gradient[prior.neighbours[i, k]] += prior.weights[i, k] * slope
    roll_back(moved, gradient)
    return total
