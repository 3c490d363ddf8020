"""The kinds of parameter. A parameter takes its name from the attribute that it is assigned to."""

from __future__ import annotations

import copy
import math
import os
import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, ClassVar, Generic, NamedTuple, Optional, TypeVar, cast

from ..messages import InputError
from .options import Options

Value = TypeVar("Value", covariant=True)
Option = TypeVar("Option", bound=Options)
Same = TypeVar("Same", bound="Declared")

_EXTENT = re.compile(r"([^,]+),([^,]+),([^,]+),([^,\[]+)\[(.+)\]\s*")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Geometry(Enum):
    TABLE = auto()  # any layer, with or without geometry
    ANY = auto()
    POINTS = auto()
    LINES = auto()
    POLYGONS = auto()


class Declared:
    """A parameter or an output."""

    kind: ClassVar[str]  # as the reference page calls it
    name = ""

    def __init__(self, label: str, *, help: str = "", advanced: bool = False) -> None:
        self.label = label
        self.help = help
        self.advanced = advanced

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name

    @property
    def short_label(self) -> str:
        """By which a message names it: without a leading “Or”, a unit or a condition."""
        label = re.split(r", | \(", re.sub(r"^(Or|With) (an? |the )?", "", self.label))[0]
        return label if self.label.startswith(label) else label[0].upper() + label[1:]

    def but(self: Same, **changes: object) -> Same:
        """The same parameter as one algorithm has it, with another label or default, say."""
        if unknown := [name for name in changes if not hasattr(self, name)]:
            raise AttributeError(f"{self.name} has no {unknown[0]}.")
        other = copy.copy(self)
        vars(other).update(changes)
        return other


class Parameter(Declared, Generic[Value]):
    """`Value` is what a job gets for it."""

    several: ClassVar[bool] = False
    default: Any = None
    needed = False

    @property
    def plain_default(self) -> Any:
        """With each option as its number."""
        if isinstance(self.default, list):
            return [int(option) for option in self.default]
        return int(self.default) if isinstance(self.default, Options) else self.default

    def convert(self, given: Any) -> Any:
        """From any way in which a script may write it. Layers stay as they are."""
        if not self.several:
            return self._convert_one(given)
        if isinstance(given, str):
            given = given.split(";")
        elif not (isinstance(given, (list, tuple)) or getattr(given, "ndim", 0) == 1):
            given = [given]
        return [self._convert_one(item) for item in given]

    def _convert_one(self, given: Any) -> Any:
        return given

    def _refusal(self, given: object, wanted: str) -> InputError:
        return InputError(f"{self.name} is “{given}”, but must be {wanted}.")

    def read(self, converted: Any) -> Value:
        """`converted` is None if the parameter is not set."""
        if converted is None:
            converted = self.default
        return cast(Value, list(converted or []) if self.several else converted)


class Bounded(Parameter[Value]):
    """Its bounds are checked when a job reads it, so a number that is not used is not refused."""

    kind = "number"
    least: float
    most: float

    def _convert_one(self, given: Any) -> float:
        try:
            return float(given)
        except (ValueError, TypeError):
            raise self._refusal(given, f"a {self.kind}") from None

    def read(self, converted: Any) -> Value:
        if converted is None or (math.isfinite(converted) and self.least <= converted <= self.most):
            return super().read(converted)
        bounds = f"from {self.least:g} to {self.most:,.15g}"
        if self.most == math.inf:
            bounds = f"at least {self.least:g}"
        raise InputError(f"{self.name} is {converted:g}, but must be {bounds}.")


class Whole(Bounded[Value]):
    kind = "whole number"

    def _convert_one(self, given: Any) -> int:
        number = super()._convert_one(given)
        if not number.is_integer():
            raise self._refusal(given, "a whole number")
        return int(number)


class Number(Bounded[float]):
    def __init__(
        self, label: str, default: float, least: float = 0, most: float = math.inf, **shown: Any
    ) -> None:
        super().__init__(label, **shown)
        self.default = float(default)
        self.least = least
        self.most = most


