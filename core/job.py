"""One run of an algorithm: its parameters, read by their declarations, and its feedback."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from .executor import Workers
from .messages import Feedback, InputError
from .space import points
from .spec.algorithm import Algorithm, is_set
from .spec.common import Common, Parallel, TablePoints, TableText
from .spec.outputs import LayerOutput
from .spec.parameters import Geometry, Input, Parameter, Value
from .storage.addresses import Address
from .tables.files import Source, stem_of
from .tables.layer import Layer, Spelling
from .tables.read import read_layer
from .tables.vector_files import Wanted
from .tables.write import write_layer


def _source(value: Any) -> Source:
    """From a path, or from a mapping with `path` and any other field of `Source`."""
    about = value if isinstance(value, dict) else {"path": value}
    address, _, layer = str(about["path"]).partition("|layername=")
    return Source(
        address=address,
        name=about.get("name") or layer or stem_of(Path(address)),
        layer=about.get("layer") or layer or None,
        crs=about.get("crs"),
        export_crs=about.get("export_crs"),
        fields=tuple(about.get("fields", ())),
        selected=about.get("selected", ""),
        no_data=tuple(map(tuple, about.get("no_data", ()))),
        all_data=tuple(about.get("all_data", ())),
    )


_EMPTY_TYPES = {Geometry.POINTS: "Point", Geometry.LINES: "LineString"}


class Job:
    """`job[parameter]` is a parameter's value, of its declared type.

    The algorithm's own declaration of that name gives the default and the bounds. A parameter that
    the algorithm lacks has its default, so that readers can be shared.
    """

    def __init__(self, spec: type[Algorithm], given: Mapping[str, Any], feedback: Feedback) -> None:
        """`given` is by name, and already converted: see `Algorithm.checked`."""
        self.spec = spec
        self.feedback = feedback
        self._given = {name: value for name, value in given.items() if is_set(value)}
        self.tables: dict[str, Layer] = {}  # the layer outputs so far, even those that were skipped

    def __getitem__(self, parameter: Parameter[Value]) -> Value:
        declared = self.spec.parameters.get(parameter.name, parameter)
        return declared.read(self._given.get(parameter.name))

    def changed(self, changes: Mapping[Parameter[Any], object]) -> "Job":
        """None unsets a parameter. A layer may be given as it is."""
        by_name = {parameter.name: value for parameter, value in changes.items()}
        return self._with(self._given | by_name, self.feedback)

    def telling(self, feedback: Feedback) -> "Job":
        return self._with(self._given, feedback)

    def _with(self, given: Mapping[str, Any], feedback: Feedback) -> "Job":
        """The same run, so with the same `tables`."""
        other = Job(self.spec, given, feedback)
        other.tables = self.tables
        return other

    def has(self, parameter: Parameter[Any]) -> bool:
        """Whether the caller set it, rather than leaving it to its default."""
        return parameter.name in self._given

    def given(self, parameter: Parameter[Any]) -> Any:
        """What the caller set, even if it is out of bounds; or None."""
        return self._given.get(parameter.name)

    def require(self, parameter: Parameter[Value | None]) -> Value:
        value = self[parameter]
        if value is None:
            raise InputError(f"{parameter.name} is needed.")
        return value

    @property
    def seed(self) -> int:
        return self[Common.SEED]

    @property
    def workers(self) -> Workers:
        return Workers(self[Parallel.WORKERS], self[Parallel.SCHEDULER])

    @property
    def spelling(self) -> Spelling:
        ignored = self[TableText.IGNORE]
        return Spelling(
            encoding=self[TableText.ENCODING],
            decimal=self[TableText.DECIMAL],
            date_order=self[TableText.DATE_ORDER],
            header_row=self[TableText.HEADER_ROW],
            match_case=self[TableText.MATCH_CASE],
            ignored=tuple(re.split(r"\s*[;,]\s*", ignored)) if ignored else (),
        )

    @property
    def coordinates(self) -> points.Coordinates:
        text = self[TablePoints.CRS]
        try:
            crs = CRS(text) if text else None
        except CRSError:
            raise InputError(
                f"The CRS “{text}” is not known. Set CRS to one such as EPSG:32735."
            ) from None
        return points.Coordinates(crs, self[TablePoints.X], self[TablePoints.Y])

    def source(self, parameter: Input) -> Source:
        return _source(self.require(parameter))

    def sources(self, parameter: Input) -> list[Source]:
        given = self[parameter] or []
        return [_source(one) for one in (given if isinstance(given, list) else [given])]

    def layer(self, parameter: Input, wanted: Wanted = Wanted.PLACES) -> Layer:
        if isinstance(given := self.require(parameter), Layer):
            return given
        return read_layer(self.source(parameter), self.spelling, self.feedback, wanted)

    def optional_layer(self, parameter: Input) -> Layer | None:
        return self.layer(parameter) if self.has(parameter) else None

    def layers(self, parameter: Input, wanted: Wanted = Wanted.PLACES) -> list[Layer]:
        sources = self.sources(parameter)
        return [read_layer(source, self.spelling, self.feedback, wanted) for source in sources]

    def places(self, parameter: Input) -> Layer:
        """A layer, or a table whose coordinates make points."""
        if isinstance(given := self.require(parameter), Layer):
            return given
        return points.with_points_if_clear(self.layer(parameter), self.coordinates)

    def are_the_same(self, parameter: Input, other: Input) -> bool:
        """Whether two parameters are one table."""
        first = self.require(parameter)
        second = self.require(other)
        if isinstance(first, Layer) or isinstance(second, Layer):
            return first is second
        return self.source(parameter) == self.source(other)

    def write(self, output: LayerOutput, layer: Layer) -> None:
        """Unless the output is skipped."""
        self.tables[output.name] = layer
        if path := self[output]:
            empty_type = _EMPTY_TYPES.get(output.geometry, "Polygon")
            name = Address.of(self.given(output)).layer
            write_layer(layer, path, self.feedback, empty_type, name=name)
