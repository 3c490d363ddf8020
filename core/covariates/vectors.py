"""Covariates from vector layers: cover by polygons, length of lines, distance to features."""

import numpy as np
import shapely
from pyproj import CRS

from .. import limits
from ..arrays import Floats, Integers, Shapes
from ..messages import InputError, counted
from ..space import ground
from ..tables.layer import Column, Layer
from ..tables.values import categories

_PURPOSE = "measure it on the ground"


class GroundSites:
    """Sites in an equal-area projection, onto which other layers are brought."""

    def __init__(self, sites: Layer) -> None:
        self.layer = sites
        shapes, self.crs = ground.on_the_ground(sites, _PURPOSE)
        self.shapes = ground.repaired(shapes)

    def parts(self, layer: Layer, dimension: int | None = None) -> tuple[Shapes, Integers]:
        """The layer's single parts in our projection, and the row of each."""
        if layer.geometry is None:
            ground.shapes_of(layer, _PURPOSE)
        assert layer.geometry is not None
        absent = ground.are_absent(layer.geometry)
        if absent.any():
            self.layer.feedback.warn_left_out(
                f"Layer “{layer.name}”: {counted(absent.sum(), 'row')} without geometry left out."
            )
        if dimension is not None:
            if not ground.are_polygons(self.shapes):
                raise InputError(
                    f"Layer “{self.layer.name}” is not made of polygons, so nothing lies inside "
                    "its sites. Set RADIUS to use a circle round each."
                )
            if (shapely.get_dimensions(layer.geometry[~absent]) < dimension).any():
                kind = "polygons" if dimension == 2 else "lines"
                raise InputError(f"Layer “{layer.name}” is not made of {kind}.")
        parts, row = shapely.get_parts(layer.geometry, return_index=True)
        parts = ground.reproject(parts, ground.crs_of(layer, _PURPOSE), self.crs)
        near = np.isfinite(shapely.bounds(parts)).all(axis=1)
        return ground.repaired(parts[near]), row[near]

    def clip(self, parts: Shapes) -> tuple[Integers, Shapes]:
        """The pieces that lie in each site, in order of site."""
        part, site = shapely.STRtree(self.shapes).query(parts, predicate="intersects")
        order = np.argsort(site, kind="stable")
        part = part[order]
        site = site[order]
        shapely.prepare(parts)
        pieces = self.shapes[site]
        cut = ~shapely.contains_properly(parts[part], pieces)
        pieces[cut] = shapely.intersection(pieces[cut], parts[part[cut]])
        return site, pieces


def circles(sites: Layer, metres: float) -> tuple[Shapes, CRS]:
    points = len(sites) * 2 * np.pi * metres / ground.LONGEST_EDGE
    limits.check(points, limits.OUTLINE_POINTS, "points on the circles", "Lower RADIUS.")
    shapes, crs = ground.on_the_ground(sites, _PURPOSE)
    return np.asarray(shapely.buffer(shapes, metres, quad_segs=32)), crs


def _share_under(sites: GroundSites, parts: Shapes) -> Floats:
    site, pieces = sites.clip(parts)
    area = np.bincount(site, shapely.area(pieces), len(sites.shapes))
    starts = np.searchsorted(site, np.arange(len(area) + 1))
    for crowded in np.flatnonzero(np.diff(starts) > 1):  # overlaps count once
        area[crowded] = shapely.union_all(pieces[starts[crowded] : starts[crowded + 1]]).area
    return np.asarray(np.minimum(area / shapely.area(sites.shapes), 1.0))


def polygon_shares(sites: GroundSites, layer: Layer, class_field: str | None) -> dict[str, Column]:
    parts, row = sites.parts(layer, 2)
    if class_field is None:
        return {f"{layer.name}_share": _share_under(sites, parts)}
    classes = categories(layer, class_field)
    classes[classes == ""] = "unclassified"
    levels = sorted(set(classes))
    advice = f"{layer.place(class_field)} may not hold classes."
    limits.check(len(levels), limits.RASTER_CLASSES, "classes", advice)
    return {
        f"{layer.name}_{level}": _share_under(sites, parts[classes[row] == level])
        for level in levels
    }


def line_lengths(sites: GroundSites, layer: Layer) -> dict[str, Column]:
    """In km on the ellipsoid. A polygon counts by its outline."""
    parts, _ = sites.parts(layer, 1)
    parts = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
    site, pieces = sites.clip(parts)
    lines, piece = shapely.get_parts(pieces, return_index=True)
    metres = np.bincount(site[piece], ground.lengths(lines, sites.crs), len(sites.shapes))
    return {
        f"{layer.name}_km": metres / 1000,
        f"{layer.name}_present": (metres > 1e-3).astype(np.int32),
    }


def distances(sites: GroundSites, layer: Layer) -> dict[str, Column]:
    """In km, from each site's centre to the nearest feature: zero inside a polygon."""
    parts, _ = sites.parts(layer)
    if not len(parts):
        raise InputError(f"Layer “{layer.name}” has no features to measure a distance to.")
    middle = shapely.centroid(sites.shapes)
    nearest = shapely.STRtree(parts).nearest(middle)
    ends = shapely.get_coordinates(shapely.shortest_line(middle, parts[nearest]))
    ends = ground.move_points(ends, sites.crs, ground.WGS84)
    return {
        f"{layer.name}_distance_km": ground.bearings_and_distances(ends[::2], ends[1::2])[1] / 1e3
    }
