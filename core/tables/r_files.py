"""Data frames and matrices that R saved. The library only parses them, so no code is run."""

import datetime
import math
import warnings
import zoneinfo
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..messages import InputError, first_few
from .cells import TextRow, cell_text
from .files import Readable, open_bytes, stem_of, suffix_of

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
_DAY = 86400
_Columns = list[tuple[str, list[str]]]  # each one's heading and cells


@dataclass(frozen=True)
class _Object:
    """What R stores: values, and attributes such as `names`, `class`, `dim` and `levels`."""

    values: list[Any]
    attributes: dict[str, "_Object"]

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].values if name in self.attributes else []

    @property
    def is_list(self) -> bool:
        return any(isinstance(value, _Object) for value in self.values[:1])

    @property
    def is_frame(self) -> bool:
        return "data.frame" in self.attribute("class")

    @property
    def is_matrix(self) -> bool:
        return len(self.attribute("dim")) == 2 and not self.is_list


def _text(node: Any) -> str | None:
    """Of a string or a symbol."""
    node = node.referenced_object or node
    if node.info.type.name == "SYM":
        return _text(node.value)
    if node.value is None:
        return None
    try:
        return str(node.value.decode("utf-8"))
    except UnicodeError:
        return str(node.value.decode("cp1252", "replace"))


def _linked_list(node: Any) -> dict[str, _Object]:
    """How R keeps attributes, and the objects of a workspace."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        found[_text(node.tag) or ""] = _object(node.value[0])
        node = node.value[1]
    return found


def _object(node: Any) -> _Object:
    """Functions, environments and the like have no values here."""
    kind = node.info.type.name
    values: list[Any] = []
    if kind == "STR":
        values = [_text(item) for item in node.value]
    elif kind == "VEC":
        values = [_object(item) for item in node.value]
    elif kind in ("LGL", "INT", "REAL"):
        values = np.ma.array(node.value).tolist()
    return _Object(values, _linked_list(node.attributes))


def _moments(seconds: list[float | None], zone_name: str) -> list[str | None]:
    """R's readers store a clock time of no known zone as UTC, so that gets no offset."""
    known = zone_name in zoneinfo.available_timezones()
    zone = zoneinfo.ZoneInfo(zone_name) if known else datetime.timezone.utc

    def written(value: float) -> str:
        moment = (_EPOCH + datetime.timedelta(seconds=round(value))).astimezone(zone)
        return cell_text(moment.replace(tzinfo=None) if zone_name in ("UTC", "GMT") else moment)

    return [None if value is None else written(value) for value in seconds]


def _cells(vector: _Object) -> list[str]:
    values = [None if isinstance(v, float) and not math.isfinite(v) else v for v in vector.values]
    classes = vector.attribute("class")
    if "factor" in classes:
        levels = vector.attribute("levels")
        values = [None if code is None else levels[code - 1] for code in values]
    elif "Date" in classes:
        values = _moments([None if day is None else day // 1 * _DAY for day in values], "UTC")
    elif "POSIXct" in classes:
        values = _moments(values, [*vector.attribute("tzone"), ""][0])
    return [cell_text(value) for value in values]


def _matrix_columns(matrix: _Object, prefix: str) -> _Columns:
    rows, count = matrix.attribute("dim")
    labels = matrix.attribute("dimnames")
    headings = (labels[1].values if labels else []) or range(1, count + 1)
    cells = _cells(matrix)
    return [
        (f"{prefix}{name}", cells[k * rows : (k + 1) * rows]) for k, name in enumerate(headings)
    ]


def _columns(table: _Object) -> _Columns:
    """Row names come first and have no heading, as R would write them."""
    columns: _Columns = []
    if table.is_matrix:
        labels = table.attribute("dimnames")
        row_names = labels[0].values if labels else []
        columns = _matrix_columns(table, "" if labels and labels[1].values else "V")
    else:
        row_names = [name for name in table.attribute("row.names") if isinstance(name, str)]
        for heading, column in zip(table.attribute("names"), table.values, strict=True):
            if column.is_matrix:
                columns += _matrix_columns(column, f"{heading}.")
            elif column.is_list:  # such as a geometry, which is named as a field and left empty
                columns.append((heading, []))
            else:
                columns.append((heading, _cells(column)))
    return [("", row_names), *columns] if row_names else columns


def _tables(name: str, item: _Object) -> Iterator[tuple[str, _Object]]:
    """Itself, or those among its parts, which are named as `survey$y`."""
    if item.is_frame or item.is_matrix:
        yield name, item
        return
    parts = list(item.attributes.items())  # the slots of an S4 object, such as unmarked's
    if item.is_list:
        labels = item.attribute("names") or [str(k + 1) for k in range(len(item.values))]
        parts += zip(labels, item.values, strict=True)
    for label, part in parts:
        yield from _tables(f"{name}${label}", part)


def _saved_objects(file: Readable) -> dict[str, _Object]:
    import rdata

    with open_bytes(file) as stream:
        content = stream.read()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the file's name
            root = rdata.parser.parse_data(content, extension=suffix_of(file)).object
        return _linked_list(root) or {stem_of(file): _object(root)}
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise InputError(f"“{file.name}” cannot be read as a file of R's: {error}.") from None


def r_table(file: Readable, wanted: str | None) -> tuple[list[str], Iterator[TextRow]]:
    """The headings and rows of the one table in the file, or of the wanted one."""
    tables = {
        name: table
        for saved, item in _saved_objects(file).items()
        for name, table in _tables(saved, item)
    }
    if not tables:
        raise InputError(f"“{file.name}” holds no data frame, and no matrix of two dimensions.")
    found = [name for name in tables if wanted is None or f"${name}".endswith(f"${wanted}")]
    if len(found) != 1:
        raise InputError(
            f"“{file.name}” holds the tables {first_few(tables, 20)}. Name one after the path, as "
            f"in {file.name}|layername={next(iter(tables))}."
        )
    columns = _columns(tables[found[0]])
    size = max((len(cells) for _, cells in columns), default=0)
    rows = zip(*(cells or [""] * size for _, cells in columns), strict=True)
    return [heading for heading, _ in columns], enumerate(map(list, rows), start=1)
