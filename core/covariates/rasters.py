"""Raster values summarised over each site."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import RasterSource
from rasterio.windows import Window

from .. import limits
from ..arrays import Floats, Shapes
from ..messages import InputError, counted
from ..space import ground
from ..spec.choices import Statistic
from ..tables.files import Source
from ..tables.layer import Layer
from .raster_files import Raster, open_raster

_PURPOSE = "overlay it on a raster"
_WHOLE = 0.999  # a share of a cell that counts as all of it


def _beside(raster: Raster) -> shapely.Polygon:
    """A square just north of the raster, and so without data."""
    west, _, _, north = raster.bounds
    pixel = raster.transform.a
    return shapely.box(west, north + pixel, west + pixel, north + 2 * pixel)


def _in_raster(sites: Layer, raster: Raster) -> Shapes:
    crs = raster.crs
    shapes = ground.shapes_of(sites, _PURPOSE)
    shapes = ground.unwrapped(ground.reproject(shapes, ground.crs_of(sites, _PURPOSE), crs), crs)
    if ground.are_polygons(shapes):  # a far one may lie beyond what the raster's CRS can show
        shown = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        shapes = np.where(shown, shapes, _beside(raster))
    if crs.is_geographic:  # a raster's longitudes may run from 0 to 360
        west = (raster.bounds.left + raster.bounds.right) / 2 - 180
        turns = np.floor((ground.centres(shapes)[:, 0] - west) / 360)
        shift = np.repeat(360 * turns, shapely.get_num_coordinates(shapes))
        shapes = shapely.transform(shapes, lambda xy: np.c_[xy[:, 0] - shift, xy[:, 1]])
    return shapes


class _Band(RasterSource):
    """As exactextract reads one."""

    def __init__(self, raster: Raster, band: int) -> None:
        super().__init__()
        self._raster = raster
        self._band = band

    def res(self) -> tuple[float, float]:
        return self._raster.transform.a, -self._raster.transform.e

    def extent(self) -> tuple[float, ...]:
        return tuple(self._raster.bounds)

    def srs_wkt(self) -> None:
        return None

    def nodata_value(self) -> None:
        return None

    def read_window(self, column: int, row: int, width: int, height: int) -> Floats:
        return self._raster.read(self._band, Window(column, row, width, height))


def _extract(raster: Raster, band: int, shapes: Shapes, operations: list[str]) -> list[Any]:
    """One column per operation."""
    import geopandas

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about the CRS, which we have matched
        table = exact_extract(
            _Band(raster, band),
            geopandas.GeoDataFrame(geometry=shapes, crs=raster.crs),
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
    empty = share == 0
    partial = (share > 0) & (share < _WHOLE)
    if not (empty | partial).any():
        return {}
    sites.feedback.warn(
        f"Raster “{name}” has gaps: {counted(empty.sum(), 'site')} with no data, left empty, and "
        f"{counted(partial.sum(), 'site')} partly covered, summarised over the covered part. "
        f"Field “{name}_coverage” has the share covered."
    )
    return {f"{name}_coverage": np.where(share < _WHOLE, share, 1.0)}


def _bands(raster: Raster) -> Iterator[tuple[int, str]]:
    labels = raster.labels
    named = all(labels) and len(set(labels)) == len(labels)
    for band, label in enumerate(labels, start=1):
        yield band, raster.name + (f"_{label if named else band}" if len(labels) > 1 else "")


def _weighting(raster: Raster) -> str:
    """Pixels in degrees shrink towards the poles."""
    geographic = raster.crs.is_geographic
    return f"(coverage_weight={'area_spherical_m2' if geographic else 'fraction'})"


def _covered(raster: Raster, shapes: Shapes, pixels: Floats) -> Floats:
    share = np.nan_to_num(pixels * abs(raster.transform.determinant) / shapely.area(shapes))
    return np.where(share < 1e-6, 0.0, share)


def statistics(sites: Layer, source: Source, wanted: list[Statistic]) -> dict[str, Floats]:
    """Area-weighted over polygons; the pixel's value at points."""
    fields: dict[str, Floats] = {}
    with open_raster(source, sites.feedback) as raster:
        shapes = _in_raster(sites, raster)
        weighting = _weighting(raster)
        spelled = ["mean" + weighting, "stdev" + weighting, "sum", "min", "max"]
        # A sliver left by rounding must not bring in the extreme of the next pixel.
        spelled[Statistic.MIN :] = [f"{op}(min_coverage_frac=1e-6)" for op in ("min", "max")]
        for band, name in _bands(raster):
            if not ground.are_polygons(shapes):
                fields[name] = raster.at_points(band, ground.centres(shapes))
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
    with open_raster(source, sites.feedback) as raster:
        shapes = _in_raster(sites, raster)
        for band, name in _bands(raster):
            if ground.are_polygons(shapes):
                operations = ["count", "unique", "frac" + _weighting(raster)]
                pixels, classes, shares = _extract(raster, band, shapes, operations)
                covered = _covered(raster, shapes, pixels)
                site = np.repeat(np.arange(len(sites)), [len(found) for found in classes])
                value = np.concatenate(classes)
                share = np.concatenate(shares)
            else:
                value = raster.at_points(band, ground.centres(shapes))
                covered = np.isfinite(value) * 1.0
                site = np.flatnonzero(covered)
                value = value[site]
                share = covered[site]
            levels = np.unique(value[share > 1e-6])
            advice = f"Raster “{name}” may not be one of classes: give it under RASTERS."
            limits.check(len(levels), limits.RASTER_CLASSES, "classes", advice)
            for level in levels:
                total = np.bincount(site, share * (value == level), len(sites))
                fields[f"{name}_{level:.10g}"] = np.where(covered > 0, total, np.nan)
            fields |= _coverage(sites, name, covered)
    return fields
