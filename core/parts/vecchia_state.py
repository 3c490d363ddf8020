"""State parts whose field is a nearest-neighbour one: Matérn, and the cluster effect.

The field's coordinates are the surveyed sites' innovations. After them, a position holds the
*shape* (the logs of the range and the smoothness), which only `jump` moves.
"""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from ..arrays import Floats, Integers
from ..inference.block import Lines
from ..inference.hamiltonian import leapfrog
from ..inference.metric import Curvature, SparseMetric, colour_sparse, sparse_metric, whiten_sparse
from ..numerics.compiled import kernel
from ..numerics.links import Link
from ..numerics.sparse_factor import factorise
from . import vecchia
from .priors import CoefficientPrior, Priors, SigmaPrior
from .regression import Regression, effect_variance, regression_density, unpack
from .shrinkage import drawn_precisions
from .state import Field, Sites, State
from .vecchia import Factor, carry_over, innovations_of, roll_back, unroll

SHAPE = 2
_NOTHING = np.empty(0)
_COARSE = 100  # innovations whose curvature is worked out in full
_PROBES = 24
_SHAPE_JUMPS = 2
_SHAPE_STEP = 0.4
_CACHE_BYTES = 150e6
# The shape is rounded to these steps of its logs, so that factors can be kept and used again.
_STEPS = np.array([0.05, 0.1])
_SMOOTHNESS_LIMITS = (math.log(0.25), math.log(4))
# Pacifici et al.'s field is cut at zero. A nugget of 1% of its variance gives the cut a slope.
SHARPNESS = 10.0


class _Model(NamedTuple):
    regression: Regression
    place: Integers  # of each surveyed site in the order
    factor: Factor


