"""An algorithm's declaration, from which come its dialog, its reference and its job's
parameters."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

from ..messages import InputError
from .outputs import Output, ValueOutput
from .parameters import Declared, Parameter, Text


class ToolboxGroup(Enum):
    """In the order of work."""

    PREPARE = "Prepare"
    FIT = "Fit"
    USE = "Use a fit"
    PLAN = "Plan a survey"
    SET_UP = "Set-up"

    @property
    def id(self) -> str:
        return self.name.lower().replace("_", "")

    def numbered(self, title: str) -> str:
        """QGIS sorts groups by their titles. Set-up is no step of the work, and follows them."""
        if self is ToolboxGroup.SET_UP:
            return title
        return f"{list(ToolboxGroup).index(self) + 1}. {title}"


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    near = difflib.get_close_matches(name, list(known), 1)
    hint = f" Did you mean {near[0]}?" if near else ""
    return InputError(f"There is no {what} “{name}”.{hint}")


def _within(attribute: object) -> Iterator[Declared]:
    if isinstance(attribute, Declared):
        yield attribute
    elif isinstance(attribute, type) and issubclass(attribute, Group):
        yield from attribute.parameters.values()
        yield from attribute.values.values()
    elif isinstance(attribute, list):
        for item in attribute:
            yield from _within(item)


class Group:
    """Parameters and outputs, as class attributes in the order of the dialog.

    An attribute that holds another group, or a list, brings in all that it has. A name that is
    declared again replaces the first, in its place.
    """

    parameters: ClassVar[dict[str, Parameter[Any]]]
    values: ClassVar[dict[str, ValueOutput]]

    def __init_subclass__(cls) -> None:
        declared = list(_within(list(vars(cls).values())))
        cls.parameters = {one.name: one for one in declared if isinstance(one, Parameter)}
        cls.values = {one.name: one for one in declared if isinstance(one, ValueOutput)}


class Algorithm(Group):
    """Its docstring is its help."""

    id: ClassVar[str]
    title: ClassVar[str]
    group: ClassVar[ToolboxGroup]
    tags: ClassVar[tuple[str, ...]] = ()  # by which the toolbox's search finds it
    manual: ClassVar[tuple[str, ...]] = ()  # the pages in docs/ to which its help links

    NAME = Text(
        "Name of the run",
        help="Names the run's group of layers, its results folder and its report. Set it to tell "
        "several models of one species apart. By default a run is named for its species, or else "
        "for its input.",
    )

    def __init_subclass__(cls) -> None:
        """Every algorithm that writes files takes NAME, just before them."""
        super().__init_subclass__()
        outputs = {name: one for name, one in cls.parameters.items() if isinstance(one, Output)}
        if outputs:
            inputs = {name: one for name, one in cls.parameters.items() if name not in outputs}
            name = cls.NAME.but(advanced=cls.group is not ToolboxGroup.FIT)
            cls.parameters = {**inputs, name.name: name, **outputs}

    @classmethod
    def paragraphs(cls) -> list[str]:
        """Of the help."""
        return [
            " ".join(text.split()) for text in inspect.cleandoc(cls.__doc__ or "").split("\n\n")
        ]

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that are set, converted, under their names in capitals."""
        converted = {}
        for name, value in given.items():
            parameter = cls.parameters.get(name.upper())
            if parameter is None:
                raise unknown_name("parameter", name.upper(), cls.parameters)
            if is_set(value):
                converted[parameter.name] = parameter.convert(value)
        for name, parameter in cls.parameters.items():
            if parameter.needed and name not in converted:
                raise InputError(f"{name} ({parameter.label}) is needed.")
        return converted


def is_set(value: object) -> bool:
    return value is not None and not (isinstance(value, (str, list, tuple)) and not value)


class BatchModel(NamedTuple):
    """How a family appears in a batch of species."""

    number: int  # of its option under MODEL
    key: str
    label: str
    parameters: list[Parameter[Any]]  # that the batch needs for it alone
    files: dict[str, Output]  # for each species, besides those of every model
    always: Mapping[str, Output] = MappingProxyType({})  # more, that are written unasked


class FamilyAlgorithm(Algorithm):
    """The algorithm that fits a family of models."""

    group = ToolboxGroup.FIT
    family: ClassVar[str]  # its key in a FIT file, which may never change
    comparable: ClassVar[bool] = True  # whether `compare` takes its fits
    batch: ClassVar[BatchModel | None] = None
