"""Outputs that QGIS fills: layers in memory or in a database, and those that are appended to."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsVectorLayer,
)

from ..core.storage.whole_files import WriteError
from .files_read import address_of


def _rows_in_file(source: str) -> int:
    """Counted one by one, since the count in a file's header may be of rows that were lost."""
    layer = QgsVectorLayer(source, "", "ogr")
    return sum(1 for _ in layer.getFeatures(QgsFeatureRequest().setNoAttributes()))


def fill_sink(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
    file: Path,
) -> str:
    """With the rows of the engine's file. Returns the sink as QGIS knows it."""
    layer = QgsVectorLayer(str(file), name, "ogr")
    if not layer.isValid():
        raise WriteError(file)
    sink, destination = algorithm.parameterAsSink(
        parameters, name, context, layer.fields(), layer.wkbType(), layer.crs()
    )
    if sink is None:
        raise QgsProcessingException(algorithm.invalidSinkError(parameters, name))
    appends = getattr(parameters[name], "useRemapping", bool)()
    earlier = _rows_in_file(destination) if appends and address_of(destination) else 0
    is_whole = sink.addFeatures(layer.getFeatures(), QgsFeatureSink.Flag.FastInsert)
    is_whole = sink.flushBuffer() and is_whole
    reason = sink.lastError()
    del sink  # which closes its file
    if is_whole and address_of(destination):
        is_whole = _rows_in_file(destination) >= earlier + layer.featureCount()
    if not is_whole:
        label = algorithm.parameterDefinition(name).description()
        raise QgsProcessingException(
            f"Not every row of “{label}” could be written: {reason or 'the disk may be full'}."
        )
    return str(destination)
