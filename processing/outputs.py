"""Outputs appear whole or not at all.

The engine writes each one in a hidden folder beside its destination. Only when the whole job has
succeeded are they moved into place, so a failure keeps any earlier file.
"""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorLayer,
)

from ..core.spec.algorithm import Algorithm
from ..core.spec.outputs import FolderOutput, Output
from .inputs import is_unset
from .looks.files import save_style, style_folder
from .origins import temporary_file

# What belongs to an earlier file at the same path, and would misdescribe the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SUFFIXES = {".shp": (".prj", ".qpj", ".qix", ".sbn", ".sbx"), ".csv": (".csvt",)}


@dataclass
class _Output:
    definition: Any
    staged: Path
    destination: Path | None  # None for a memory layer or a database, which QGIS fills


def _text(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return "" if is_unset(value) else str(value)


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        spec: type[Algorithm],
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        scratch: Path,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._declared = {
            name: one for name, one in spec.parameters.items() if isinstance(one, Output)
        }
        self._scratch = scratch
        self._outputs: dict[str, _Output] = {}
        self.folders: list[Path] = []
        self.files: dict[str, str] = {}  # of the outputs that have been delivered

    @property
    def will_be_loaded(self) -> bool:
        """Whether any output is to be added to a project."""
        given = [self._parameters.get(name) for name in self._declared]
        return any(getattr(value, "destinationProject", None) is not None for value in given)

    def _label(self, name: str) -> str:
        return f"“{self._algorithm.parameterDefinition(name).description()}”"

    def stage(self) -> dict[str, str]:
        """Where the engine is to write each output that is wanted."""
        for definition in self._algorithm.destinationParameterDefinitions():
            name = definition.name()
            text = _text(self._parameters.get(name), self._context)
            if not text:
                continue
            if text == QgsProcessing.TEMPORARY_OUTPUT and definition.type() != "sink":
                text = definition.generateTemporaryDestination()
            if definition.type() == "sink" and not self._is_file(name, text):
                self._outputs[name] = _Output(definition, self._scratch / f"{name}.gpkg", None)
            elif definition.type() == "folderDestination":  # filled as the job goes
                self._outputs[name] = _Output(definition, Path(text).absolute(), Path(text))
            else:
                self._outputs[name] = self._beside(definition, Path(text))
        return {name: str(output.staged) for name, output in self._outputs.items()}

    def _is_in_memory(self, name: str) -> bool:
        text = _text(self._parameters[name], self._context)
        return text == QgsProcessing.TEMPORARY_OUTPUT or text.startswith("memory:")

    def _is_file(self, name: str, text: str) -> bool:
        value = self._parameters[name]
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        return not (appends or text == QgsProcessing.TEMPORARY_OUTPUT or re.match(r"\w\w+:", text))

    def _beside(self, definition: Any, path: Path) -> _Output:
        name = definition.name()
        if not path.suffix:
            path = path.with_suffix("." + definition.defaultFileExtension())
        if path.is_dir():
            raise QgsProcessingException(f"{self._label(name)}: {path} is a folder, not a file.")
        for other, output in self._outputs.items():
            if output.destination is not None and output.destination.resolve() == path.resolve():
                raise QgsProcessingException(
                    f"{self._label(other)} and {self._label(name)} are the same file, {path}."
                )
        try:
            folder = Path(tempfile.mkdtemp(prefix=".occumap-", dir=path.absolute().parent))
        except OSError as error:
            raise QgsProcessingException(
                f"{self._label(name)} cannot be written in the folder {path.absolute().parent}: "
                f"{error.strerror}."
            ) from None
        self.folders.append(folder)
        return _Output(definition, folder / path.name, path)

    def deliver(self, feedback: QgsProcessingFeedback) -> dict[str, str]:
        results = {}
        styled = set()
        # If a raster and a table share a base name, the raster gets the .qml that QGIS looks for.
        ordered = sorted(
            self._outputs.items(), key=lambda item: item[1].definition.type() == "sink"
        )
        for name, output in ordered:
            if not output.staged.exists():
                continue
            declared = self._declared[name]
            style = declared.style
            kind = output.definition.type()
            if output.destination is None:
                results[name] = self._fill_sink(name, output.staged)
            elif isinstance(declared, FolderOutput):
                style_folder(output.destination, declared.styles)
                results[name] = str(output.destination)
            else:
                if style is not None:
                    base = output.destination.absolute().with_suffix("")
                    shared = base in styled
                    styled.add(base)
                    qml = (
                        Path(f"{output.staged}.qml")
                        if shared
                        else output.staged.with_suffix(".qml")
                    )
                    save_style(output.staged, style, qml)
                results[name] = str(_move(output.staged, output.destination, feedback))
                if kind != "fileDestination":
                    self._load_on_completion(output.definition, results[name])
            if output.destination is not None:
                self.files[name] = os.path.abspath(results[name])
        return results

    def _load_on_completion(self, definition: Any, path: str) -> None:
        value = self._parameters[definition.name()]
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            title = value.destinationName or definition.description()
            details = QgsProcessingContext.LayerDetails(
                title, value.destinationProject, definition.name()
            )
            self._context.addLayerToLoadOnCompletion(path, details)

    def _fill_sink(self, name: str, staged: Path) -> str:
        layer = QgsVectorLayer(str(staged), name, "ogr")
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters, name, self._context, layer.fields(), layer.wkbType(), layer.crs()
        )
        if sink is None or not sink.addFeatures(
            layer.getFeatures(), QgsFeatureSink.Flag.FastInsert
        ):
            raise QgsProcessingException(self._algorithm.invalidSinkError(self._parameters, name))
        sink.flushBuffer()
        if self.will_be_loaded and self._is_in_memory(name):
            copy = shutil.copyfile(staged, temporary_file(name, ".gpkg"))
            if style := self._declared[name].style:
                save_style(copy, style, copy.with_suffix(".qml"))
            self.files[name] = str(copy)
        return str(destination)

    def clean_up(self) -> None:
        for folder in self.folders:
            shutil.rmtree(folder, ignore_errors=True)


def _move_parts(staged: Path, destination: Path) -> None:
    """A shapefile is several files. The main one goes first, being the one that may be locked."""
    os.replace(staged, destination)
    stale = [Path(f"{destination}{ending}") for ending in _STALE_ENDINGS]
    stale += map(destination.with_suffix, _STALE_SUFFIXES.get(destination.suffix.lower(), ()))
    for path in stale:
        path.unlink(missing_ok=True)
    for part in staged.parent.iterdir():
        os.replace(part, destination.with_name(destination.stem + part.name[len(staged.stem) :]))


def _move(staged: Path, destination: Path, feedback: QgsProcessingFeedback) -> Path:
    try:
        _move_parts(staged, destination)
    except PermissionError:
        if not staged.exists():
            raise
        # Windows will not replace a file that is open. The result must not be lost for that.
        token = staged.parent.name.removeprefix(".occumap")
        other = destination.with_name(f"{destination.stem}{token}{destination.suffix}")
        _move_parts(staged, other)
        feedback.pushWarning(f"{destination} is in use, so the result is in {other}.")
        return other
    return destination
