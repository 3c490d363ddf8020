"""The ICAR state part: Broms (2013), equations 2.5 to 2.8, with a level for each piece.

The field's coordinates are the sites' departures from their piece's level, and then the levels'
weights. The departures sum to zero in each piece. Chains start on that constraint, and the metric
never moves them off it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Integers
from ..inference.block import Lines
from ..inference.hamiltonian import leapfrog
from ..inference.metric import Curvature, SparseMetric, colour_sparse, sparse_metric, whiten_sparse
from ..numerics.compiled import kernel
from ..numerics.links import Link
from ..numerics.sparse_factor import SparseFactor, colour_field, factorise
from .bases import RIDGE, icar_factor, mean_square
from .pieces import Levels
from .priors import Priors
from .regression import Regression, regression_density
from .state import Field, Sites, State


class _Graph(NamedTuple):
    starts: Integers  # each site's neighbours, in compressed rows
    neighbours: Integers


class _Model(NamedTuple):
    regression: Regression
    surveyed: Integers
    graph: _Graph
    level: Integers  # of each surveyed site
    level_shares: Floats  # empty for a lattice of one piece
    level_sd: float


class IcarState(State):
    def __init__(
        self, sites: Sites, adjacency: sparse.csr_array, link: Link, priors: Priors
    ) -> None:
        self._count = count = len(sites.design)
        self._precision = csgraph.laplacian(adjacency)
        pieces, self._piece = csgraph.connected_components(adjacency, directed=False)
        self._piece_sizes = np.bincount(self._piece)
        within_variance = mean_square(icar_factor(adjacency), np.empty((count, 0)))
        self._levels = levels = Levels(adjacency, within_variance)
        self.levels = levels.count
        unit_sd = math.sqrt(within_variance + levels.variance)
        size = count + levels.count
        field = Field(size, size - pieces, unit_sd, priors.on_sigma(link, unit_sd))
        super().__init__(sites, priors.on_coefficients(link, sites.terms), field)
        self._model = _Model(
            self._regression,
            sites.surveyed.astype(np.uint32),
            _Graph(adjacency.indptr.astype(np.uint64), adjacency.indices.astype(np.uint32)),
            levels.level[sites.surveyed].astype(np.uint32),
            levels.shares,
            levels.sd,
        )
        self._departures = slice(self.head, self.head + count)
        self._weights = slice(self.head + count, None)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        return _trajectory(self._model, given, metric, start, momentum, step, steps)

    def field(self, position: Floats, random: np.random.Generator) -> Floats:
        return self._field(position)

    def surveyed_field(self, position: Floats) -> Floats:
        return self._field(position)[self.sites.surveyed]

    def _field(self, position: Floats) -> Floats:
        if not self._levels.count:
            return position[self._departures]
        return position[self._departures] + self._levels.effect(position[self._weights])

    def start(self, random: np.random.Generator) -> Floats:
        # A flat field would pull σ far up while it gained its roughness.
        position = super().start(random)
        factor = self._factor(np.ones(self._count))
        colour_field(factor, random.standard_normal(self.size - self.head), position[self.head :])
        return position

    def jump(
        self, given: Floats, position: Floats, lines: Lines, random: np.random.Generator
    ) -> Floats:
        # Redrawing σ rescales the field, so a rounding error in a piece's sum would grow.
        position = super().jump(given, position, lines, random)
        departures = position[self._departures]
        departures -= (np.bincount(self._piece, departures) / self._piece_sizes)[self._piece]
        return position

    def roughness(self, position: Floats) -> float:
        weights = position[self._weights]
        within = _pull(self._model.graph, position[self._departures], np.empty(self._count))
        return within + float(weights @ weights)

    def metric(self, curvature: Curvature) -> tuple[Any, Floats]:
        weights = np.zeros(self._count)
        weights[self.sites.surveyed] = curvature.field_weights
        return sparse_metric(curvature, self._factor(weights))

    def _factor(self, weights: Floats) -> SparseFactor:
        """Of the field's coordinates, given the likelihood's curvature at each site."""
        within = self._precision + sparse.diags_array(weights + RIDGE)
        if not self._levels.count:
            return factorise(within, self._piece)
        precision = sparse.block_diag([within, self._levels.precision(weights)])
        free = np.full(self._levels.count, len(self._piece_sizes))
        factor = factorise(precision, np.r_[self._piece, free])
        # The levels' weights have no constraint.
        factor.correction[factor.site >= self._count] = 0.0
        return factor


@kernel
def _pull(graph: _Graph, field: Floats, out: Floats) -> float:
    """out = −Q @ field, with Q the graph's Laplacian. Returns field' Q field."""
    starts, neighbours, roughness = graph.starts, graph.neighbours, 0.0
    for i in range(field.size):
        pull = 0.0
        for k in range(starts[i], starts[i + 1]):
            pull += field[neighbours[k]] - field[i]
        out[i] = pull
        roughness -= pull * field[i]
    return roughness


@kernel
def _add_levels(model: _Model, weights: Floats, at_surveyed: Floats) -> None:
    mean = np.sum(model.level_shares * weights)
    for i in range(at_surveyed.size):
        at_surveyed[i] += model.level_sd * (weights[model.level[i]] - mean)


@kernel
def _level_gradient(model: _Model, weights: Floats, by_surveyed: Floats, out: Floats) -> float:
    """Fills `out` with the derivatives by the levels' weights, and returns their log prior."""
    by_mean = -model.level_sd * np.sum(by_surveyed)
    for k in range(weights.size):
        out[k] = model.level_shares[k] * by_mean - weights[k]
    for i in range(by_surveyed.size):
        out[model.level[i]] += model.level_sd * by_surveyed[i]
    return -0.5 * np.sum(weights**2)


@kernel
def _log_density(model: _Model, if_occupied: Floats, position: Floats, gradient: Floats) -> float:
    head = len(model.regression.design) + 1
    end = position.size - model.level_shares.size
    departures = position[head:end]
    by_departure = gradient[head:end]
    weights = position[end:]
    surveyed = model.surveyed
    at_surveyed = np.empty(surveyed.size)
    for i in range(surveyed.size):
        at_surveyed[i] = departures[surveyed[i]]
    if weights.size:
        _add_levels(model, weights, at_surveyed)
    total = regression_density(model.regression, if_occupied, position, at_surveyed, gradient)
    total -= 0.5 * _pull(model.graph, departures, by_departure)
    for i in range(surveyed.size):
        by_departure[surveyed[i]] += at_surveyed[i]
    if weights.size:
        total += _level_gradient(model, weights, at_surveyed, gradient[end:])
    return total


@kernel
def _trajectory(
    model: _Model,
    if_occupied: Floats,
    metric: SparseMetric,
    start: Floats,
    momentum: Floats,
    step: float,
    steps: int,
) -> tuple[Floats, float]:
    return leapfrog(
        _log_density, colour_sparse, whiten_sparse,
        model, if_occupied, metric, start, momentum, step, steps,
    )  # fmt: skip
