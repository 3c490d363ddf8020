"""Raster values summarised over each site."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from .. import limits
from ..arrays import Floats, Shapes
from ..messages import InputError, counted
from ..space import ground
from ..tables.layer import Layer
from ..tables.read import Source

_PURPOSE = "overlay it on a raster"
_WHOLE = 0.999  # a share of a cell that counts as all of it


class Statistic(IntEnum):
    MEAN = 0
    SD = 1
    SUM = 2
    MIN = 3
    MAX = 4


@contextmanager
def open_raster(source: Source) -> Iterator[Any]:
    """A north-up raster with a CRS."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(source.address)
        with raster:
            if not (source.crs or raster.crs):
                raise InputError(
                    f"Raster “{source.name}” has no CRS. Set one with “Assign projection”."
                )
            place = raster.transform
            if place.b or place.d or place.e > 0:
                with WarpedVRT(raster, src_crs=source.crs or raster.crs) as upright:
                    yield upright
            else:
                yield raster
    except RasterioError as error:
        raise InputError(f"Raster “{source.name}” cannot be read: {error}") from None


def raster_crs(source: Source, raster: Any) -> CRS:
    return CRS(source.crs or raster.crs.to_wkt())


def _in_raster(sites: Layer, source: Source, raster: Any) -> Shapes:
    crs = raster_crs(source, raster)
    shapes = ground.shapes_of(sites, _PURPOSE)
    shapes = ground.unwrapped(ground.reproject(shapes, ground.crs_of(sites, _PURPOSE), crs), crs)
    if crs.is_geographic:  # a raster's longitudes may run from 0 to 360
        west = (raster.bounds.left + raster.bounds.right) / 2 - 180
        turns = np.floor((ground.centres(shapes)[:, 0] - west) / 360)
        shift = np.repeat(360 * turns, shapely.get_num_coordinates(shapes))
        shapes = shapely.transform(shapes, lambda xy: np.c_[xy[:, 0] - shift, xy[:, 1]])
    return shapes


def read_window(raster: Any, band: int, window: Window) -> Floats:
    """In the band's own units, with NaN for no data."""
    stored = raster.read(band, window=window, masked=True).astype(float).filled(np.nan)
    return np.asarray(stored * raster.scales[band - 1] + raster.offsets[band - 1])


