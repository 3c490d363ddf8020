"""The ICAR field: Broms (2013), equations 2.5 to 2.8, with a level for each piece.

The field's coordinates are the sites' departures from their piece's level, and then the levels'
weights. The departures sum to zero in each piece. Chains start on that constraint, and the metric
never moves them off it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Integers
from ..numerics.compiled import inlined, kernel
from ..numerics.sparse_factor import FREE, colour_field, factorise
from .bases import RIDGE, icar_factor, mean_square
from .fields import Density, RandomField
from .pieces import PieceLevels, pieces_of


class _Graph(NamedTuple):
    starts: Integers  # each site's neighbours, in compressed rows
    neighbours: Integers


class Icar(NamedTuple):
    """The field, as the kernels take it."""

    surveyed: Integers
    graph: _Graph
    level: Integers  # of each surveyed site
    level_shares: Floats  # empty for a lattice of one piece
    level_sd: float


_NONE = np.empty(0, np.uint32)
NO_ICAR = Icar(_NONE, _Graph(np.empty(0, np.uint64), _NONE), _NONE, np.empty(0), 0.0)


class IcarField(RandomField):
    """Each site's value is normal about the mean of its neighbours'."""

    def __init__(self, adjacency: sparse.csr_array, surveyed: Integers) -> None:
        self._sites = adjacency.shape[0]
        self._laplacian = csgraph.laplacian(adjacency)
        self._piece = pieces_of(adjacency)
        self._piece_sizes = np.bincount(self._piece)
        factor = icar_factor(adjacency, self._piece)
        within_variance = mean_square(factor, np.empty((self._sites, 0)))
        self._levels = levels = PieceLevels(self._piece, within_variance)
        self.piece_levels = levels.count
        size = self._sites + levels.count
        unit_sd = math.sqrt(within_variance + levels.variance)
        super().__init__(surveyed, size, rank=size - len(self._piece_sizes), unit_sd=unit_sd)
        self.model = Icar(
            surveyed=surveyed.astype(np.uint32),
            graph=_Graph(adjacency.indptr.astype(np.uint64), adjacency.indices.astype(np.uint32)),
            level=levels.level[surveyed].astype(np.uint32),
            level_shares=levels.shares,
            level_sd=levels.sd,
        )

    def _values(self, own: Floats) -> Floats:
        if not self.piece_levels:
            return own
        return own[: self._sites] + self._levels.effect(own[self._sites :])

    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        return self._values(own)

    def surveyed_values(self, own: Floats) -> Floats:
        return self._values(own)[self.surveyed]

    def roughness(self, own: Floats) -> float:
        weights = own[self._sites :]
        within = _roughness(self.model.graph, own[: self._sites], np.empty(self._sites))
        return within + float(weights @ weights)

    def pieces(self) -> Integers:
        return np.r_[self._piece, np.full(self.piece_levels, FREE)]

    def precision(self, own: Floats, sigma: float, weights: Floats) -> sparse.sparray:
        everywhere = np.zeros(self._sites)
        everywhere[self.surveyed] = weights
        return self._precision(everywhere)

    def _precision(self, weights: Floats) -> sparse.sparray:
        """Given the likelihood's curvature at every site."""
        within = self._laplacian + sparse.diags_array(weights + RIDGE)
        if not self.piece_levels:
            return within
        return sparse.block_diag([within, self._levels.precision(weights)])

    def start(self, random: np.random.Generator) -> Floats:
        # A flat field would drive σ far up while it gained its roughness.
        factor = factorise(self._precision(np.ones(self._sites)), self.pieces())
        own = np.empty(self.size)
        colour_field(factor, random.standard_normal(self.size), own)
        return own

    def jump(
        self,
        position: Floats,
        own: slice,
        scale: int,
        density: Density,
        random: np.random.Generator,
    ) -> Floats:
        # Redrawing σ rescales the field, so a rounding error in a piece's sum would grow.
        departures = position[own][: self._sites]
        departures -= (np.bincount(self._piece, departures) / self._piece_sizes)[self._piece]
        return position


@kernel
def _roughness(graph: _Graph, field: Floats, out: Floats) -> float:
    """field' Q field, with Q the graph's Laplacian. `out` (sites,) gets −Q @ field."""
    starts = graph.starts
    neighbours = graph.neighbours
    roughness = 0.0
    for i in range(field.size):
        differences = 0.0
        for k in range(starts[i], starts[i + 1]):
            differences += field[neighbours[k]] - field[i]
        out[i] = differences
        roughness -= differences * field[i]
    return roughness


@kernel
def _add_levels(model: Icar, weights: Floats, at_surveyed: Floats) -> None:
    """Add sd · (the weight of its piece − shares'weights) to each surveyed site."""
    mean = np.sum(model.level_shares * weights)
    for i in range(at_surveyed.size):
        at_surveyed[i] += model.level_sd * (weights[model.level[i]] - mean)


@kernel
def _level_gradient(model: Icar, weights: Floats, by_surveyed: Floats, out: Floats) -> float:
    """Fill `out` with the derivatives by the levels' weights w, and return −½ w'w.

    With g = `by_surveyed`, ∂/∂w_k = sd · (Σ g in piece k − share_k · Σ g) − w_k.
    """
    by_mean = -model.level_sd * np.sum(by_surveyed)
    for k in range(weights.size):
        out[k] = model.level_shares[k] * by_mean - weights[k]
    for i in range(by_surveyed.size):
        out[model.level[i]] += model.level_sd * by_surveyed[i]
    return -0.5 * np.sum(weights**2)


@inlined
def icar_values(model: Icar, own: Floats) -> Floats:
    """The field at the surveyed sites."""
    surveyed = model.surveyed
    values = np.empty(surveyed.size)
    for i in range(surveyed.size):
        values[i] = own[surveyed[i]]
    if model.level_shares.size:
        _add_levels(model, own[own.size - model.level_shares.size :], values)
    return values


@inlined
def add_icar_prior(
    model: Icar, own: Floats, by_values: Floats, gradient: Floats, total: float
) -> float:
    """`total` − ½ d'Qd − ½ w'w, of the departures d and the levels' weights w.

    Fills `gradient`, which is like `own`. ∂/∂d is −Qd, plus `by_values` at the surveyed sites.
    """
    sites = own.size - model.level_shares.size
    surveyed = model.surveyed
    total -= 0.5 * _roughness(model.graph, own[:sites], gradient[:sites])
    for i in range(surveyed.size):
        gradient[surveyed[i]] += by_values[i]
    if model.level_shares.size:
        total += _level_gradient(model, own[sites:], by_values, gradient[sites:])
    return total
