"""What QGIS shows and checks of a declared algorithm: its names, help and parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
)

from ..core.spec.algorithm import Algorithm
from ..core.spec.parameters import AnyLayer, Bounded, Chosen, Files, Parameter, RasterLayer, Vector
from .inputs import is_in_words
from .parameters import definition_of, output_of
from .table_files import is_gps_file, is_table_file


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


class DescribedAlgorithm(QgsProcessingAlgorithm):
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

    def createInstance(self) -> DescribedAlgorithm:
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