class VecchiaState(State):
    def __init__(
        self, sites: Sites, order: Integers, prior: CoefficientPrior, sigma_prior: SigmaPrior
    ) -> None:
        """`order` lists the sites, with the surveyed ones first."""
        self._count = count = len(sites.surveyed)
        super().__init__(sites, prior, Field(count, count, 1.0, sigma_prior))
        self.size += SHAPE
        self._place = np.argsort(order).astype(np.uint32)
        self._surveyed_place = self._place[sites.surveyed]
        self._information = self._ridge = np.zeros(count)
        self._ordered_design = np.ascontiguousarray(sites.design[order[:count]].T)
        self._usual_shape = np.zeros(SHAPE)
        self._free = np.zeros(SHAPE, bool)

    @abstractmethod
    def factor(self, shape: Floats, surveyed: bool = True) -> Factor:
        """Of the surveyed sites, or of the others."""

    def shape_density(self, shape: Floats) -> float:
        return 0.0

    def _model(self, position: Floats) -> _Model:
        return _Model(self._regression, self._surveyed_place, self.factor(position[-SHAPE:]))

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(self.size)
        return _log_density(
            self._model(position), given, position[:-SHAPE], gradient[:-SHAPE]
        ), gradient

    def trajectory(
        self, given: Floats, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        model = self._model(start)
        end, log_ratio = _trajectory(
            model, given, metric, start[:-SHAPE], momentum[:-SHAPE], step, steps
        )
        return np.concatenate([end, start[-SHAPE:]]), log_ratio

    def _ordered_field(self, position: Floats) -> Floats:
        return unroll(self.factor(position[-SHAPE:]), position[self.head : -SHAPE], _NOTHING)

    def surveyed_field(self, position: Floats) -> Floats:
        return self._ordered_field(position)[self._surveyed_place]

    def field(self, position: Floats, random: np.random.Generator) -> Floats:
        """Unsurveyed sites are drawn jointly, by kriging from the sites before them."""
        field = self._ordered_field(position)
        if others := len(self._place) - self._count:
            field = unroll(
                self.factor(position[-SHAPE:], False), random.standard_normal(others), field
            )
        return field[self._place]

    def roughness(self, position: Floats) -> float:
        return float(position[self.head : -SHAPE] @ position[self.head : -SHAPE])

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        position[self.head : -SHAPE] = random.standard_normal(self._count)
        position[-SHAPE:] = self._usual_shape + self._free * random.uniform(-0.7, 0.7, SHAPE)
        if self.sharpness > 1:
            position[self.head - 1] = 0.5 * math.log(self.sharpness**2 - 1)
        return position

    def field_weights(self, given: Floats, position: Floats) -> Floats:
        """With log σ and the shape after them, moved above zero, so that warm-up averages those
        too."""
        return np.r_[
            super().field_weights(given, position), position[[self.head - 1, -2, -1]] + 100
        ]

    def metric(self, curvature: Curvature) -> tuple[Any, Floats]:
        """The coarse innovations in full, and the others one by one. This also sets
        `_information`."""
        count = self._count
        log_sigma, *shape = curvature.field_weights[count:] - 100
        factor = self.factor(np.array(shape))
        weights, random = np.empty(count), np.random.default_rng(0)
        weights[self._surveyed_place] = curvature.field_weights[:count]

        def back(slope: Floats) -> Floats:
            roll_back(factor, slope)
            return slope

        def curve(direction: Floats) -> Floats:
            return np.asarray(direction + back(weights * unroll(factor, direction, _NOTHING)))

        probes = np.sqrt(weights) * random.choice([-1.0, 1.0], (_PROBES, count))
        diagonal = 1 + np.mean([back(probe) ** 2 for probe in probes], axis=0)
        coarse = min(_COARSE, count)
        block = np.array([curve(unit)[:coarse] for unit in np.eye(coarse, count)])
        precision = sparse.block_diag([block, sparse.diags_array(diagonal[coarse:])])
        # What counts is how well the data fix a site once the finer sites are free to move.
        diagonal[:coarse] = np.diag(linalg.cholesky(block[::-1, ::-1]))[::-1] ** 2
        self._information = (
            np.maximum(diagonal - 1, 0) / (math.exp(log_sigma) * factor.spreads) ** 2
        )
        ridge = (1 - 1 / diagonal) ** 2 + 1e-12
        self._ridge = ridge / ridge.sum()
        rows = curvature.head_rows[:, :-SHAPE]
        operator = LinearOperator((count, count), curve, dtype=float)
        coupling = np.array(
            [cg(operator, -row[self.head :], rtol=1e-3, maxiter=200)[0] for row in rows]
        )
        return sparse_metric(
            curvature._replace(head_rows=rows), factorise(precision, None), coupling
        )

    def jump(
        self, given: Floats, position: Floats, lines: Lines, random: np.random.Generator
    ) -> Floats:
        position = super().jump(given, position, lines, random)
        return self._trade(self._reshape(given, position, random), random)

    def _trade(self, position: Floats, random: np.random.Generator) -> Floats:
        """Redraw the coefficients, with the field making up the difference in the predictor.

        The likelihood stays the same, so given τ this is a draw from a normal distribution.
        """
        coefficients, sigma = unpack(self._regression, position)
        count = len(coefficients)
        prior = np.full(count, self._regression.prior.precision)
        shrinkage = self._regression.prior.shrinkage
        if shrinkage.unit > 0:
            variance = effect_variance(self._regression, sigma)
            prior = drawn_precisions(shrinkage, coefficients, variance, random.random())
        cost = innovations_of(self.factor(position[-SHAPE:]), self._ordered_design) / sigma
        root = np.linalg.cholesky(cost @ cost.T + np.diag(prior))
        pull = np.linalg.solve(root, cost @ position[self.head : -SHAPE] - prior * coefficients)
        change = np.linalg.solve(root.T, pull + random.standard_normal(count))
        position = position.copy()
        position[:count] += change / math.sqrt(1 + self._regression.unit_variance * sigma**2)
        position[self.head : -SHAPE] -= change @ cost
        return position

    def _reshape(self, given: Floats, position: Floats, random: np.random.Generator) -> Floats:
        """Metropolis steps of the shape and σ, which carry the field along."""
        scale, unused = self.head - 1, np.empty(self.head)
        movable = [
            k
            for k, free in zip((scale, -2, -1), (self.sharpness == 1, *self._free), strict=True)
            if free
        ]

        def density(position: Floats, field: Floats) -> float:
            total = regression_density(self._regression, given, position, field, unused)
            return total - 0.5 * self.roughness(position) + self.shape_density(position[-SHAPE:])

        here, old = density(position, self.surveyed_field(position)), self.factor(position[-SHAPE:])
        for entry in random.permutation(movable * _SHAPE_JUMPS).astype(int):
            proposal = position.copy()
            proposal[entry] += random.normal() * _SHAPE_STEP
            if self.shape_density(proposal[-SHAPE:]) == -math.inf:
                continue
            new = self.factor(proposal[-SHAPE:])
            if self.sharpness == 1 and new is not old:
                # σ follows the posterior's ridge: the sites that the data half fix keep their
                # spread.
                proposal[scale] -= self._ridge @ np.log(new.spreads / old.spreads)
            sigmas = math.exp(position[scale]), math.exp(proposal[scale])
            proposal[self.head : -SHAPE], field, log_jacobian = carry_over(
                old, new, position[self.head : -SHAPE], sigmas, self._information
            )
            there = density(proposal, field[self._surveyed_place])
            if math.log(random.random()) < there - here + log_jacobian:
                position, here, old = proposal, there, new
        return position


class MaternState(VecchiaState):
    """Pacifici et al. (2016). Their own form fixes σ, so that the field alone decides the state."""

    def __init__(
        self,
        sites: Sites,
        points: Floats,
        link: Link,
        priors: Priors,
        shape: tuple[float | None, float | None],
        cut: bool,
    ) -> None:
        """`points` are in metres. `shape` is the range and the smoothness, each None to estimate
        it."""
        others = np.setdiff1d(np.arange(len(points)), sites.surveyed)
        first = sites.surveyed[vecchia.coarse_to_fine(points[sites.surveyed], points[:0])]
        order = np.r_[first, others[vecchia.coarse_to_fine(points[others], points[first])]]
        sigma_prior = priors.on_sigma(link, 1.0)
        if cut:
            self.sharpness = SHARPNESS
            variance = SHARPNESS**2 - 1
            # This holds σ within 0.4% of its peak.
            sigma_prior = SigmaPrior(above=1e4 / variance, below=1e4 * variance)
        prior = priors.on_coefficients(link, sites.terms, self.sharpness)
        super().__init__(sites, order, prior, sigma_prior)
        self._free = np.array([value is None for value in shape])
        self._usual_shape = np.log([shape[0] or usual_range(points), shape[1] or 1.0])
        self.spatial_terms = ["sigma"] * (not cut) + [
            n for n, f in zip(("range", "smoothness"), self._free, strict=True) if f
        ]
        ordered = np.ascontiguousarray(points[order])
        neighbours = vecchia.earlier_neighbours(ordered)
        self._distances = vecchia.log_distances(ordered, neighbours)
        self._neighbours = np.maximum(neighbours, 0).astype(np.uint32)
        room = max(8, int(_CACHE_BYTES / (len(points) * (4 * vecchia.NEIGHBOURS + 8))))
        self._rounded_factor = lru_cache(maxsize=room)(self._make_factor)

    def _make_factor(self, range_step: int, smoothness_step: int, surveyed: bool) -> Factor:
        rows = slice(self._count) if surveyed else slice(self._count, None)
        shape = np.exp(self._usual_shape + _STEPS * (range_step, smoothness_step))
        return vecchia.matern_factor(self._neighbours[rows], self._distances[rows], *shape)

    def factor(self, shape: Floats, surveyed: bool = True) -> Factor:
        return self._rounded_factor(*map(round, (shape - self._usual_shape) / _STEPS), surveyed)

    def shape_density(self, shape: Floats) -> float:
        """Both logs are normal with sd 1, and the smoothness is kept from 0.25 to 4."""
        if self._free[1] and not _SMOOTHNESS_LIMITS[0] < shape[1] < _SMOOTHNESS_LIMITS[1]:
            return -math.inf
        return float(-0.5 * np.sum((shape - self._usual_shape) ** 2))

    def spatial_values(self, position: Floats) -> list[float]:
        sigma = super().spatial_values(position) * (self.sharpness == 1)
        return [*sigma, *np.exp(position[-SHAPE:][self._free])]

    def shape(self, position: Floats) -> Floats:
        """The range and the smoothness, estimated or not."""
        return np.exp(position[-SHAPE:])


def usual_range(points: Floats) -> float:
    """The median of the range's prior: half the sites' root mean square distance from their
    centre."""
    return max(0.5 * float(np.sqrt(points.var(axis=0).sum())), 1.0)


class ClusterState(VecchiaState):
    """Pacifici et al. (2016), equation 2: a cluster's later sites copy its first."""

    def __init__(self, sites: Sites, cluster: Integers, link: Link, priors: Priors) -> None:
        unsurveyed = np.ones(len(cluster), bool)
        unsurveyed[sites.surveyed] = False
        order = np.argsort(unsurveyed, kind="stable")
        copies = np.ones(len(cluster), bool)
        copies[order[np.unique(cluster[order], return_index=True)[1]]] = False
        order = np.lexsort([copies, unsurveyed])
        super().__init__(
            sites, order, priors.on_coefficients(link, sites.terms), priors.on_sigma(link, 1.0)
        )
        _, first, which = np.unique(cluster[order], return_index=True, return_inverse=True)
        copies = copies[order]
        whole = (
            first[which, None].astype(np.uint32),
            copies[:, None].astype(np.float32),
            np.where(copies, 1e-6, 1.0),
        )
        self._factors = [
            Factor(*(part[rows] for part in whole))
            for rows in (slice(self._count, None), slice(self._count))
        ]

    def factor(self, shape: Floats, surveyed: bool = True) -> Factor:
        return self._factors[surveyed]


@kernel
def _log_density(model: _Model, if_occupied: Floats, position: Floats, gradient: Floats) -> float:
    head, place = len(model.regression.design) + 1, model.place
    innovations, by_innovation = position[head:], gradient[head:]
    ordered, field = unroll(model.factor, innovations, np.empty(0)), np.empty(place.size)
    for i in range(place.size):
        field[i] = ordered[place[i]]
    total = regression_density(model.regression, if_occupied, position, field, gradient)
    for i in range(place.size):
        by_innovation[place[i]] = field[i]
    roll_back(model.factor, by_innovation)
    for i in range(place.size):
        total -= 0.5 * innovations[i] ** 2
        by_innovation[i] -= innovations[i]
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
