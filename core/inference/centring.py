"""Coordinates for trajectories in which a term's weights hardly depend on its σ.

A term adds σ·w to a predictor. If the data say little about a weight w, its posterior is its prior,
whatever σ is. If they fix σ·w, then w must follow 1 / σ along a narrow, curved ridge. So a
trajectory moves

    u = w · √(p + σ² I)

where p is the weight's prior precision and I the data's information on σ·w. Given σ, u has about
unit variance. It is w where I is small, and in proportion to σ·w where I is large. Any I gives the
same posterior, so warm-up need only find it roughly.
"""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..numerics.compiled import kernel

# A record for each coordinate of a trajectory: its entry of a position, the entry of its term's
# log σ, p and I. The head comes first, unchanged.
Centring = np.ndarray
_RECORD = np.dtype(
    [("place", np.int64), ("scale", np.int64), ("precision", float), ("information", float)],
    align=True,
)


def plain_centring(place: Integers, scale: Integers | int = 0) -> Centring:
    """Coordinates that are just these entries of a position."""
    centring = np.zeros(len(place), _RECORD)
    centring["place"] = place
    centring["scale"] = scale
    centring["precision"] = 1.0
    return centring


@kernel
def squared_factors(centring: Centring, head: Floats) -> Floats:
    """p + σ² I for each coordinate. `head` may be a position or coordinates."""
    out = np.empty(centring.size)
    scale = -1
    variance = 0.0
    for k in range(out.size):
        record = centring[k]
        out[k] = record["precision"]
        if record["information"] > 0:
            if record["scale"] != scale:
                scale = record["scale"]
                variance = math.exp(2 * head[scale])
            out[k] += variance * record["information"]
    return out


@kernel
def to_coordinates(centring: Centring, position: Floats) -> Floats:
    """u, from a position."""
    out = squared_factors(centring, position)
    for k in range(out.size):
        out[k] = math.sqrt(out[k]) * position[centring[k]["place"]]
    return out


@kernel
def to_position(centring: Centring, coordinates: Floats, position: Floats) -> Floats:
    """Fill those entries of `position` that the coordinates give. Returns ∂w/∂u."""
    slopes = squared_factors(centring, coordinates)
    for k in range(slopes.size):
        slopes[k] = 1 / math.sqrt(slopes[k])
        position[centring[k]["place"]] = slopes[k] * coordinates[k]
    return slopes


@kernel
def pull_back(
    centring: Centring, slopes: Floats, position: Floats, by_position: Floats, gradient: Floats
) -> float:
    """Fill `gradient` with the derivatives by the coordinates, and return the log Jacobian.

    `slopes` are from `to_position`. With g a derivative by w, and s = σ² I / (p + σ² I),

        ∂/∂u = g · ∂w/∂u        ∂/∂ log σ gains −Σ s · (g·w + 1)
    """
    total = 0.0
    product = 1.0  # one logarithm serves for many factors
    for k in range(slopes.size):
        gradient[k] = by_position[centring[k]["place"]] * slopes[k]
        product *= slopes[k]
        if not 1e-100 < product < 1e100:
            total += math.log(product)
            product = 1.0
    for k in range(slopes.size):
        record = centring[k]
        if record["information"] > 0:
            share = 1 - record["precision"] * slopes[k] ** 2
            place = record["place"]
            gradient[record["scale"]] -= share * (by_position[place] * position[place] + 1)
    return total + math.log(product)
