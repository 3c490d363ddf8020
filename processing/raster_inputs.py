"""Rasters as the engine takes them, with whatever the user has set on the layer."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterIterator,
    QgsRasterLayer,
    QgsRasterPipe,
)

from .engine.child import check_cancelled
from .origins import cut_short

_PICTURES = (Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied)


def _ends(span: Any) -> tuple[float, float]:
    """Of a range of values, both included. QGIS has NaN for an open end."""
    largest = sys.float_info.max / 2
    return (
        -largest if math.isnan(span.min()) else span.min(),
        largest if math.isnan(span.max()) else span.max(),
    )


def no_data_settings(layer: Any) -> dict[str, Any]:
    """Those under the layer's Transparency."""
    provider = layer.dataProvider()
    bands = range(1, layer.bandCount() + 1)
    return {
        "no_data": [
            [band, *_ends(span)] for band in bands for span in provider.userNoDataValues(band)
        ],
        "all_data": [
            band
            for band in bands
            if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
        ],
    }


def is_plain_file(layer: Any) -> bool:
    """Whether its source is something that GDAL opens without options."""
    return bool(layer.providerType() == "gdal" and "|" not in layer.source())


def _blocks(provider: Any, band: int) -> Iterator[bytes]:
    """A band's values, a part at a time."""
    parts = QgsRasterIterator(provider)
    parts.startRasterRead(band, provider.xSize(), provider.ySize(), provider.extent())
    while True:
        more, _, _, block, _, _ = parts.readNextRasterPart(band)
        if not more:
            return
        block.convert(Qgis.DataType.Float64)
        yield bytes(block.data())


def _is_whole(path: Path, provider: Any) -> bool:
    """QGIS's writer ignores a full disk, and the tiles that are lost would read as zeros."""
    copy = QgsRasterLayer(str(path), "", "gdal")
    return copy.isValid() and all(
        own == copied
        for band in range(1, provider.bandCount() + 1)
        for own, copied in zip_longest(_blocks(provider, band), _blocks(copy.dataProvider(), band))
    )


def export_raster(
    layer: Any, path: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> None:
    """As a GeoTIFF of the values that QGIS reads."""
    provider = layer.dataProvider()
    if provider.dataType(1) in _PICTURES or not (provider.xSize() and provider.ySize()):
        raise QgsProcessingException(
            f"Raster “{layer.name()}” is not a grid of values. Export it as a GeoTIFF."
        )
    feedback.pushInfo(f"Raster “{layer.name()}” is read through QGIS.")
    pipe = QgsRasterPipe()
    pipe.set(provider.clone())
    writer = QgsRasterFileWriter(str(path))
    writer.setCreateOptions(["TILED=YES", "COMPRESS=LZW", "BIGTIFF=IF_SAFER"])
    progress = QgsRasterBlockFeedback()
    feedback.canceled.connect(progress.cancel)
    size = provider.xSize(), provider.ySize()
    failed = writer.writeRaster(
        pipe, *size, provider.extent(), provider.crs(), context.transformContext(), progress
    )
    check_cancelled(feedback)
    if int(getattr(failed, "value", failed)):
        raise QgsProcessingException(
            f"Raster “{layer.name()}” cannot be passed on. Check that the temporary folder "
            f"{path.parents[1]} has room, or export it as a GeoTIFF."
        )
    if not _is_whole(path, provider.clone()):
        raise cut_short(f"Raster “{layer.name()}”", path)
