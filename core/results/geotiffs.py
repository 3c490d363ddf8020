"""A GeoTIFF that is known to be whole. GDAL ignores a full disk, so the file is read back."""

import zlib
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ..arrays import Floats
from ..messages import InputError
from ..storage.whole_files import WriteError, is_whole_xml

NO_DATA = -9999.0


def check_raster_name(path: Path) -> None:
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"“{path.name}”: rasters are written as GeoTIFF. End the name in .tif.")


class GeoTiff:
    """Write it within a `with` block, at whose end it is checked."""

    def __init__(
        self,
        path: Path,
        shape: tuple[int, ...],
        transform: rasterio.Affine,
        crs: CRS | None,
        bands: list[str],
        tags: dict[str, str],
    ) -> None:
        check_raster_name(path)
        self._path = path.absolute()
        self._bands = tuple(bands)
        self._tags = tags
        self._has_crs = crs is not None
        self._checksums: list[tuple[int | None, Window | None, int]] = []
        try:
            self._file = rasterio.open(
                self._path, "w", driver="GTiff", height=shape[0], width=shape[1], count=len(bands),
                dtype="float32", nodata=NO_DATA, transform=transform, crs=crs and crs.to_wkt(),
                compress="deflate", interleave="band", bigtiff="if_safer",
            )  # fmt: skip
        except RasterioError as error:
            raise WriteError(path, str(error)) from None
        self._file.descriptions = self._bands
        self._file.update_tags(**tags)

    def __enter__(self) -> "GeoTiff":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._file.close()
        if failure is None and not self._is_whole():
            raise WriteError(self._path)

    def write(self, values: Floats, band: int | None = None, window: Window | None = None) -> None:
        """Of one band or of all. No pixel may be written twice."""
        pixels = np.ascontiguousarray(values, np.float32)
        self._checksums.append((band, window, zlib.crc32(pixels.data)))
        try:
            self._file.write(pixels, band, window=window)
        except RasterioError:
            raise WriteError(self._path) from None

    def _is_whole(self) -> bool:
        beside = Path(f"{self._path}.aux.xml")
        if beside.exists() and not is_whole_xml(beside):
            return False
        try:
            with rasterio.open(self._path) as file:
                described = (
                    file.descriptions == self._bands
                    and file.nodata == NO_DATA
                    and self._tags.items() <= file.tags().items()
                    and (file.crs is not None or not self._has_crs)
                )
                return described and all(
                    zlib.crc32(file.read(band, window=window)) == checksum
                    for band, window, checksum in self._checksums
                )
        except RasterioError:
            return False
