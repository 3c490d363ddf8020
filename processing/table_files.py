"""Tables that the engine reads from their files, because QGIS would garble or refuse them."""

from __future__ import annotations

import os
import re
from typing import Any

from qgis.core import NULL, QgsProviderRegistry

_WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_TABLES = (".csv", ".tsv", ".txt", ".tab", ".dat", *_WORKBOOKS)
_OTHER_TABLES = (".inp", ".pao", ".rds", ".rda", ".rdata", ".json", ".gz", ".zip", "meta.xml")
# QGIS opens only the first of the layers in such a file.
_OF_MANY_LAYERS = (".gpx", ".kml", ".kmz")
_UNNAMED = re.compile(r"field_?\d+", re.I)


def file_of(value: Any) -> str | None:
    """The file that a path names, with or without `|layername=` after it."""
    path = value.partition("|layername=")[0] if isinstance(value, str) else ""
    return path if os.path.isfile(path) and "|" not in value[len(path) + 1 :] else None


def is_table_file(value: Any) -> bool:
    path = file_of(value)
    return path is not None and path.lower().endswith(_TABLES + _OTHER_TABLES)


def is_gps_file(value: Any) -> bool:
    return file_of(value) == value and value is not None and value.lower().endswith(_OF_MANY_LAYERS)


def _lacks_headings(layer: Any) -> bool:
    """As it does if QGIS has taken a title, or merged cells, for the header."""
    names = layer.fields().names()
    unnamed = sum(bool(_UNNAMED.fullmatch(name)) for name in names)
    missed = 2 * unnamed >= len(names) or len(names) == 1
    return missed and "useheader=no" not in layer.source().lower()


def _selected_rows(layer: Any, wanted: set[int]) -> str:
    """1 or 0 for each row that is not blank, by whether its feature is wanted."""
    whole = layer.clone()
    whole.setSubsetString("")
    return "".join(
        "1" if feature.id() in wanted else "0"
        for feature in whole.getFeatures()
        if any(value != NULL and str(value).strip() for value in feature.attributes())
    )


def saved_table(layer: Any, wanted: Any = None) -> dict[str, Any] | None:
    """The file behind a table that is just as it was saved, if the engine should read that.

    It should where QGIS has no options for the file, or has missed its headings. `wanted` is the
    source of the features, if only some are.
    """
    if layer is None or layer.providerType() not in ("ogr", "delimitedtext") or layer.isSpatial():
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    added = layer.fields().count() != layer.dataProvider().fields().count()
    if not (os.path.isfile(path) and path.lower().endswith(_TABLES)) or layer.isModified() or added:
        return None
    partial = wanted is not None or layer.subsetString()
    has_options = layer.providerType() != "ogr" or parts.get("openOptions")
    if (partial or has_options) and not _lacks_headings(layer):
        return None
    sheet = parts.get("layerName") if path.lower().endswith(_WORKBOOKS) else None
    table = {"path": os.path.abspath(path), "name": layer.name(), "layer": sheet or None}
    if partial:
        features = (layer if wanted is None else wanted).getFeatures()
        table["selected"] = _selected_rows(layer, {feature.id() for feature in features})
    return table
