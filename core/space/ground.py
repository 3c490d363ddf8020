"""Distances and areas on the ground, whatever the layer's CRS."""

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Shapes
from ..messages import InputError, counted
from ..tables.layer import Layer

WGS84 = CRS.from_epsg(4326)
LONGEST_EDGE = 2000  # metres, of a shape that is reprojected
ELLIPSOID = Geod(ellps="WGS84")


def are_absent(shapes: Shapes | None) -> Flags:
    return np.asarray(shapely.is_missing(shapes) | shapely.is_empty(shapes))


def shapes_of(layer: Layer, purpose: str) -> Shapes:
    """The geometry, which every row must have. `purpose` ends "… is needed to"."""
    if layer.geometry is None:
        raise InputError(
            f"Layer “{layer.name}” has no geometry, which is needed to {purpose}. If it is a table "
            "with coordinates, set CRS, and X and Y if their headings are unusual."
        )
    absent = are_absent(layer.geometry)
    if absent.any():
        raise InputError(
            f"{layer.place(index=int(np.argmax(absent)))} has no geometry "
            f"({counted(absent.sum(), 'row')} in all), which is needed to {purpose}."
        )
    return layer.geometry


def median_spacing(points: Floats) -> float:
    """Of two or more distinct points: the usual distance from one to the nearest other."""
    return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))


def look_like_degrees(points: Floats) -> bool:
    """Whether they lie within a map of the world, too close together to be a survey in metres."""
    if (np.abs(points) > (360, 90)).any() or not (points % 0.5).any():
        return False
    distinct = np.unique(points[:10_000], axis=0)
    return len(distinct) > 1 and median_spacing(distinct) < 2


def crs_of(layer: Layer, purpose: str) -> CRS:
    if layer.crs is None:
        raise InputError(
            f"Layer “{layer.name}” has no CRS, which is needed to {purpose}. "
            "Set one with “Assign projection”, or for a table, as CRS."
        )
    if layer.geometry is None or not len(layer):
        return layer.crs
    west, south, east, north = shapely.total_bounds(layer.geometry)
    beyond_degrees = max(-south, north) > 90.001 or max(-west, east) > 360.001
    advice = "Set its true CRS with “Assign projection”."
    if layer.crs.is_geographic and beyond_degrees:
        raise InputError(
            f"Layer “{layer.name}” has a CRS in degrees, but coordinates such as "
            f"({east:,.0f}, {north:,.0f}). {advice}"
        )
    # A local projection, which has no area of use, may well have its origin amid the survey.
    published = layer.crs.is_projected and not beyond_degrees and layer.crs.area_of_use
    if published and look_like_degrees(shapely.get_coordinates(layer.geometry)):
        raise InputError(
            f"Layer “{layer.name}” has the CRS “{layer.crs.name}”, but coordinates that look like "
            f"degrees, such as ({east:.3f}, {north:.3f}). {advice}"
        )
    return layer.crs


def are_polygons(shapes: Shapes) -> bool:
    return bool(np.all(shapely.get_dimensions(shapes) == 2))


def repaired(shapes: Shapes) -> Shapes:
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    return shapes


def move_points(points: Floats, source: CRS, target: CRS) -> Floats:
    """(n, 2), with x or longitude first. Infinite where the target cannot show a point."""
    if source == target:
        return points
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f"There is no way from the CRS “{source.name}” to “{target.name}”."
        ) from None
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def reproject(shapes: Shapes, source: CRS, target: CRS) -> Shapes:
    """Long edges get extra vertices first, since a straight line does not stay straight."""
    if source == target:
        return shapes
    unit = source.axis_info[0].unit_conversion_factor
    longest = 0.02 if source.is_geographic else LONGEST_EDGE / unit
    dense = shapely.segmentize(shapes, longest)
    return np.asarray(shapely.transform(dense, lambda xy: move_points(xy, source, target)))


def unwrapped(shapes: Shapes, crs: CRS | None) -> Shapes:
    """With longitudes from 0 to 360, if that keeps together a layer that spans the 180th."""
    if crs is None or not crs.is_geographic:
        return shapes
    longitudes = shapely.get_coordinates(shapes)[:, 0]
    if not len(longitudes) or np.ptp(longitudes) <= 180 or np.ptp(longitudes % 360) >= 180:
        return shapes
    return np.asarray(shapely.transform(shapes, lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]]))


def centres(shapes: Shapes) -> Floats:
    points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all()
    return np.asarray(shapely.get_coordinates(shapes if points else shapely.centroid(shapes)))


def lonlat_centres(layer: Layer, purpose: str) -> Floats:
    shapes = shapes_of(layer, purpose)
    crs = crs_of(layer, purpose)
    lonlat = move_points(centres(unwrapped(shapes, crs)), crs, WGS84)
    lost = ~np.isfinite(lonlat).all(axis=1)
    if lost.any():
        raise InputError(
            f"{layer.place(index=int(np.argmax(lost)))} lies outside the area that its CRS, "
            f"“{crs.name}”, can describe. Check the CRS."
        )
    return lonlat


def earth_centred(lonlat: Floats) -> Floats:
    """(n, 3) in metres. Straight lines between these rank near points as ground distance does."""
    longitude, latitude = np.radians(lonlat.T)
    radius = ELLIPSOID.a / np.sqrt(1 - ELLIPSOID.es * np.sin(latitude) ** 2)
    across = radius * np.cos(latitude)
    up = radius * (1 - ELLIPSOID.es) * np.sin(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])


def local_equal_area(lonlat: Floats) -> CRS:
    """Lambert's azimuthal equal-area projection, centred on the points to a tenth of a degree."""
    points = earth_centred(lonlat)
    x, y, z = (points.min(axis=0) + points.max(axis=0)) / 2
    longitude = np.degrees(np.arctan2(y, x))
    latitude = np.degrees(np.arctan2(z, np.hypot(x, y) * (1 - ELLIPSOID.es)))
    return CRS(f"+proj=laea +lat_0={latitude:.1f} +lon_0={longitude:.1f} +datum=WGS84 +units=m")


def on_the_ground(layer: Layer, purpose: str) -> tuple[Shapes, CRS]:
    """The layer's shapes in metres, in a projection that keeps areas true."""
    local = local_equal_area(lonlat_centres(layer, purpose))
    crs = crs_of(layer, purpose)
    return reproject(unwrapped(shapes_of(layer, purpose), crs), crs, local), local


def bearings_and_distances(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Degrees clockwise from north, and metres, between longitudes and latitudes."""
    bearing, _, distance = ELLIPSOID.inv(*np.array(start.T), *np.array(end.T))
    return np.asarray(bearing) % 360, np.asarray(distance)


def lengths(lines: Shapes, crs: CRS) -> Floats:
    """Metres along each single-part line."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    points = move_points(points, crs, WGS84)
    steps = bearings_and_distances(points[:-1], points[1:])[1] * (line[:-1] == line[1:])
    return np.bincount(line[1:], steps, len(lines))
