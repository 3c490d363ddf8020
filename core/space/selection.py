"""The sites that another layer picks out."""

import numpy as np
import shapely

from ..arrays import Flags
from ..messages import InputError
from ..tables.layer import Layer
from . import ground

_PURPOSE = "pick out sites"


def sites_under(sites: Layer, layer: Layer) -> Flags:
    """Those whose centre lies in one of its polygons, or that one of its points or lines meets."""
    cells = ground.shapes_of(sites, _PURPOSE)
    shapes = ground.shapes_of(layer, _PURPOSE)
    if layer.crs != sites.crs:
        shapes = ground.reproject(
            shapes, ground.crs_of(layer, _PURPOSE), ground.crs_of(sites, _PURPOSE)
        )
    polygons = shapely.get_dimensions(shapes) == 2
    chosen = np.zeros(len(sites), bool)
    for targets, which in ((shapely.point_on_surface(cells), polygons), (cells, ~polygons)):
        found = shapely.STRtree(targets).query(
            ground.repaired(shapes[which]), predicate="intersects"
        )
        chosen[found[1]] = True
    if not chosen.any():
        raise InputError(f"Layer “{layer.name}” covers no site of layer “{sites.name}”.")
    return chosen
