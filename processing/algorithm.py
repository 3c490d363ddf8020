"""What every algorithm shares. A subclass only declares its parameters, outputs and styles."""

from __future__ import annotations

import inspect
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from .engine import client, location
from .engine.child import check_cancelled
from .inputs import Inputs
from .outputs import Outputs
from .parameters import Parameter
from .styling import Style
from .table_files import is_gps_file, is_table_file

PREPARE, FIT, USE, PLAN, SET_UP = "Prepare", "Fit", "Use a fit", "Plan a survey", "Set-up"


class Algorithm(QgsProcessingAlgorithm):
    """Its id is its module's name, and its docstring is its help."""

    title: ClassVar[str]
    section: ClassVar[str]
    styles: ClassVar[dict[str, Style]] = {}
    numbers: ClassVar[dict[str, str]] = {}  # value outputs, with their labels
    flags_out: ClassVar[dict[str, str]] = {}
    texts: ClassVar[dict[str, str]] = {}

    def parameters(self) -> Sequence[Parameter]:
        raise NotImplementedError

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.section

    def groupId(self) -> str:
        return self.section.split()[0].lower().replace("-", "")

    def shortHelpString(self) -> str:
        paragraphs = inspect.cleandoc(type(self).__doc__ or "").split("\n\n")
        return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def shortDescription(self) -> str:
        return self.shortHelpString().partition("\n")[0]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for name, label in self.flags_out.items():
            self.addOutput(QgsProcessingOutputBoolean(name, label))
        for name, label in self.numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))
        for name, label in self.texts.items():
            self.addOutput(QgsProcessingOutputString(name, label))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            # The engine reads tables that QGIS cannot open, such as those in UTF-16.
            files = value if isinstance(value, list) and value else [value]
            if definition.type() in ("source", "multilayer", "layer") and all(
                is_table_file(file) or is_gps_file(file) for file in files
            ):
                continue
            if value is None and definition.defaultValue() is not None:
                continue
            if not definition.checkValueIsAcceptable(value, context):
                problem = "is needed" if value is None else f"cannot be {value}"
                if value is not None and definition.type() in ("source", "multilayer", "raster"):
                    problem = f"could not be opened as a layer: {value}"
                return False, f"{definition.name()} ({definition.description()}) {problem}."
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        if not location.is_ready():
            raise QgsProcessingException(client.NOT_INSTALLED)
        feedback = feedback or QgsProcessingFeedback()
        scratch = Path(tempfile.mkdtemp(prefix="occumap-"))
        outputs = Outputs(self, parameters, context, scratch)
        try:
            staged = outputs.stage()
            inputs = Inputs(self, parameters, context, feedback, scratch)
            folders = [scratch, *outputs.folders]
            try:
                values = client.run_job(self.name(), staged | inputs.values(), folders, feedback)
            except client.UnreadableRaster:
                inputs.export_rasters = True
                values = client.run_job(self.name(), staged | inputs.values(), folders, feedback)
            check_cancelled(feedback)
            results = {**values, **outputs.deliver(self.styles, feedback)}
        except OSError as error:
            raise QgsProcessingException(f"A file could not be written: {error}") from None
        finally:
            outputs.clean_up()
            shutil.rmtree(scratch, ignore_errors=True)
        feedback.setProgress(100)
        return results
