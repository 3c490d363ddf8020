"""Pairs of neighbours as lines, with their directions and lengths."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from ..arrays import Floats, Integers
from ..messages import InputError
from ..tables.ids import Ids
from ..tables.layer import Layer, new_layer
from ..tables.values import numbers, refuse, texts
from . import ground
from .grids import find_grid

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_PURPOSE = "measure distances between sites"


def compass_points(sites: Layer, start: Integers, end: Integers, bearing: Floats) -> Integers:
    """Each pair's index in COMPASS.

    On a lattice, the same step gets the same name everywhere, though its true bearing changes
    across the map: a pentad's diagonal turns towards north as the cells narrow.
    """
    shapes = ground.unwrapped(ground.shapes_of(sites, _PURPOSE), sites.crs)
    grid = find_grid(shapes, sites.crs)
    if grid is not None and grid.crs is not None and grid.crs.is_geographic:
        steps = grid.column[end] - grid.column[start], grid.row[start] - grid.row[end]
        bearing = np.degrees(np.arctan2(*steps))
    elif len(start):
        middle = ground.centres(shapes)
        on_map = np.degrees(np.arctan2(*(middle[end] - middle[start]).T))
        step = np.round((on_map - on_map[0]) / 15).astype(int) % 24
        if len(np.unique(step)) <= 8:
            east, north = (np.bincount(step, f(np.radians(bearing))) for f in (np.sin, np.cos))
            bearing = np.degrees(np.arctan2(east, north))[step]
    return np.asarray(np.round(bearing / 45).astype(int) % 8)


def link_lines(sites: Layer, ids: Ids, matrix: sparse.csr_array) -> Layer:
    """A line for each ordered pair. `direction` is the way from `from_id` to `to_id`."""
    start, end = matrix.nonzero()
    lonlat = ground.lonlat_centres(sites, _PURPOSE)
    bearing, distance = ground.bearings_and_distances(lonlat[start], lonlat[end])
    middle = ground.centres(ground.unwrapped(ground.shapes_of(sites, _PURPOSE), sites.crs))
    lines = shapely.linestrings(np.stack([middle[start], middle[end]], axis=1))
    columns = {
        "from_id": ids.values[start],
        "to_id": ids.values[end],
        "direction": np.array(COMPASS, dtype=object)[compass_points(sites, start, end, bearing)],
        "distance_m": distance,
        "bearing": bearing,
    }
    return new_layer("neighbours", columns, lines, sites.crs)


@dataclass(frozen=True)
class Links:
    """Every ordered pair of neighbours, sorted by `start` and then by `end`."""

    sites: int
    start: Integers
    end: Integers
    compass: Integers  # the way from `start` to `end`
    bearing: Floats
    widths: Floats  # the distance in cell widths

    @property
    def degree(self) -> Integers:
        return np.bincount(self.start, minlength=self.sites)

    @property
    def reverse(self) -> Integers:
        """The place of each link's opposite."""
        return np.lexsort([self.start, self.end])


def no_links(sites: int) -> Links:
    return Links(sites, *np.empty((3, 0), int), *np.empty((2, 0)))  # type: ignore[call-arg]


def _from_table(pairs: Layer, ids: Ids, start: Integers, end: Integers) -> tuple[Integers, Floats]:
    """Compass points and metres as the output of `neighbours` gives them, either way round."""
    named = texts(pairs, "direction")
    unknown = ~np.isin(named, COMPASS)
    if unknown.any():
        refuse(pairs, "direction", unknown, f"is not one of {', '.join(COMPASS)}.")
    point = np.array([COMPASS.index(name) for name in named])
    metres = numbers(pairs, "distance_m")
    a = ids.find(pairs, "from_id")
    b = ids.find(pairs, "to_id")
    keys = np.where(np.tile((a >= 0) & (b >= 0), 2), np.r_[a, b] * len(ids) + np.r_[b, a], -1)
    keys, first = np.unique(keys, return_index=True)
    row = first[np.searchsorted(keys, start * len(ids) + end)]
    return np.r_[point, (point + 4) % 8][row], np.tile(metres, 2)[row]


def measure_links(sites: Layer, ids: Ids, matrix: sparse.csr_array, pairs: Layer | None) -> Links:
    """From the sites' geometry, or without any, from the table of `pairs`."""
    start, end = (index.astype(int) for index in matrix.nonzero())
    if not len(start):
        raise InputError(
            "No site has a neighbour. Give NEIGHBOURS by distance, or set DISPERSAL to none."
        )
    grid = None
    if sites.geometry is None and pairs is not None:
        compass, metres = _from_table(pairs, ids, start, end)
        bearing = 45.0 * compass
    else:
        lonlat = ground.lonlat_centres(sites, _PURPOSE)
        bearing, metres = ground.bearings_and_distances(lonlat[start], lonlat[end])
        compass = compass_points(sites, start, end, bearing)
        grid = find_grid(ground.shapes_of(sites, _PURPOSE), sites.crs)
    if grid is not None:
        widths = np.hypot(grid.column[end] - grid.column[start], grid.row[end] - grid.row[start])
    elif not (metres > 0).all():
        same = int(np.argmin(metres > 0))
        raise InputError(
            f"Sites “{ids.values[start[same]]}” and “{ids.values[end[same]]}” are at the same "
            "place, so there is no direction between them."
        )
    else:
        shortest = np.minimum.reduceat(metres, np.unique(start, return_index=True)[1])
        widths = metres / np.median(shortest)
    return Links(
        sites=len(ids), start=start, end=end, compass=compass, bearing=bearing, widths=widths
    )


def bearing_of(vector: np.ndarray | complex) -> Floats:
    """In degrees clockwise from north, of a vector that is east + i·north."""
    return np.asarray(np.degrees(np.arctan2(np.real(vector), np.imag(vector))) % 360)
