"""What QGIS shows and checks of a declared algorithm: its names, help and parameters."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
)

from ..core.spec.algorithm import Algorithm, is_set
from ..core.spec.parameters import AnyLayer, Bounded, Chosen, Files, Parameter, RasterLayer, Vector
from .help_pages import help_url
from .inputs import is_in_words
from .parameters import definition_of, output_of
from .table_files import is_gps_file, is_table_file
from .translation import tr


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def _refusal(parameter: Parameter[Any], value: Any) -> str:
    if not is_set(value):
        text = tr("“{label}” is needed.")
    elif isinstance(parameter, (Vector, RasterLayer, Files)):
        text = tr("“{label}” could not be opened as a layer: {value}.")
    else:
        text = tr("“{label}” cannot be {value}.")
    return text.format(label=tr(parameter.label), value=value)


class DescribedAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, spec: type[Algorithm]) -> None:
        super().__init__()
        self.spec = spec

    def name(self) -> str:
        return self.spec.id

    def displayName(self) -> str:
        return tr(self.spec.title)

    def group(self) -> str:
        return self.spec.group.numbered(tr(self.spec.group.value))

    def groupId(self) -> str:
        return self.spec.group.id

    def tags(self) -> list[str]:
        """The English ones still find it in another language."""
        return list(dict.fromkeys([*map(tr, self.spec.tags), *self.spec.tags]))

    def helpUrl(self) -> str:
        return help_url(self.spec)

    def shortHelpString(self) -> str:
        return "\n".join(escape(tr(text), quote=False) for text in self.spec.paragraphs())

    def shortDescription(self) -> str:
        return tr(self.spec.paragraphs()[0])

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
            return False, _refusal(parameter, value)
        return True, ""
