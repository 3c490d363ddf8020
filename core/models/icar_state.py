"""The ICAR state part: Broms (2013), equations 2.5 to 2.8.

The field sums to zero in each connected piece of the lattice, and so is zero on an island.
Chains start on that constraint and the metric never moves them off it.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Integers
from ..compiled import kernel
from ..inference.block import Lines
from ..inference.hamiltonian import leapfrog
from ..inference.metric import Curvature, SparseMetric, colour_sparse, sparse_metric, whiten_sparse
from ..inference.sparse_factor import SparseFactor, colour_field, factorise
from .links import Link
from .priors import Priors
from .regression import Regression, regression_density
from .state import Field, Sites, State

# Makes the singular precision factorisable, and is far below its least non-zero eigenvalue.
_RIDGE = 1e-9


class _Graph(NamedTuple):
    starts: Integers  # each site's neighbours, in compressed rows
    neighbours: Integers


class _Model(NamedTuple):
    regression: Regression
    surveyed: Integers
    graph: _Graph


class IcarState(State):
    def __init__(
        self, sites: Sites, adjacency: sparse.csr_array, link: Link, priors: Priors
    ) -> None:
        self._precision = csgraph.laplacian(adjacency)
        pieces, self._piece = csgraph.connected_components(adjacency, directed=False)
        count, self._piece_sizes = len(self._piece), np.bincount(self._piece)
        unit_sd = _root_mean_square(self._factor(np.zeros(count)))
        field = Field(count, count - pieces, unit_sd, priors.on_sigma(link, unit_sd))
        super().__init__(sites, priors.on_coefficients(link, constant=False), field)
        graph = _Graph(adjacency.indptr.astype(np.uint64), adjacency.indices.astype(np.uint32))
        self._model = _Model(self._regression, sites.surveyed.astype(np.uint32), graph)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        return _trajectory(self._model, given, metric, start, momentum, step, steps)

    def field(self, position: Floats, random: np.random.Generator) -> Floats:
        return position[self.head :]

    def surveyed_field(self, position: Floats) -> Floats:
        return position[self.head :][self.sites.surveyed]

    def start(self, random: np.random.Generator) -> Floats:
        # A flat field would pull σ far up while it gained its roughness.
        position = super().start(random)
        factor = self._factor(np.ones(len(self._piece)))
        colour_field(factor, random.standard_normal(len(self._piece)), position[self.head :])
        return position

    def jump(
        self, given: Floats, position: Floats, lines: Lines, random: np.random.Generator
    ) -> Floats:
        # Redrawing σ rescales the field, so a rounding error in a piece's sum would grow.
        position = super().jump(given, position, lines, random)
        field = position[self.head :]
        field -= (np.bincount(self._piece, field) / self._piece_sizes)[self._piece]
        return position

    def roughness(self, position: Floats) -> float:
        return _pull(self._model.graph, position[self.head :], np.empty(len(self._piece)))

    def metric(self, curvature: Curvature) -> tuple[Any, Floats]:
        weights = np.zeros(len(self._piece))
        weights[self.sites.surveyed] = curvature.field_weights
        return sparse_metric(curvature, self._factor(weights))

    def _factor(self, weights: Floats) -> SparseFactor:
        return factorise(self._precision + sparse.diags_array(weights + _RIDGE), self._piece)


def _root_mean_square(factor: SparseFactor) -> float:
    """Of the field under its prior, from a fixed set of probes: within about 2%."""
    size, probes = len(factor.site), 200
    random = np.random.default_rng(0)
    field, total = np.empty(size), 0.0
    for _ in range(probes):
        colour_field(factor, random.choice([-1.0, 1.0], size), field)
        total += float(np.mean(field**2))
    return float(np.sqrt(total / probes))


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
def _log_density(model: _Model, if_occupied: Floats, position: Floats, gradient: Floats) -> float:
    head, surveyed = len(model.regression.design) + 1, model.surveyed
    field, by_field = position[head:], gradient[head:]
    at_surveyed = np.empty(surveyed.size)
    for i in range(surveyed.size):
        at_surveyed[i] = field[surveyed[i]]
    total = regression_density(model.regression, if_occupied, position, at_surveyed, gradient)
    total -= 0.5 * _pull(model.graph, field, by_field)
    for i in range(surveyed.size):
        by_field[surveyed[i]] += at_surveyed[i]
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
