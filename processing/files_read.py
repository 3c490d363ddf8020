"""The files behind a job's inputs, which no output may replace."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)

from ..core.spec.algorithm import Algorithm
from ..core.spec.parameters import File, Input
from ..core.storage.addresses import Address
from ..core.storage.refusals import Inputs

_IN_AN_ARCHIVE = re.compile(r"^/vsi(?:zip|gzip|tar)/(.+?\.(?:zip|gz|tgz|tar))(?:/.*)?$", re.I)


def address_of(source: str, provider: str = "ogr") -> Address | None:
    """Of a layer's source, whatever options it has. None if it is in no file."""
    if os.path.exists(source):
        return Address(Path(source))
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    path = _IN_AN_ARCHIVE.sub(r"\1", parts.get("path") or "")
    return Address(Path(path), parts.get("layerName") or None) if os.path.exists(path) else None


def _address(value: Any, is_layer: bool, context: QgsProcessingContext) -> Address | None:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, (str, Path)):
        if address := address_of(str(value)):
            return address
        if is_layer and value:  # its id or name, or the source of another provider
            value = QgsProcessingUtils.mapLayerFromString(str(value), context)
    if isinstance(value, QgsMapLayer):
        return address_of(value.source(), value.providerType())
    return None


def files_read(
    algorithm: QgsProcessingAlgorithm,
    spec: type[Algorithm],
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> Inputs:
    found = []
    for name, parameter in spec.parameters.items():
        if not isinstance(parameter, Input):
            continue
        label = f"“{algorithm.parameterDefinition(name).description()}”"
        given = parameters.get(name)
        for value in given if isinstance(given, list) else [given]:
            if address := _address(value, not isinstance(parameter, File), context):
                found.append((label, address))
    return found
