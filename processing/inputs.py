"""Parameter values as the engine takes them: JSON, with layers as files."""

from __future__ import annotations

import json
import math
import os
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProperty,
    QgsVectorLayer,
)

from ..core import limits
from ..core.messages import InputError
from ..core.spec import parameters as kinds
from ..core.spec.algorithm import Algorithm
from ..core.spec.outputs import Output
from ..core.storage.geopackages import row_count
from .engine.child import check_cancelled
from .origins import cut_short, geopackage_writer, origin_of, snapshot, temporary_file
from .raster_inputs import export_raster, is_plain_file, no_data_settings
from .table_files import is_gps_file, is_table_file, saved_table

_NESTED = (8, 9, 11)  # Qt's numbers for maps and lists, whose names differ between its versions


def is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, (str, list)) and not value) or value == NULL


def is_in_words(value: Any) -> bool:
    """Whether a choice is given by keys or labels, rather than by numbers."""
    items = value if isinstance(value, list) else [value]
    return any(isinstance(item, str) and any(map(str.isalpha, item)) for item in items)


def _is_whole(value: Any) -> bool:
    """Whether a source takes every feature of its layer."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return True
    filtered = getattr(value, "filterExpression", "")
    return not (value.selectedFeaturesOnly or value.featureLimit >= 0 or filtered)


def _is_nested(field: Any) -> bool:
    return int(getattr(field.type(), "value", field.type())) in _NESTED


def _text_field() -> Any:
    return QgsVectorLayer("None?field=text:string", "", "memory").fields().at(0)


def _name(layer_name: str, uri: str) -> str:
    """Layers that Processing opens from a path are named for the file."""
    return layer_name or Path(uri.split("|")[0]).stem or "layer"


class Inputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        spec: type[Algorithm],
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
        repeatable: bool,
    ) -> None:
        """If the job is to be `repeatable`, rows that no file holds are copied to one."""
        self._repeatable = repeatable
        self._algorithm = algorithm
        self._spec = spec
        self._parameters = parameters
        self._context = context
        self._feedback = feedback
        self._scratch = scratch
        self._exports = 0
        self._vectors: dict[str, dict[str, Any]] = {}
        self.export_rasters = False  # as is needed for a driver that only QGIS has

    def values(self) -> dict[str, Any]:
        """Of those that the caller set. The engine knows the defaults of the rest."""
        return {
            name: self._input(one) if isinstance(one, kinds.Input) else self._setting(one)
            for name, one in self._spec.parameters.items()
            if not isinstance(one, Output) and not is_unset(self._given(name))
        }

    def _given(self, name: str) -> Any:
        value = self._parameters.get(name)
        if isinstance(value, QgsProperty):
            return value.value(self._context.expressionContext())[0]
        return value

    def _read(self, kind: str, name: str) -> Any:
        reader = getattr(self._algorithm, f"parameterAs{kind}")
        return reader(self._parameters, name, self._context)

    def _input(self, parameter: kinds.Input) -> Any:
        name = parameter.name
        given = self._given(name)
        if isinstance(parameter, kinds.Files):
            return [os.path.abspath(file) for file in self._read("FileList", name)]
        if isinstance(parameter, kinds.File):
            return os.path.abspath(self._read("File", name))
        if isinstance(parameter, kinds.RasterLayers):
            return [self._raster(layer) for layer in self._layers(name)]
        if isinstance(parameter, kinds.RasterLayer):
            return self._raster(self._read("RasterLayer", name))
        if isinstance(parameter, kinds.Vectors):
            files = given if isinstance(given, list) else [given]
            if all(is_table_file(file) or is_gps_file(file) for file in files):
                return [os.path.abspath(file) for file in files]
            return [self._vector(layer) for layer in self._layers(name)]
        if isinstance(parameter, kinds.Vector):
            return self._source(name)
        if is_table_file(given):
            return os.path.abspath(given)
        layer = self._read("Layer", name)
        return self._vector(layer) if hasattr(layer, "fields") else self._raster(layer)

    def _setting(self, parameter: kinds.Parameter[Any]) -> Any:
        name = parameter.name
        if isinstance(parameter, kinds.Extent):
            box = self._read("Extent", name)
            crs = _wkt(self._read("ExtentCrs", name))
            return kinds.Bounds(
                box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum(), crs
            )._asdict()
        if isinstance(parameter, kinds.Crs):
            return _wkt(self._read("Crs", name))
        if isinstance(parameter, kinds.Fields):
            newer = hasattr(self._algorithm, "parameterAsStrings")
            return [field for field in self._read("Strings" if newer else "Fields", name) if field]
        if isinstance(parameter, kinds.Chosen):
            if is_in_words(self._given(name)):  # which QGIS would take for the default
                return self._given(name)
            return self._read("Enums" if parameter.several else "Enum", name)
        if isinstance(parameter, kinds.Bounded):
            number = self._read("Double", name)
            whole = isinstance(parameter, kinds.Whole) and math.isfinite(number)
            return math.floor(number) if whole else number
        return self._read("Boolean" if isinstance(parameter, kinds.Flag) else "String", name)

    def _layers(self, name: str) -> list[Any]:
        given = self._given(name)
        layers = self._read("LayerList", name)
        if len(layers) < (len(given) if isinstance(given, list) else 1):
            label = self._algorithm.parameterDefinition(name).description()
            raise QgsProcessingException(f"Not every layer of “{label}” could be opened: {given}")
        return list(layers)

    def _source(self, name: str) -> dict[str, Any]:
        given = self._given(name)
        whole = _is_whole(given)
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source.valueAsString(self._context.expressionContext())[0]
        if whole and is_gps_file(given):
            return {"path": os.path.abspath(given)}
        layer = self._algorithm.parameterAsVectorLayer({name: given}, name, self._context)
        if whole and is_table_file(given) and not (layer is not None and layer.isSpatial()):
            return {"path": os.path.abspath(given)}
        if whole and layer is not None:
            return self._vector(layer)
        source = self._read("Source", name)
        if source is None:
            raise QgsProcessingException(self._algorithm.invalidSourceError(self._parameters, name))
        # The engine mends invalid polygons, and must not lose them here.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = partial(source.getFeatures, QgsFeatureRequest(), unchecked)
        layer_name = _name(source.sourceName(), str(given))
        table = saved_table(layer, source) or self._export(source, features(), layer_name)
        return table | self._copy(source, features(), layer_name)

    def _vector(self, layer: Any) -> dict[str, Any]:
        """A layer that is given twice is passed on once, so the engine knows that it is one."""
        if layer.id() not in self._vectors:
            name = _name(layer.name(), layer.source())
            table = saved_table(layer) or self._export(layer, layer.getFeatures(), name)
            if "fields" in table and (origin := origin_of(layer)):
                table["origin"] = origin
            elif "fields" in table or "selected" in table:
                table |= self._copy(layer, layer.getFeatures(), name)
            self._vectors[layer.id()] = table
        return self._vectors[layer.id()]

    def _copy(self, source: Any, features: Any, name: str) -> dict[str, str]:
        if not self._repeatable:
            return {}
        return {"copy": snapshot(source, features, name, self._context)}

    def _raster(self, layer: Any) -> dict[str, Any]:
        if layer is None:
            raise QgsProcessingException("A raster could not be opened. Export it as a GeoTIFF.")
        about = {"name": _name(layer.name(), layer.source()), "crs": _wkt(layer.crs())}
        about |= no_data_settings(layer)
        if is_plain_file(layer) and not self.export_rasters:
            return about | {"path": layer.source()}
        self._exports += 1
        path = self._scratch / f"input_{self._exports}.tif"
        export_raster(layer, path, self._context, self._feedback)
        if self._repeatable:
            about["copy"] = str(shutil.copyfile(path, temporary_file(layer.name(), ".tif")))
        return about | {"path": str(path)}

    def _export(self, source: Any, features: Any, name: str) -> dict[str, Any]:
        """A layer's own path would lose selections, filters, edits and memory layers."""
        try:
            limits.check_rows(source.featureCount(), name)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        self._exports += 1
        path = self._scratch / f"input_{self._exports}.gpkg"
        # Numbered fields survive whatever their names are, such as two that differ only in case.
        fields = QgsFields()
        nested = [k for k, field in enumerate(source.fields()) if _is_nested(field)]
        for index, field in enumerate(source.fields()):
            field = _text_field() if index in nested else field
            field.setName(f"field_{index}")
            field.setLength(0)
            fields.append(field)
        writer = geopackage_writer(path, source, fields, self._context)
        row = 0
        try:
            for row, feature in enumerate(features, start=1):
                check_cancelled(self._feedback)
                for index in nested:
                    if feature[index] != NULL:
                        feature[index] = json.dumps(feature[index], ensure_ascii=False, default=str)
                if writer.hasError() or not writer.addFeature(feature):
                    raise QgsProcessingException(
                        f"Layer “{name}”, row {row} cannot be passed on through the temporary "
                        f"folder {self._scratch.parent}: {writer.errorMessage()}"
                    )
        finally:
            del writer  # which closes the file, and hides any error in doing so
        if row_count(path) != row:
            raise cut_short(f"Layer “{name}”", path)
        # Some GDALs write a UTM zone in feet as the one in metres, so the CRS goes beside the file.
        crs = _wkt(source.sourceCrs())
        return {
            "path": str(path),
            "name": name,
            "fields": source.fields().names(),
            "export_crs": crs,
        }


def _wkt(crs: Any) -> str | None:
    if not crs.isValid():
        return None
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())