class OptionalNumber(Bounded[Optional[float]]):
    def __init__(self, label: str, least: float = 0, most: float = math.inf, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.least = least
        self.most = most


class Count(Whole[int]):
    def __init__(
        self, label: str, default: int, least: int = 1, most: float = math.inf, **shown: Any
    ) -> None:
        super().__init__(label, **shown)
        self.default = default
        self.least = least
        self.most = most


class OptionalCount(Whole[Optional[int]]):
    def __init__(self, label: str, least: int = 1, most: float = math.inf, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.least = least
        self.most = most


class Flag(Parameter[bool]):
    kind = "boolean"

    def __init__(self, label: str, default: bool = False, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.default = default

    def _convert_one(self, given: Any) -> bool:
        if str(given).lower() not in _TRUTHS:
            raise self._refusal(given, "true or false")
        return _TRUTHS[str(given).lower()]


class Chosen(Parameter[Value]):
    """An option is given by its number, its key or its label.

    The first `worded` options may also be given by any words that only one of their labels has.
    Scripts do so, and a later option must not make their words ambiguous: never raise `worded`.
    """

    kind = "choice"
    options: list[Options]
    worded: int

    def _offer(self, one: Options, worded: int) -> None:
        self.options = [option for option in type(one) if option.label]
        self.worded = worded

    def _convert_one(self, given: Any) -> Options:
        text = str(int(given) if isinstance(given, Options) else given).casefold()
        number = int(text) if text.isdecimal() else None
        for option in self.options:
            if number == option or text in (option.key, option.label.casefold()):
                return option
        words = re.compile(rf"\b{re.escape(text)}\b")
        found = [one for one in self.options[: self.worded] if words.search(one.label.casefold())]
        if len(found) == 1 and number is None:
            return found[0]
        listed = "; ".join(f"{int(one)} {one.label} ({one.key})" for one in self.options)
        raise self._refusal(given, f"one of: {listed}")


class Choice(Chosen[Option]):
    def __init__(self, label: str, default: Option, worded: int = 0, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.default = default
        self._offer(default, worded)


class MultipleChoice(Chosen[list[Option]]):
    several = True

    def __init__(
        self, label: str, default: Sequence[Option], worded: int = 0, **shown: Any
    ) -> None:
        super().__init__(label, **shown)
        self.default = list(default)
        self._offer(default[0], worded)


class Text(Parameter[Optional[str]]):
    kind = "text"

    def __init__(self, label: str, default: str | None = None, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.default = default

    def _convert_one(self, given: Any) -> str:
        return ";".join(map(str, given)) if isinstance(given, (list, tuple)) else str(given)

    def read(self, converted: Any) -> str | None:
        return (converted or "").strip() or self.default


class Crs(Text):
    kind = "crs"


class Bounds(NamedTuple):
    west: float
    south: float
    east: float
    north: float
    crs: str | None


class Extent(Parameter[Optional[Bounds]]):
    kind = "extent"

    def _convert_one(self, given: Any) -> Bounds:
        if isinstance(given, Bounds):
            return given
        if isinstance(given, dict) and set(given) == set(Bounds._fields):  # from QGIS
            return Bounds(**given)
        parts = _EXTENT.fullmatch(str(given))
        try:
            west, east, south, north, crs = parts.groups() if parts else ()
            return Bounds(float(west), float(south), float(east), float(north), crs)
        except ValueError:
            raise self._refusal(given, "as west,east,south,north [EPSG:4326]") from None


def _paths_in(text: str) -> list[str]:
    """Semicolons part them, unless a file has one in its name."""
    pieces = text.split(";")
    paths = []
    while pieces:
        joined = [";".join(pieces[:count]) for count in range(1, len(pieces) + 1)]
        files = [path for path in joined if os.path.isfile(path.partition("|")[0])]
        paths.append((files or joined)[0])
        del pieces[: paths[-1].count(";") + 1]
    return paths


class Input(Parameter[Any]):
    """A layer or a file, which the job opens."""

    def convert(self, given: Any) -> Any:
        return super().convert(
            _paths_in(given) if self.several and isinstance(given, str) else given
        )


class Vector(Input):
    kind = "layer"

    def __init__(
        self, label: str, geometry: Geometry = Geometry.TABLE, *, needed: bool = False, **shown: Any
    ) -> None:
        super().__init__(label, **shown)
        self.geometry = geometry
        self.needed = needed


class Vectors(Vector):
    several = True


class RasterLayer(Input):
    kind = "raster"


class RasterLayers(RasterLayer):
    several = True


class AnyLayer(Input):
    kind = "layer or raster"


class File(Input):
    kind = "file"

    def __init__(
        self, label: str, types: str = "All files (*)", *, needed: bool = False, **shown: Any
    ) -> None:
        super().__init__(label, **shown)
        self.types = types
        self.needed = needed


class Folder(File):
    kind = "folder"


class Files(File):
    several = True


class Field(Text):
    """A field of any type, because every field of a CSV is text to QGIS.

    One that `labels_rows` says what a row of a long table is, and so never describes its site.
    """

    kind = "field"

    def __init__(
        self,
        label: str,
        layer: Vector,
        *,
        needed: bool = False,
        labels_rows: bool = False,
        **shown: Any,
    ) -> None:
        super().__init__(label, **shown)
        self.layer = layer
        self.needed = needed
        self.labels_rows = labels_rows


class Fields(Parameter[list[str]]):
    kind = "field"
    several = True

    def __init__(self, label: str, layer: Vector, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.layer = layer

    def _convert_one(self, given: Any) -> str:
        return str(given)


class TermFields(Fields):
    """Fields that are the terms of a predictor, unless its `formula` is given."""

    def __init__(
        self, label: str, layer: Vector, formula: Text | None = None, **shown: Any
    ) -> None:
        super().__init__(label, layer, **shown)
        self.formula = formula
