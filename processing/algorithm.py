"""A QGIS algorithm for any declaration in core/spec. It hands its job to the engine."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ..core.spec.algorithm import Algorithm
from ..core.spec.parameters import AnyLayer, Bounded, Chosen, Files, Parameter, RasterLayer, Vector
from .engine import client, location
from .engine.child import check_cancelled
from .inputs import Inputs, is_in_words
from .outputs import Outputs
from .parameters import definition_of, output_of
from .table_files import is_gps_file, is_table_file


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


class SpecAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, spec: type[Algorithm]) -> None:
        super().__init__()
        self.spec = spec

    def name(self) -> str:
        return self.spec.id

    def displayName(self) -> str:
        return self.spec.title

    def group(self) -> str:
        return self.spec.group.value

    def groupId(self) -> str:
        return self.group().split()[0].lower().replace("-", "")

    def shortHelpString(self) -> str:
        return "\n".join(self.spec.paragraphs())

    def shortDescription(self) -> str:
        return self.spec.paragraphs()[0]

    def createInstance(self) -> SpecAlgorithm:
        return type(self)(self.spec)

    def initAlgorithm(self, config: Any = None) -> None:
        for parameter in self.spec.parameters.values():
            self.addParameter(definition_of(parameter))
        for value in self.spec.values.values():
            self.addOutput(output_of(value))

    def _is_left_to_the_engine(self, parameter: Parameter[Any], value: Any) -> bool:
        """It reads tables that QGIS cannot open, such as those in UTF-16. It also knows the keys of
        the choices, and whether a number that is out of bounds is used at all."""
        if isinstance(parameter, (Vector, AnyLayer)):
            files = value if isinstance(value, list) and value else [value]
            return all(is_table_file(file) or is_gps_file(file) for file in files)
        if isinstance(parameter, Chosen) and is_in_words(value):
            return True
        if isinstance(parameter, Bounded) and _is_number(value):
            return True
        return value is None and parameter.default is not None

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        for name, parameter in self.spec.parameters.items():
            value = parameters.get(name)
            if self._is_left_to_the_engine(parameter, value):
                continue
            if self.parameterDefinition(name).checkValueIsAcceptable(value, context):
                continue
            problem = "is needed" if value is None else f"cannot be {value}"
            if value is not None and isinstance(parameter, (Vector, RasterLayer, Files)):
                problem = f"could not be opened as a layer: {value}"
            return False, f"{name} ({parameter.label}) {problem}."
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        if not location.is_ready():
            raise QgsProcessingException(client.NOT_INSTALLED)
        feedback = feedback or QgsProcessingFeedback()
        scratch = Path(tempfile.mkdtemp(prefix="occumap-"))
        outputs = Outputs(self, self.spec, parameters, context, scratch)
        try:
            staged = outputs.stage()
            inputs = Inputs(
                self, self.spec, parameters, context=context, feedback=feedback, scratch=scratch
            )
            folders = [scratch, *outputs.folders]
            try:
                values = client.run_job(self.name(), staged | inputs.values(), folders, feedback)
            except client.UnreadableRaster:
                inputs.export_rasters = True
                values = client.run_job(self.name(), staged | inputs.values(), folders, feedback)
            check_cancelled(feedback)
            results = {**values, **outputs.deliver(feedback)}
        except OSError as error:
            raise QgsProcessingException(f"A file could not be written: {error}") from None
        finally:
            outputs.clean_up()
            shutil.rmtree(scratch, ignore_errors=True)
        feedback.setProgress(100)
        return results
