"""A job's outputs as QGIS gives and takes them. core/storage puts their files in place."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ..core.spec.algorithm import Algorithm
from ..core.spec.outputs import FolderOutput, LayerOutput, Output
from ..core.storage.addresses import Address
from ..core.storage.delivery import Delivery
from ..core.storage.refusals import Inputs, check_not_read, check_outputs
from ..core.storage.whole_files import destination_of, writing
from .files_read import address_of
from .inputs import is_unset
from .looks.files import save_style, style_folder
from .origins import temporary_file
from .sinks import fill_sink

_OGR = "ogr:"


def _text(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return "" if is_unset(value) else str(value)


def _within_a_database(text: str) -> Address | None:
    """From `ogr:dbname='file' table="layer"`, which “Save to GeoPackage” gives."""
    if not text.startswith(f"{_OGR}dbname="):
        return None
    uri = QgsDataSourceUri(text.removeprefix(_OGR))
    return Address(Path(uri.database()), uri.table() or None)


def _base(path: Path) -> str:
    """The files that have the same one look for the same .qml."""
    return str(path.parent.resolve() / path.stem).casefold()


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        spec: type[Algorithm],
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        scratch: Path,
        delivery: Delivery,
    ) -> None:
        self._algorithm = algorithm
        self._spec = spec
        self._parameters = parameters
        self._context = context
        self._declared = {
            name: one for name, one in spec.parameters.items() if isinstance(one, Output)
        }
        self._scratch = scratch
        self._delivery = delivery
        self._staged: dict[str, Address] = {}
        self._sinks: dict[str, Path] = {}  # memory layers and databases, which QGIS fills
        self._folders: dict[str, Path] = {}  # which are filled as the job goes
        self._inputs: Inputs = []
        self.files: dict[str, str] = {}  # of the outputs that have been delivered

    @property
    def will_be_loaded(self) -> bool:
        """Whether any output is to be added to a project."""
        given = [self._parameters.get(name) for name in self._declared]
        return any(getattr(value, "destinationProject", None) is not None for value in given)

    def _label(self, name: str) -> str:
        return f"“{self._algorithm.parameterDefinition(name).description()}”"

    def stage(self, inputs: Inputs) -> dict[str, str]:
        """Where the engine is to write each output that is wanted."""
        self._inputs = inputs
        wanted = {}
        for name in self._declared:
            text = _text(self._parameters.get(name), self._context)
            if not text:
                continue
            if destination := self._destination(name, text):
                wanted[name] = destination
                continue
            self._sinks[name] = self._scratch / f"{name}.gpkg"
            if changed := _within_a_database(text) or address_of(text):
                check_not_read(self._label(name), changed, inputs)
        check_outputs(self._spec, wanted, inputs, self._label)
        for name, destination in wanted.items():
            if isinstance(self._declared[name], FolderOutput):
                self._folders[name] = destination.path.absolute()
            else:
                self._staged[name] = self._delivery.stage(name, destination)
        places = [*self._staged.items(), *self._sinks.items(), *self._folders.items()]
        return {name: str(place) for name, place in places}

    def _destination(self, name: str, text: str) -> Address | None:
        """None if it is for QGIS to fill."""
        definition = self._algorithm.parameterDefinition(name)
        if isinstance(self._declared[name], LayerOutput):
            if self._appends(name) or self._is_in_memory(name):
                return None
            if (within := _within_a_database(text)) and within.is_geopackage:
                return within
            if re.match(r"\w\w+:", text):
                return None
        if text == QgsProcessing.TEMPORARY_OUTPUT:
            text = definition.generateTemporaryDestination()
        path, layer = Address.of(text)
        if path.name and not path.suffix and not isinstance(self._declared[name], FolderOutput):
            path = path.with_suffix("." + definition.defaultFileExtension())
        return Address(path, layer)

    def _is_in_memory(self, name: str) -> bool:
        text = _text(self._parameters[name], self._context)
        return text == QgsProcessing.TEMPORARY_OUTPUT or text.startswith("memory:")

    def _appends(self, name: str) -> bool:
        value = self._parameters[name]
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()

    def deliver(self, feedback: QgsProcessingFeedback) -> dict[str, str]:
        """Files are replaced last, when nothing else can fail."""
        self._style_files()
        results = {}
        for name, folder in self._folders.items():
            declared = self._declared[name]
            assert isinstance(declared, FolderOutput)
            style_folder(folder, declared.styles, feedback.pushWarning)
            results[name] = self.files[name] = str(folder)
        sinks = {name: file for name, file in self._sinks.items() if file.exists()}
        for name, file in sinks.items():
            if self.will_be_loaded and self._is_in_memory(name):
                self.files[name] = str(self._copy_for_the_run(name, file))
        for name, file in sinks.items():
            results[name] = fill_sink(self._algorithm, self._parameters, name, self._context, file)
        for name, place in self._delivery.deliver(feedback.pushWarning).items():
            results[name] = str(place)
            self.files[name] = str(Address(Path(os.path.abspath(place.path)), place.layer))
            self._load_on_completion(name, results[name])
        return results

    def _style_files(self) -> None:
        """A .qml would style every layer of a GeoPackage, so one among others gets none."""
        styled = {_base(given.path) for _, given in self._inputs}  # which keep their own styles
        # If a raster and a table share a base name, the raster gets the .qml that QGIS looks for.
        for name in sorted(self._staged, key=lambda n: isinstance(self._declared[n], LayerOutput)):
            path, layer = self._staged[name]
            style = self._declared[name].style
            if style is None or layer or not path.exists():
                continue
            base = _base(destination_of(path))
            qml = Path(f"{path}.qml") if base in styled else path.with_suffix(".qml")
            styled.add(base)
            save_style(path, style, qml)

    def _copy_for_the_run(self, name: str, file: Path) -> Path:
        copy = temporary_file(name, ".gpkg")
        with writing(copy):
            shutil.copyfile(file, copy)
        if style := self._declared[name].style:
            save_style(copy, style, copy.with_suffix(".qml"))
        return copy

    def _load_on_completion(self, name: str, path: str) -> None:
        definition = self._algorithm.parameterDefinition(name)
        value = self._parameters[name]
        if definition.type() == "fileDestination":
            return
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            title = value.destinationName or definition.description()
            details = QgsProcessingContext.LayerDetails(title, value.destinationProject, name)
            self._context.addLayerToLoadOnCompletion(path, details)
