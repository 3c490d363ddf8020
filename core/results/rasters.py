"""Values by site, drawn onto pixels and written as GeoTIFF."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio import features
from scipy.spatial import KDTree

from .. import limits
from ..arrays import Floats, Integers, Shapes
from ..space import ground
from ..space.grids import find_grid
from .geotiffs import NO_DATA, GeoTiff

_PIXELS_ACROSS_A_SITE = 8
_USUAL_MOST_PIXELS = 16_000_000
_METRES_PER_DEGREE = 111_195
_DISC_RADIUS = 0.75  # of the usual distance between points: enough to tile a grid
_ADVICE = "Raise PIXEL_SIZE, or skip the raster outputs."


@dataclass(frozen=True)
class Canvas:
    """The pixels on which values by site are drawn."""

    site: Integers  # (rows, columns): the site that each pixel shows, or −1
    transform: rasterio.Affine
    crs: CRS | None

    def paint(self, values: Floats, every: int = 1) -> Floats:
        """(rows, columns), from a value for each site. A pixel without a site is NaN."""
        return np.append(values, np.nan).astype(np.float32)[self.site[::every, ::every]]

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        place = self.transform
        rows, columns = self.site.shape
        return place.c, place.c + columns * place.a, place.f + rows * place.e, place.f


def _spacing(shapes: Shapes) -> float:
    """The usual width of a polygon, or distance between points, in the layer's units."""
    if ground.are_polygons(shapes):
        return float(np.sqrt(np.median(shapely.area(shapes))))
    points = np.unique(ground.centres(shapes), axis=0)
    return ground.median_spacing(points) if len(points) > 1 else 1.0


def _in_units_of(crs: CRS | None, metres: float) -> float:
    if crs is None:
        return metres
    if crs.is_geographic:
        return metres / _METRES_PER_DEGREE
    return metres / crs.axis_info[0].unit_conversion_factor


def _check_size(shape: tuple[int, int], bands: int) -> None:
    limits.check(math.prod(shape) * bands, limits.RASTER_VALUES, "pixels × bands", _ADVICE)


def _show_nearest(site: Integers, transform: rasterio.Affine, points: Floats) -> None:
    """Row by row, to take little memory."""
    tree = KDTree(points)
    for row, pixels in enumerate(site):
        columns = np.flatnonzero(pixels >= 0)
        x = transform.c + (columns + 0.5) * transform.a
        y = np.full(len(columns), transform.f + (row + 0.5) * transform.e)
        pixels[columns] = tree.query(np.column_stack([x, y]))[1]


def _drawn(shapes: Shapes, crs: CRS | None, metres: float | None, bands: int) -> Canvas:
    shapes = ground.unwrapped(shapes, crs)
    spacing = _spacing(shapes)
    polygons = ground.are_polygons(shapes)
    reach = 0.0 if polygons else _DISC_RADIUS * spacing
    west, south, east, north = shapely.total_bounds(shapes) + reach * np.array([-1, -1, 1, 1])
    if metres is None:
        least = math.sqrt((east - west) * (north - south) / _USUAL_MOST_PIXELS)
        size = max(spacing / _PIXELS_ACROSS_A_SITE, least)
    else:
        size = _in_units_of(crs, metres)
    shape = math.ceil((north - south) / size), math.ceil((east - west) / size)
    _check_size(shape, bands)
    transform = rasterio.Affine(size, 0, west, 0, -size, north)
    anchors = shapely.get_coordinates(shapely.point_on_surface(shapes))
    areas = shapes if polygons else shapely.buffer(shapely.points(anchors), reach, quad_segs=4)
    site = features.rasterize(
        zip(areas, range(len(areas)), strict=True),
        shape,
        fill=-1,
        transform=transform,
        dtype="int32",
    )
    if not polygons:  # where circles overlap, the nearest point shows
        _show_nearest(site, transform, anchors)
    # A site smaller than a pixel still gets one.
    shown = np.zeros(len(shapes) + 1, bool)  # the last stands for no site
    shown[site] = True
    small = np.flatnonzero(~shown[:-1])
    column, row = ((anchors[small] - (west, north)) / (size, -size)).astype(int).T
    site[np.minimum(row, shape[0] - 1), np.minimum(column, shape[1] - 1)] = small
    return Canvas(site, transform, crs)


def canvas_of(
    shapes: Shapes, crs: CRS | None, pixel_metres: float | None = None, bands: int = 1
) -> Canvas:
    """One pixel per cell on a regular grid. Other polygons are drawn; points become discs.

    It is refused if a raster of so many `bands` would be too large.
    """
    grid = find_grid(shapes, crs) if pixel_metres is None else None
    if grid is None:
        return _drawn(shapes, crs, pixel_metres, bands)
    shape = int(grid.row.max()) + 1, int(grid.column.max()) + 1
    _check_size(shape, bands)
    site = np.full(shape, -1, np.int32)
    site[grid.row, grid.column] = np.arange(len(shapes))
    transform = rasterio.Affine(grid.width, 0, grid.west, 0, -grid.height, grid.north)
    return Canvas(site, transform, grid.crs)


def create_geotiff(
    path: Path,
    shape: tuple[int, ...],
    transform: rasterio.Affine,
    crs: CRS | None,
    bands: list[str],
    tags: dict[str, str] | None = None,
) -> GeoTiff:
    """A new raster of (rows, columns) with these bands. The `tags` are for its style."""
    return GeoTiff(path, shape, transform, crs, bands, tags or {})


def write_raster(
    path: Path, canvas: Canvas, bands: dict[str, Floats], tags: dict[str, str] | None = None
) -> None:
    """Write a GeoTIFF from named bands, each with a value for every site."""
    with create_geotiff(
        path, canvas.site.shape, canvas.transform, canvas.crs, bands=[*bands], tags=tags
    ) as raster:
        for number, values in enumerate(bands.values(), start=1):
            raster.write(np.nan_to_num(canvas.paint(values), nan=NO_DATA), number)
