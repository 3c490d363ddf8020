"""Totals within each polygon of a layer, draw by draw."""

import numpy as np
import shapely
from pyproj import CRS
from scipy import sparse

from ..arrays import Floats
from ..messages import InputError
from ..space import ground
from ..tables.layer import Layer

_PURPOSE = "sum over regions"
# The two ways of counting, along the first axis of the arrays of `Totals`.
BY_PLACE = 0
BY_AREA = 1


class Regions:
    """The polygons to sum within, with their areas on the ground."""

    def __init__(self, layer: Layer, crs: CRS) -> None:
        """`crs` is that of the places."""
        shapes = ground.shapes_of(layer, _PURPOSE)
        if not ground.are_polygons(shapes):
            raise InputError(f"Layer “{layer.name}” is not made of polygons, so it has no regions.")
        self.layer = layer
        in_metres = ground.on_the_ground(layer, _PURPOSE)[0]
        self.km2 = shapely.area(ground.repaired(in_metres)) / 1e6
        shapes = ground.reproject(shapes, ground.crs_of(layer, _PURPOSE), crs).copy()
        beyond_the_crs = ~np.isfinite(shapely.bounds(shapes)).all(axis=1)
        shapes[beyond_the_crs] = shapely.Polygon()
        self._shapes = ground.repaired(shapes)
        shapely.prepare(self._shapes)

    def shares(self, places: Layer) -> sparse.csc_array:
        """(regions, places): the share of each place that lies in each region."""
        shapes = ground.shapes_of(places, _PURPOSE)
        cells = ground.are_polygons(shapes)
        shapes = ground.repaired(shapes) if cells else shapely.centroid(shapes)
        region, place = shapely.STRtree(shapes).query(self._shapes, predicate="intersects")
        share = np.ones(len(place))
        if cells:
            cut = ~shapely.contains_properly(self._shapes[region], shapes[place])
            common = shapely.intersection(self._shapes[region[cut]], shapes[place[cut]])
            share[cut] = shapely.area(common) / np.maximum(shapely.area(shapes[place[cut]]), 1e-300)
        return sparse.csc_array((share, (region, place)), (len(self._shapes), len(shapes)))


class Totals:
    """Sums of something at each place, counted by place and by km²."""

    def __init__(self, regions: int, draws: int) -> None:
        self.mapped = np.zeros((2, regions))
        self.draws = np.zeros((2, regions, draws))

    def add(self, shares: sparse.csc_array, km2: Floats, draws: Floats) -> None:
        """`km2` is NaN for points. `draws` is (places, draws)."""
        for way, weights in ((BY_PLACE, shares), (BY_AREA, shares @ sparse.diags_array(km2))):
            self.mapped[way] += weights.sum(axis=1)
            self.draws[way] += weights @ draws


def summary(name: str, draws: Floats, sure: bool = True) -> dict[str, Floats]:
    """Fields from (regions, draws). Without `sure`, there is no interval."""
    lower, upper = np.quantile(draws, (0.025, 0.975), axis=1)
    spreads = {f"{name}_sd": draws.std(axis=1), f"{name}_lower": lower, f"{name}_upper": upper}
    if not sure:
        spreads = {field: values * np.nan for field, values in spreads.items()}
    return {name: draws.mean(axis=1)} | spreads
