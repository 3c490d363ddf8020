"""A raster's values as QGIS shows them: north up, in their own units, with NaN for no data."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from ..arrays import Floats
from ..messages import Feedback, InputError, UnreadableRaster
from ..storage.refusals import check_not_an_output
from ..tables.files import Source

_TILE = 512
_FILL_VALUES = (-9999, -32768)
_LARGEST = 1e38  # beyond which a value only stands for no data
_ROUNDING = 1e-7  # of a value stored in single precision


class Raster:
    def __init__(self, source: Source, file: Any, upright: Any) -> None:
        self.name = source.name
        self.crs = CRS(source.crs or file.crs.to_wkt())
        self.transform = upright.transform
        self.bounds = upright.bounds
        self.shape: tuple[int, int] = upright.shape
        self.labels: tuple[str | None, ...] = file.descriptions  # of the bands
        self.fill_values: set[int] = set()  # those that have been read as data
        self._source = source
        self._file = file
        self._upright = upright

    def read(self, band: int, window: Window) -> Floats:
        masked = band not in self._source.all_data
        stored = np.ma.filled(
            self._upright.read(band, window=window, masked=masked).astype(float), np.nan
        )
        values: Floats = stored * self._file.scales[band - 1] + self._file.offsets[band - 1]
        for own, low, high in self._source.no_data:
            if own == band:
                low = low - _ROUNDING * abs(low)
                high = high + _ROUNDING * abs(high)
                values[(values >= low) & (values <= high)] = np.nan
        self.fill_values.update(value for value in _FILL_VALUES if (values == value).any())
        values[np.abs(values) > _LARGEST] = np.nan
        return values

    def at_points(self, band: int, points: Floats) -> Floats:
        """The pixel under each point, read tile by tile. Points are in the raster's CRS."""
        place = self.transform
        height, width = self.shape
        pixel = np.floor((points - (place.c, place.f)) / (place.a, place.e))
        inside = np.flatnonzero(((pixel >= 0) & (pixel < (width, height))).all(axis=1))
        pixel = pixel[inside].astype(int)
        values = np.full(len(points), np.nan)
        key = pixel[:, 1] // _TILE * width + pixel[:, 0] // _TILE
        order = np.argsort(key, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(order) else []:
            corner = pixel[group].min(axis=0)
            column, row = (pixel[group] - corner).T
            block = self.read(band, Window(*corner, column.max() + 1, row.max() + 1))
            values[inside[group]] = block[row, column]
        return values


def _turned_upright(file: Any, crs: Any) -> WarpedVRT:
    """The corners that a rotated raster leaves empty must be no data, and not 0."""
    place = file.transform
    grid = {}
    if not (place.b or place.d):  # only mirrored, so its pixels can stay as they are
        west = min(place.c, place.c + file.width * place.a)
        north = max(place.f, place.f + file.height * place.e)
        upright = rasterio.Affine(abs(place.a), 0, west, 0, -abs(place.e), north)
        grid = {"transform": upright, "width": file.width, "height": file.height}
    return WarpedVRT(file, src_crs=crs, crs=crs, dtype="float64", nodata=np.nan, **grid)


@contextmanager
def open_raster(source: Source, feedback: Feedback) -> Iterator[Raster]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            file = rasterio.open(source.address)
        with file, ExitStack() as stack:
            for part in file.files:
                check_not_an_output(Path(part))
            if not (source.crs or file.crs):
                raise InputError(
                    f"Raster “{source.name}” has no CRS. Set one with “Assign projection”."
                )
            place = file.transform
            upright = file
            if place.b or place.d or place.e > 0 or place.a < 0:
                upright = stack.enter_context(_turned_upright(file, source.crs or file.crs))
            raster = Raster(source, file, upright)
            yield raster
        for value in sorted(raster.fill_values):
            warning = (
                f"Raster “{source.name}” holds {value}, which is used as a number. If it stands "
                "for no data, set it as that in the layer's properties, under Transparency."
            )
            if warning not in feedback.warnings:
                feedback.warn(warning)
    except RasterioError as error:
        raise UnreadableRaster(f"Raster “{source.name}” cannot be read: {error}") from None
