"""One run of an algorithm: its parameters, under the names that the toolbox gives them."""

import math
import re
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeVar

from pyproj import CRS
from pyproj.exceptions import CRSError

from .executor import Workers
from .messages import Feedback, InputError
from .space import points
from .spec.choices import DateOrder, Decimal
from .tables.files import Source, stem_of
from .tables.layer import Layer, Spelling
from .tables.read import read_layer
from .tables.vector_files import Wanted
from .tables.write import write_layer

Choice = TypeVar("Choice", bound=IntEnum)
Values = dict[str, Any]  # what a job returns besides its files


def _source(value: Any) -> Source:
    """From a path, or from a mapping with `path` and any other field of `Source`."""
    about = value if isinstance(value, dict) else {"path": value}
    address, _, layer = str(about["path"]).partition("|layername=")
    return Source(
        address=address,
        name=about.get("name") or layer or stem_of(Path(address)),
        layer=about.get("layer") or layer or None,
        crs=about.get("crs"),
        fields=tuple(about.get("fields", ())),
        selected=about.get("selected", ""),
        no_data=tuple(map(tuple, about.get("no_data", ()))),
        all_data=tuple(about.get("all_data", ())),
    )


class Job:
    def __init__(self, parameters: dict[str, Any], feedback: Feedback) -> None:
        self._parameters = {
            name: value
            for name, value in parameters.items()
            if value is not None and (value or not isinstance(value, str | list))
        }
        self.feedback = feedback

    def changed(self, **parameters: Any) -> "Job":
        """A layer may be given as it is."""
        return Job(self._parameters | parameters, self.feedback)

    def has(self, name: str) -> bool:
        return name in self._parameters

    def chosen(self, name: str) -> bool:
        """Whether the caller set it, rather than leaving it to its default."""
        return self.has(name) and name not in self.items("DEFAULTS")

    def require(self, name: str) -> Any:
        if not self.has(name):
            raise InputError(f"{name} is needed.")
        return self._parameters[name]

    def text(self, name: str) -> str | None:
        return str(self._parameters.get(name, "")).strip() or None

    def items(self, name: str) -> list[Any]:
        value = self._parameters.get(name, [])
        return value if isinstance(value, list) else [value]

    def flag(self, name: str, default: bool = False) -> bool:
        return bool(self._parameters.get(name, default))

    def optional_number(self, name: str, least: float = 0, most: float = math.inf) -> float | None:
        if not self.has(name):
            return None
        value = float(self._parameters[name])
        if not (least <= value <= most and math.isfinite(value)):
            bound = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise InputError(f"{name} is {value:g}, but must be {bound}.")
        return value

    def number(self, name: str, default: float, least: float = 0, most: float = math.inf) -> float:
        value = self.optional_number(name, least, most)
        return default if value is None else value

    def optional_count(self, name: str, least: int = 1, most: float = math.inf) -> int | None:
        value = self.optional_number(name, least, most)
        return None if value is None else int(value)

    def count(self, name: str, default: int, least: int = 1, most: float = math.inf) -> int:
        return int(self.number(name, default, least, most))

    def choice(self, name: str, default: Choice) -> Choice:
        return type(default)(self._parameters.get(name, default))

    def month(self, name: str) -> int:
        """From 1 to 12. The parameter is a choice, so January is 0 there."""
        return self.count(name, 0, least=0, most=11) + 1

    @property
    def seed(self) -> int:
        return self.count("SEED", 1, least=0)

    @property
    def workers(self) -> Workers:
        return Workers(self.optional_count("WORKERS"), self.text("SCHEDULER"))

    @property
    def spelling(self) -> Spelling:
        return Spelling(
            self.text("ENCODING"),
            self.choice("DECIMAL", Decimal.DETECT),
            self.choice("DATE_ORDER", DateOrder.DETECT),
            self.optional_count("HEADER_ROW", least=0, most=10_000),
            self.flag("MATCH_CASE"),
            tuple(re.split(r"\s*[;,]\s*", self.text("IGNORE") or "")) if self.has("IGNORE") else (),
        )

    @property
    def coordinates(self) -> points.Coordinates:
        text = self.text("CRS")
        try:
            crs = CRS(text) if text else None
        except CRSError:
            raise InputError(f"CRS “{text}” is not known. Give one such as EPSG:32735.") from None
        return points.Coordinates(crs, self.text("X"), self.text("Y"))

    def source(self, name: str) -> Source:
        return _source(self.require(name))

    def sources(self, name: str) -> list[Source]:
        return [_source(value) for value in self.items(name)]

    def layer(self, name: str, wanted: Wanted = Wanted.PLACES) -> Layer:
        if isinstance(given := self.require(name), Layer):
            return given
        return read_layer(self.source(name), self.spelling, self.feedback, wanted)

    def are_the_same(self, name: str, other: str) -> bool:
        """Whether two parameters are one table."""
        first, second = self.require(name), self.require(other)
        if isinstance(first, Layer) or isinstance(second, Layer):
            return first is second
        return self.source(name) == self.source(other)

    def places(self, name: str) -> Layer:
        """A layer, or a table whose coordinates make points."""
        if isinstance(given := self.require(name), Layer):
            return given
        return points.with_points_if_clear(self.layer(name), self.coordinates)

    def optional_layer(self, name: str) -> Layer | None:
        return self.layer(name) if self.has(name) else None

    def layers(self, name: str, wanted: Wanted = Wanted.PLACES) -> list[Layer]:
        return [read_layer(one, self.spelling, self.feedback, wanted) for one in self.sources(name)]

    def output(self, name: str) -> Path | None:
        """Where to write an output, or None if it is skipped."""
        return Path(self._parameters[name]) if self.has(name) else None

    def write(self, name: str, layer: Layer, empty_type: str = "Polygon") -> None:
        if path := self.output(name):
            write_layer(layer, path, self.feedback, empty_type)
