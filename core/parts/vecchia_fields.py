"""Nearest-neighbour fields: Matérn, and the cluster effect.

The field's coordinates are the surveyed sites' innovations. After them, a position holds the
*shape* (the logs of the range and the smoothness), which only `jump` moves.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import linalg, sparse

from ..arrays import Floats, Integers
from ..numerics.compiled import inlined
from . import vecchia
from .fields import Density, RandomField
from .vecchia import Factor, carry_over, roll_back, unroll, usual_range
from .vecchia_anchor import Anchor

SHAPE = 2
_NOTHING = np.empty(0)
_COARSE = 100  # innovations whose curvature is worked out in full
_PROBES = 24
_SHAPE_JUMPS = 2
_ANCHORED_JUMPS = 5
_SHAPE_STEP = 0.4
_CACHE_BYTES = 150e6
# The shape is rounded to these steps of its logs, so that factors can be kept and used again.
_STEPS = np.array([0.05, 0.1])
_SMOOTHNESS_LIMITS = (math.log(0.25), math.log(4))


class VecchiaField(RandomField):
    """A field of unit variance, in which each site is regressed on a few before it."""

    shape_size = SHAPE

    def __init__(self, surveyed: Integers, order: Integers) -> None:
        """`order` lists the sites, with the surveyed ones first."""
        super().__init__(surveyed, size=len(surveyed), rank=len(surveyed), unit_sd=1.0)
        self.order = order
        self.sigma_is_free = True
        self._place = np.argsort(order).astype(np.uint32)
        self.surveyed_place = self._place[surveyed]
        self._usual_shape = np.zeros(SHAPE)
        self._free = np.zeros(SHAPE, bool)
        # These two tune `jump`, and are set by `precision`.
        self._information = np.zeros(self.size)
        self._ridge = np.zeros(self.size)
        self._anchored = False

    @abstractmethod
    def factor(self, shape: Floats, surveyed: bool = True) -> Factor:
        """The regressions of the surveyed sites, or of the others."""

    def shape_density(self, shape: Floats) -> float:
        """The shape's log prior."""
        return 0.0

    def _ordered_values(self, own: Floats) -> Floats:
        return unroll(self.factor(own[-SHAPE:]), own[:-SHAPE], _NOTHING)

    def surveyed_values(self, own: Floats) -> Floats:
        return self._ordered_values(own)[self.surveyed_place]

    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        """Unsurveyed sites are drawn jointly, by kriging from the sites before them."""
        values = self._ordered_values(own)
        if others := len(self._place) - self.size:
            factor = self.factor(own[-SHAPE:], surveyed=False)
            values = unroll(factor, random.standard_normal(others), values)
        return values[self._place]

    def start(self, random: np.random.Generator) -> Floats:
        innovations = random.standard_normal(self.size)
        shape = self._usual_shape + self._free * random.uniform(-0.7, 0.7, SHAPE)
        return np.concatenate([innovations, shape])

    def _in_order(self, weights: Floats) -> Floats:
        ordered = np.empty(self.size)
        ordered[self.surveyed_place] = weights
        return ordered

    def precision_times(self, own: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        """The product of the exact posterior precision with a vector of innovations."""
        factor = self.factor(own[-SHAPE:])
        ordered = self._in_order(weights)

        def product(direction: Floats) -> Floats:
            slope = ordered * unroll(factor, direction, _NOTHING)
            roll_back(factor, slope)
            return np.asarray(direction + slope)

        return product

    def precision(self, own: Floats, sigma: float, weights: Floats) -> sparse.sparray:
        """The coarse innovations in full, and the others one by one. This also tunes `jump`."""
        factor = self.factor(own[-SHAPE:])
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, self.size))
        probes = np.sqrt(self._in_order(weights)) * signs
        for probe in probes:
            roll_back(factor, probe)
        diagonal = 1 + np.mean(probes**2, axis=0)
        coarse = min(_COARSE, self.size)
        product = self.precision_times(own, weights)
        block = np.array([product(unit)[:coarse] for unit in np.eye(coarse, self.size)])
        precision = sparse.block_diag([block, sparse.diags_array(diagonal[coarse:])])
        # What counts is how well the data fix a site once the finer sites are free to move.
        diagonal[:coarse] = np.diag(linalg.cholesky(block[::-1, ::-1]))[::-1] ** 2
        self._information = np.maximum(diagonal - 1, 0) / (sigma * factor.spreads) ** 2
        ridge = (1 - 1 / diagonal) ** 2 + 1e-12
        self._ridge = ridge / ridge.sum()
        return precision

    def anchor(self, own: Floats, sigma: float, weights: Floats) -> Anchor:
        """At this shape. The arguments are as for `precision`, and this too tunes `jump`."""
        self.precision(own, sigma, weights)
        self._anchored = True
        factor = self.factor(own[-SHAPE:])
        held = 1 - 1 / (1 + (sigma * factor.spreads) ** 2 * self._information)
        return Anchor(factor, held, self._ridge)

    def jump(
        self,
        position: Floats,
        own: slice,
        scale: int,
        density: Density,
        random: np.random.Generator,
    ) -> Floats:
        """Metropolis steps of the shape and σ, which carry the field with them."""
        innovations = slice(own.start, own.stop - SHAPE)
        shape = slice(innovations.stop, own.stop)
        movable = [scale] if self.sigma_is_free else []
        of_shape = [shape.start + k for k in range(SHAPE) if self._free[k]]
        movable = (movable + of_shape) * _SHAPE_JUMPS
        if self._anchored:  # trajectories move σ well, and cost much more than these steps
            movable = of_shape * _ANCHORED_JUMPS
        here = density(position, self.surveyed_values(position[own]))
        here += self.shape_density(position[shape])
        old = self.factor(position[shape])
        for entry in random.permutation(movable).astype(int):
            proposal = position.copy()
            proposal[entry] += random.normal() * _SHAPE_STEP
            shape_density = self.shape_density(proposal[shape])
            if shape_density == -math.inf:
                continue
            new = self.factor(proposal[shape])
            if self.sigma_is_free and new is not old:
                # σ follows the posterior's ridge: the sites that the data half fix keep their
                # spread.
                proposal[scale] -= self._ridge @ np.log(new.spreads / old.spreads)
            sigmas = math.exp(position[scale]), math.exp(proposal[scale])
            proposal[innovations], values, log_jacobian = carry_over(
                old, new, position[innovations], sigmas, self._information
            )
            there = density(proposal, values[self.surveyed_place]) + shape_density
            if math.log(random.random()) < there - here + log_jacobian:
                position = proposal
                here = there
                old = new
        return position


