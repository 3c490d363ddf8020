"""State parts whose field is a basis times standard normal weights, or is absent."""

import math
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arrays import Floats, Integers
from ..inference.hamiltonian import leapfrog
from ..inference.metric import Curvature, DenseMetric, colour_dense, dense_metric, whiten_dense
from ..numerics.compiled import kernel
from ..numerics.links import Link
from ..numerics.products import combine_rows, dot_rows
from .bases import Basis
from .pieces import MOST_BASIS_LEVELS, Levels
from .priors import CoefficientPrior, Priors
from .regression import Regression, regression_density
from .state import NO_FIELD, Field, Sites, State


class _PackedBasis(NamedTuple):
    """Reading the basis is the sampler's main cost, so each vector is held as 16-bit multiples of
    its own unit. That rounds it by 1 part in 65,000 of its largest value."""

    multiples: Integers  # (vectors, sites)
    units: Floats


class _Model(NamedTuple):
    regression: Regression
    basis: _PackedBasis  # at the surveyed sites


class BasisState(State):
    def __init__(
        self, sites: Sites, vectors: list[Floats], prior: CoefficientPrior, field: Field
    ) -> None:
        super().__init__(sites, prior, field)
        units = np.array([np.abs(vector).max() for vector in vectors]) / np.iinfo(np.int16).max
        multiples = np.empty((len(vectors), len(sites.design)), np.int16)
        for row, vector, unit in zip(multiples, vectors, units, strict=True):
            row[:] = np.round(vector / unit)
        self._basis = _PackedBasis(multiples, units)
        surveyed = _PackedBasis(np.ascontiguousarray(multiples[:, sites.surveyed]), units)
        self._model = _Model(self._regression, surveyed)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        return _trajectory(self._model, given, metric, start, momentum, step, steps)

    def field(self, position: Floats, random: np.random.Generator) -> Floats:
        return _field(self._basis, position)

    def surveyed_field(self, position: Floats) -> Floats:
        return _field(self._model.basis, position)

    def roughness(self, position: Floats) -> float:
        return float(position[self.head :] @ position[self.head :])

    def metric(self, curvature: Curvature) -> tuple[Any, Floats]:
        weighted = self._model.basis.multiples * np.sqrt(curvature.field_weights, dtype=np.float32)
        weighted *= self._basis.units[:, None]
        return dense_metric(curvature, np.eye(len(weighted)) + weighted @ weighted.T)


def independent_state(sites: Sites, prior: CoefficientPrior) -> BasisState:
    return BasisState(sites, [], prior, NO_FIELD)


def spatial_state(sites: Sites, basis: Basis, link: Link, priors: Priors) -> BasisState:
    """With a vector for the level of each piece of the lattice."""
    within_variance = (
        float(np.linalg.norm(basis.vectors)) ** 2 / len(sites.design) + basis.local_sd**2
    )
    levels = Levels(basis.neighbours, within_variance, MOST_BASIS_LEVELS)
    size = basis.vectors.shape[1] + levels.count
    limits.check(
        size * len(sites.design),
        limits.BASIS_VALUES,
        "values in the basis, with the levels of the lattice's pieces",
        "Lower BASIS_SIZE, or use ICAR.",
    )
    unit_sd = math.sqrt(within_variance + levels.variance)
    field = Field(size, size, unit_sd, priors.on_sigma(link, unit_sd), basis.local_sd)
    vectors = [*basis.vectors.T, *map(levels.effect, np.eye(levels.count))]
    state = BasisState(sites, vectors, priors.on_coefficients(link, sites.terms), field)
    state.levels = levels.count
    return state


@kernel
def _field(basis: _PackedBasis, position: Floats) -> Floats:
    vectors, sites = basis.multiples.shape
    weights, field = np.empty(vectors, np.float32), np.empty(sites, np.float32)
    for j in range(vectors):
        weights[j] = position[position.size - vectors + j] * basis.units[j]
    combine_rows(basis.multiples, weights, field)
    return field.astype(np.float64)


@kernel
def _log_density(model: _Model, if_occupied: Floats, position: Floats, gradient: Floats) -> float:
    field, units = _field(model.basis, position), model.basis.units
    head = position.size - units.size
    total = regression_density(model.regression, if_occupied, position, field, gradient)
    # Subnormal numbers are too small to matter, and slow to multiply.
    slope = np.empty(field.size, np.float32)
    for i in range(field.size):
        slope[i] = 0.0 if abs(field[i]) < 1e-20 else field[i]
    dot_rows(model.basis.multiples, slope, gradient[head:])
    for j in range(head, position.size):
        total -= 0.5 * position[j] ** 2
        gradient[j] = gradient[j] * units[j - head] - position[j]
    return total


@kernel
def _trajectory(
    model: _Model,
    if_occupied: Floats,
    metric: DenseMetric,
    start: Floats,
    momentum: Floats,
    step: float,
    steps: int,
) -> tuple[Floats, float]:
    return leapfrog(
        _log_density, colour_dense, whiten_dense,
        model, if_occupied, metric, start, momentum, step, steps,
    )  # fmt: skip
