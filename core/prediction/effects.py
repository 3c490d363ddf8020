"""A fit's spatial effect at other places.

What the fitted sites leave unknown at a place is one normal deviate for each draw, times the
place's own spread. Places share the deviate, so each one's result is the same in any company. Their
own intervals are right, and that of their sum errs on the wide side.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse, special
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers
from ..parts import vecchia
from ..space import ground
from ..survey.visits import sites_by_location
from ..tables.layer import Layer
from .places import Places

_REACH = 0.75  # of the way to the next site, for sites that are points: enough to tile a grid
_UNKNOWN = 0.95  # a kriging spread, as a share of σ, at which the fitted sites say next to nothing
_CLASSES = 3  # of an estimated range or smoothness, each kriged at its median

# From some rows of the places: (rows, draws) of the effect, and where it could not be carried.
Carrier = Callable[[Integers], tuple[Floats, Flags]]


def even_deviates(count: int, random: np.random.Generator) -> Floats:
    """Standard normal ones, at evenly spaced quantiles and in a random order."""
    return np.asarray(special.ndtri((random.permutation(count) + 0.5) / count))


class BySite:
    """The effect of the fitted site in which a place lies. Elsewhere, that of any site."""

    def __init__(self, sites: Layer, effects: Floats, deviates: Floats) -> None:
        """`effects` are (sites, draws), and `deviates` has a standard normal one for each draw."""
        self._sites = sites
        self._effects = effects
        root_mean_square = np.sqrt(np.einsum("sd,sd->d", effects, effects) / len(effects))
        self._anywhere = deviates * root_mean_square

    def _located(self, places: Places) -> bool:
        return self._sites.geometry is not None and places.layer.geometry is not None

    def at(self, places: Places) -> Carrier:
        """What gives the effect at any rows of these places."""
        site = places.twin.copy()
        others = np.flatnonzero(places.twin < 0)
        if len(others) and self._located(places):
            site[others] = sites_by_location(places.layer.take(others), self._sites, _REACH)

        def carry(rows: Integers) -> tuple[Floats, Flags]:
            effects = self._effects[site[rows]]
            lost = site[rows] < 0
            effects[lost] = self._anywhere
            return effects, lost

        return carry


class OwnEffects:
    """Each site's independent effect. A place has that of the fitted site which it is, or of the
    fitted polygon in which it lies. Any other has one of its own, as an unsurveyed site would."""

    def __init__(
        self, sites: Layer, effects: Floats, sigmas: Floats, random: np.random.Generator
    ) -> None:
        """`effects` are (draws, sites), and `sigmas` has their sd in each draw."""
        self._sites = sites
        self._effects = np.ascontiguousarray(effects.T)
        self._sigmas = sigmas.astype(np.float32)
        self._random = random
        # Every place gets the same even deviates, from a start of its own.
        deviates = even_deviates(len(sigmas), random).astype(np.float32)
        self._rotations = sliding_window_view(np.r_[deviates, deviates[:-1]], len(sigmas))

    def at(self, places: Places) -> Callable[[Integers], Floats]:
        """What gives (rows, draws) of the effect, at any rows of these places."""
        site = places.twin.copy()
        others = np.flatnonzero(site < 0)
        shapes = self._sites.geometry
        located = shapes is not None and places.layer.geometry is not None
        if len(others) and located and ground.are_polygons(np.asarray(shapes)):
            site[others] = sites_by_location(places.layer.take(others), self._sites)

        def carry(rows: Integers) -> Floats:
            effects = self._effects[site[rows]]
            new = site[rows] < 0
            starts = self._random.integers(len(self._sigmas), size=new.sum())
            effects[new] = self._sigmas * self._rotations[starts]
            return np.asarray(effects)

        return carry


def _classes(draws: Integers, values: Floats) -> list[Integers]:
    """The draws, in equal classes by their values; or in one, if those do not vary."""
    parts = np.array_split(draws[np.argsort(values[draws])], _CLASSES if np.ptp(values) else 1)
    return [part for part in parts if len(part)]


class Kriged(BySite):
    """A Matérn field, from the nearest fitted sites."""

    def __init__(
        self, sites: Layer, effects: Floats, deviates: Floats, points: Floats, spatial: Floats
    ) -> None:
        """`spatial` holds each draw's σ, range and smoothness."""
        super().__init__(sites, effects, deviates)
        self._points = points
        self._tree = KDTree(points)
        sigma, matern_range, smoothness = spatial.T
        self._classes = [
            (draws, np.median(spatial[draws, 1:], axis=0), np.ascontiguousarray(effects[:, draws]))
            for some in _classes(np.arange(len(spatial)), smoothness)
            for draws in _classes(some, matern_range)
        ]
        self._noise = (sigma * deviates).astype(np.float32)

    def at(self, places: Places) -> Carrier:
        if not self._located(places) or (places.twin >= 0).all():
            return super().at(places)
        points = ground.earth_centred(
            ground.lonlat_centres(places.layer, "carry the spatial effect")
        )

        def carry(rows: Integers) -> tuple[Floats, Flags]:
            effects, lost = self._krige(points[rows])
            twin = places.twin[rows]
            effects[twin >= 0] = self._effects[twin[twin >= 0]]
            return effects, lost

        return carry

    def _krige(self, points: Floats) -> tuple[Floats, Flags]:
        """(points, draws) of the effect, and the points that the fitted sites say little about.

        effect = Σ weight × a near site's effect + kriging spread × σ × deviate
        """
        count = len(points)
        near = self._tree.query(points, k=vecchia.NEIGHBOURS)[1]
        absent = near == len(self._points)  # in a fit of very few sites
        near[absent] = 0
        used, local = np.unique(near, return_inverse=True)
        table = np.full((count + len(used), vecchia.NEIGHBOURS), -1)
        table[:count] = np.where(absent, -1, count + local.reshape(near.shape))
        distances = vecchia.log_distances(np.r_[points, self._points[used]], table)[:count]
        starts = vecchia.NEIGHBOURS * np.arange(count + 1)
        effects = np.empty((count, len(self._noise)), np.float32)
        spreads = []
        for draws, shape, fitted in self._classes:
            factor = vecchia.matern_factor(near, distances, *shape)
            weights = sparse.csr_array(
                (factor.weights.ravel(), near.ravel(), starts), (count, len(fitted))
            )
            unknown = np.outer(factor.spreads.astype(np.float32), self._noise[draws])
            effects[:, draws] = weights @ fitted + unknown
            spreads.append(factor.spreads)
        return effects, np.median(spreads, axis=0) > _UNKNOWN


def carried_effect(
    sites: Layer, effects: Floats, deviates: Floats, points: Floats | None, spatial: Floats
) -> BySite:
    """From `effects` that are (draws, sites). It is kriged if it is a Matérn field on `points`,
    with each draw's σ, range and smoothness in `spatial`."""
    by_site = np.ascontiguousarray(effects.T)
    if points is None:
        return BySite(sites, by_site, deviates)
    return Kriged(sites, by_site, deviates, points, spatial)
