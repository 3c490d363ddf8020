"""Where a job's layers can be found again, so that it can be repeated."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..core.storage.geopackages import row_count
from .runs.folders import file_name

_EXPORT_KEY = "occumap_row"  # the engine knows that this is not one of the user's fields
_PLAIN = ("path", "layerName")


def origin_of(layer: Any) -> str | None:
    """A vector layer's file, if opening that would give the same rows, fields and CRS."""
    if layer.providerType() != "ogr" or layer.isModified() or layer.subsetString():
        return None
    provider = layer.dataProvider()
    if layer.fields().count() != provider.fields().count() or layer.crs() != provider.crs():
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = parts.get("path") or ""
    if not os.path.isfile(path) or any(value for key, value in parts.items() if key not in _PLAIN):
        return None
    path = os.path.abspath(path)
    return f"{path}|layername={parts['layerName']}" if parts.get("layerName") else path


def temporary_file(name: str, suffix: str) -> Path:
    """In a new folder within QGIS's temporary one."""
    return Path(QgsProcessingUtils.generateTempFilename("occumap")).with_name(
        file_name(name) + suffix
    )


def cut_short(layer: str, export: Path) -> QgsProcessingException:
    return QgsProcessingException(
        f"{layer} cannot be passed on: the disk of the temporary folder {export.parents[1]} seems "
        "to be full."
    )


def geopackage_writer(path: Path, source: Any, fields: Any, context: QgsProcessingContext) -> Any:
    """For a source's rows, under these fields. Deleting it closes the file."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.fileEncoding = "UTF-8"
    options.layerOptions = [f"FID={_EXPORT_KEY}", "GEOMETRY_NAME=occumap_shape", "SPATIAL_INDEX=NO"]
    return QgsVectorFileWriter.create(
        str(path), fields, source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )


def snapshot(source: Any, features: Any, name: str, context: QgsProcessingContext) -> str:
    """A copy of rows that no file holds as they are, such as a selection or a layer in memory.

    If a GeoPackage cannot hold them, the path is of no file, so that a repeat asks for the layer.
    """
    path = temporary_file(name, ".gpkg")
    writer = geopackage_writer(path, source, source.fields(), context)
    added = [not writer.hasError() and writer.addFeature(feature) for feature in features]
    del writer  # which closes the file
    written = all(added) and row_count(path) == len(added)
    units = QgsVectorLayer(str(path)).crs().mapUnits()  # some GDALs turn feet into metres
    if not written or (source.sourceCrs().isValid() and units != source.sourceCrs().mapUnits()):
        path.unlink(missing_ok=True)
    return str(path)


def _address(given: Any) -> str:
    if isinstance(given, str):
        return given
    path = given.get("copy") or given.get("origin")
    sheet = given.get("layer")
    return str(path or (f"{given['path']}|layername={sheet}" if sheet else given["path"]))


def addresses_of(value: Any) -> list[str]:
    """Of an input's layers or files, from its value as the engine took it."""
    return [_address(one) for one in (value if isinstance(value, list) else [value])]
