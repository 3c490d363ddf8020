"""Fields that are a basis times standard normal weights: low-rank spatial effects, and smooths."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Floats, Integers
from ..numerics.compiled import inlined, kernel
from ..numerics.products import combine_rows, dot_rows
from .bases import Basis
from .fields import WeightedField
from .pieces import MOST_BASIS_LEVELS, PieceLevels, pieces_of


class PackedBasis(NamedTuple):
    """Reading the basis is the sampler's main cost, so each vector is held as 16-bit multiples of
    its own unit. That rounds it by 1 part in 65,000 of its largest value."""

    multiples: Integers  # (vectors, levels)
    units: Floats


class BasisField(WeightedField):
    """The weighted sum of some vectors, each of which has a value at every level."""

    def __init__(self, vectors: Sequence[Floats], surveyed: Integers, unit_sd: float) -> None:
        super().__init__(surveyed, size=len(vectors), rank=len(vectors), unit_sd=unit_sd)
        units = np.array([np.abs(vector).max() for vector in vectors]) / np.iinfo(np.int16).max
        multiples = np.empty((len(vectors), len(vectors[0])), np.int16)
        for row, vector, unit in zip(multiples, vectors, units, strict=True):
            row[:] = np.round(vector / unit)
        self._basis = PackedBasis(multiples, units)
        self.surveyed_basis = PackedBasis(np.ascontiguousarray(multiples[:, surveyed]), units)

    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        return basis_values(self._basis, own)

    def surveyed_values(self, own: Floats) -> Floats:
        return basis_values(self.surveyed_basis, own)

    def loadings(self) -> Floats:
        return np.asarray(self.surveyed_basis.multiples.T * self.surveyed_basis.units)


def lattice_field(basis: Basis, surveyed: Integers) -> BasisField:
    """The field of a spatial basis, with a vector for the level of each piece of the lattice."""
    sites = len(basis.vectors)
    within_variance = float(np.linalg.norm(basis.vectors)) ** 2 / sites + basis.local_sd**2
    levels = PieceLevels(pieces_of(basis.neighbours), within_variance, MOST_BASIS_LEVELS)
    limits.check(
        (basis.vectors.shape[1] + levels.count) * sites,
        limits.BASIS_VALUES,
        "values in the basis, with the levels of the lattice's pieces",
        "Lower BASIS_SIZE, or use ICAR.",
    )
    vectors = [*basis.vectors.T, *map(levels.effect, np.eye(levels.count))]
    field = BasisField(vectors, surveyed, math.sqrt(within_variance + levels.variance))
    field.local_sd = basis.local_sd
    field.piece_levels = levels.count
    return field


@kernel
def basis_values(basis: PackedBasis, position: Floats) -> Floats:
    """B'w, as (levels,), where the weights w end `position`. It is summed in single precision."""
    vectors, sites = basis.multiples.shape
    weights = np.empty(vectors, np.float32)
    field = np.empty(sites, np.float32)
    for j in range(vectors):
        weights[j] = position[position.size - vectors + j] * basis.units[j]
    combine_rows(basis.multiples, weights, field)
    return field.astype(np.float64)


@inlined
def add_basis_prior(
    basis: PackedBasis, position: Floats, by_values: Floats, gradient: Floats, total: float
) -> float:
    """`total` − ½ w'w. The end of `gradient` gets B · `by_values` − w."""
    units = basis.units
    head = position.size - units.size
    # Subnormal numbers are too small to matter, and slow to multiply.
    slope = np.empty(by_values.size, np.float32)
    for i in range(by_values.size):
        slope[i] = 0.0 if abs(by_values[i]) < 1e-20 else by_values[i]
    dot_rows(basis.multiples, slope, gradient[head:])
    for j in range(head, position.size):
        total -= 0.5 * position[j] ** 2
        gradient[j] = gradient[j] * units[j - head] - position[j]
    return total
