"""Where a job's layers can be found again, so that it can be repeated."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from .runs.folders import file_name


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


_PLAIN = ("path", "layerName")


def temporary_file(name: str, suffix: str) -> Path:
    """In a new folder within QGIS's temporary one."""
    return Path(QgsProcessingUtils.generateTempFilename("occumap")).with_name(file_name(name) + suffix)


def snapshot(source: Any, features: Any, name: str, context: QgsProcessingContext) -> str | None:
    """A copy of rows that no file holds as they are, such as a selection or a layer in memory.

    There is none if a GeoPackage cannot hold them under their own fields' names.
    """
    path = temporary_file(name, ".gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.fileEncoding = "UTF-8"
    options.layerOptions = ["FID=occumap_copy_row", "GEOMETRY_NAME=occumap_shape"]
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(),
        context.transformContext(), options,
    )  # fmt: skip
    written = not writer.hasError() and all(writer.addFeature(feature) for feature in features)
    del writer  # which closes the file
    return str(path) if written else None