def at_points(raster: Any, band: int, points: Floats) -> Floats:
    """The pixel under each point, read tile by tile. Points are in the raster's CRS."""
    place, tile = raster.transform, 512
    pixel = np.floor((points - (place.c, place.f)) / (place.a, place.e))
    inside = np.flatnonzero(((pixel >= 0) & (pixel < (raster.width, raster.height))).all(axis=1))
    pixel = pixel[inside].astype(int)
    values = np.full(len(points), np.nan)
    key = pixel[:, 1] // tile * raster.width + pixel[:, 0] // tile
    order = np.argsort(key, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(order) else []:
        corner = pixel[group].min(axis=0)
        column, row = (pixel[group] - corner).T
        block = read_window(raster, band, Window(*corner, column.max() + 1, row.max() + 1))
        values[inside[group]] = block[row, column]
    return values


def _extract(raster: Any, band: int, shapes: Shapes, operations: list[str]) -> list[Any]:
    """One column per operation."""
    import geopandas
    from exactextract import exact_extract
    from exactextract.raster import RasterioRasterSource

    shapes = shapes.copy()
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = shapely.Polygon()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about the CRS, which we have matched
        table = exact_extract(
            RasterioRasterSource(raster, band),
            geopandas.GeoDataFrame(geometry=shapes, crs=raster.crs or ground.WGS84),
            [f"column_{k}={operation}" for k, operation in enumerate(operations)],
            output="pandas",
        )
    return [table[f"column_{k}"].to_numpy() for k in range(len(operations))]


def _coverage(sites: Layer, name: str, share: Floats) -> dict[str, Floats]:
    """Report gaps. Where there are any, a field gives the share of each site that has data."""
    if not share.any():
        raise InputError(
            f"Raster “{name}” has no data under layer “{sites.name}”. Check the CRS of both."
        )
    empty, partial = share == 0, (share > 0) & (share < _WHOLE)
    if not (empty | partial).any():
        return {}
    sites.feedback.warn(
        f"Raster “{name}” has gaps: {counted(empty.sum(), 'site')} with no data, left empty, and "
        f"{counted(partial.sum(), 'site')} partly covered, summarised over the covered part. "
        f"Field “{name}_coverage” has the share covered."
    )
    return {f"{name}_coverage": np.where(share < _WHOLE, share, 1.0)}


def _bands(source: Source, raster: Any) -> Iterator[tuple[int, str]]:
    labels = raster.descriptions
    named = all(labels) and len(set(labels)) == len(labels)
    for band, label in enumerate(labels, start=1):
        yield band, source.name + (f"_{label if named else band}" if raster.count > 1 else "")


def _weighting(source: Source, raster: Any) -> str:
    """Pixels in degrees shrink towards the poles."""
    geographic = raster_crs(source, raster).is_geographic
    return f"(coverage_weight={'area_spherical_m2' if geographic else 'fraction'})"


def _covered(raster: Any, shapes: Shapes, pixels: Floats) -> Floats:
    share = np.nan_to_num(pixels * raster.res[0] * raster.res[1] / shapely.area(shapes))
    return np.where(share < 1e-6, 0.0, share)


def statistics(sites: Layer, source: Source, wanted: list[Statistic]) -> dict[str, Floats]:
    """Area-weighted over polygons; the pixel's value at points."""
    fields: dict[str, Floats] = {}
    with open_raster(source) as raster:
        shapes = _in_raster(sites, source, raster)
        weighting = _weighting(source, raster)
        spelled = ["mean" + weighting, "stdev" + weighting, "sum", "min", "max"]
        # A sliver left by rounding must not bring in the extreme of the next pixel.
        spelled[Statistic.MIN :] = [f"{op}(min_coverage_frac=1e-6)" for op in ("min", "max")]
        for band, name in _bands(source, raster):
            if not ground.are_polygons(shapes):
                fields[name] = at_points(raster, band, ground.centres(shapes))
                fields |= _coverage(sites, name, np.isfinite(fields[name]) * 1.0)
                continue
            pixels, *columns = _extract(
                raster, band, shapes, ["count", *(spelled[s] for s in wanted)]
            )
            share = _covered(raster, shapes, pixels)
            for statistic, column in zip(wanted, columns, strict=True):
                values = np.where(share > 0, column.astype(float), np.nan)
                fields[f"{name}_{statistic.name.lower()}"] = values
            fields |= _coverage(sites, name, share)
    return fields


def class_shares(sites: Layer, source: Source) -> dict[str, Floats]:
    """Each class's share of the part of a site that has data."""
    fields: dict[str, Floats] = {}
    with open_raster(source) as raster:
        shapes = _in_raster(sites, source, raster)
        for band, name in _bands(source, raster):
            if ground.are_polygons(shapes):
                operations = ["count", "unique", "frac" + _weighting(source, raster)]
                pixels, classes, shares = _extract(raster, band, shapes, operations)
                covered = _covered(raster, shapes, pixels)
                site = np.repeat(np.arange(len(sites)), [len(found) for found in classes])
                value, share = np.concatenate(classes), np.concatenate(shares)
            else:
                value = at_points(raster, band, ground.centres(shapes))
                covered = np.isfinite(value) * 1.0
                site = np.flatnonzero(covered)
                value, share = value[site], covered[site]
            levels = np.unique(value[share > 1e-6])
            advice = f"Raster “{name}” may not be one of classes: give it under RASTERS."
            limits.check(len(levels), limits.RASTER_CLASSES, "classes", advice)
            for level in levels:
                total = np.bincount(site, share * (value == level), len(sites))
                fields[f"{name}_{level:.10g}"] = np.where(covered > 0, total, np.nan)
            fields |= _coverage(sites, name, covered)
    return fields