class MaternField(VecchiaField):
    """Pacifici et al. (2016): sites are correlated by their distance."""

    def __init__(
        self,
        points: Floats,
        surveyed: Integers,
        practical_range: float | None = None,
        smoothness: float | None = None,
    ) -> None:
        """`points` and the range are in metres. A range or smoothness of None is estimated."""
        others = np.setdiff1d(np.arange(len(points)), surveyed)
        first = surveyed[vecchia.coarse_to_fine(points[surveyed], points[:0])]
        order = np.r_[first, others[vecchia.coarse_to_fine(points[others], points[first])]]
        super().__init__(surveyed, order)
        shape = {"range": practical_range, "smoothness": smoothness}
        self.shape_names = [name for name, value in shape.items() if value is None]
        self._free = np.array([value is None for value in shape.values()])
        self._usual_shape = np.log([practical_range or usual_range(points), smoothness or 1.0])
        ordered = np.ascontiguousarray(points[order])
        neighbours = vecchia.earlier_neighbours(ordered)
        self._distances = vecchia.log_distances(ordered, neighbours)
        self._neighbours = np.maximum(neighbours, 0).astype(np.uint32)
        room = max(8, int(_CACHE_BYTES / (len(points) * (4 * vecchia.NEIGHBOURS + 8))))
        self._rounded_factor = lru_cache(maxsize=room)(self._make_factor)

    def _make_factor(self, range_step: int, smoothness_step: int, surveyed: bool) -> Factor:
        rows = slice(self.size) if surveyed else slice(self.size, None)
        shape = np.exp(self._usual_shape + _STEPS * (range_step, smoothness_step))
        return vecchia.matern_factor(self._neighbours[rows], self._distances[rows], *shape)

    def factor(self, shape: Floats, surveyed: bool = True) -> Factor:
        steps = ((shape - self._usual_shape) / _STEPS).tolist()
        return self._rounded_factor(round(steps[0]), round(steps[1]), surveyed)

    def shape_density(self, shape: Floats) -> float:
        """Both logs are normal with sd 1, and the smoothness is kept from 0.25 to 4."""
        if self._free[1] and not _SMOOTHNESS_LIMITS[0] < shape[1] < _SMOOTHNESS_LIMITS[1]:
            return -math.inf
        return float(-0.5 * np.sum((shape - self._usual_shape) ** 2))

    def shape(self, own: Floats) -> Floats:
        """The range and the smoothness, estimated or not."""
        return np.exp(own[-SHAPE:])

    def shape_values(self, own: Floats) -> list[float]:
        return list(np.exp(own[-SHAPE:][self._free]))


class ClusterField(VecchiaField):
    """Pacifici et al. (2016), equation 2: a cluster's later sites copy its first."""

    def __init__(self, cluster: Integers, surveyed: Integers) -> None:
        unsurveyed = np.ones(len(cluster), bool)
        unsurveyed[surveyed] = False
        order = np.argsort(unsurveyed, kind="stable")
        copies = np.ones(len(cluster), bool)
        copies[order[np.unique(cluster[order], return_index=True)[1]]] = False
        order = np.lexsort([copies, unsurveyed])
        super().__init__(surveyed, order)
        _, first, which = np.unique(cluster[order], return_index=True, return_inverse=True)
        copies = copies[order]
        whole = Factor(
            neighbours=first[which, None].astype(np.uint32),
            weights=copies[:, None].astype(np.float32),
            spreads=np.where(copies, 1e-6, 1.0),
        )
        self._of_surveyed = Factor(*(part[: self.size] for part in whole))
        self._of_others = Factor(*(part[self.size :] for part in whole))

    def factor(self, shape: Floats, surveyed: bool = True) -> Factor:
        return self._of_surveyed if surveyed else self._of_others


@inlined
def add_vecchia_prior(
    factor: Factor,
    place: Integers,
    innovations: Floats,
    by_values: Floats,
    gradient: Floats,
    total: float,
) -> float:
    """`total` − ½ e'e, of the innovations e. `gradient` gets `by_values`, rolled back, less e.

    `place` is that of each surveyed site in the order. Any shape after e is left alone.
    """
    for i in range(place.size):
        gradient[place[i]] = by_values[i]
    roll_back(factor, gradient[: place.size])
    for i in range(place.size):
        total -= 0.5 * innovations[i] ** 2
        gradient[i] -= innovations[i]
    return total
