"""The files that a report holds within itself: each figure, and its numbers."""

import base64
import csv
import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..tables.write import guarded
from .page import Numbers, Picture, Table

_LARGEST_PLAIN = 400_000  # bytes; a larger table is zipped
_PRECISE = ("x", "y", "longitude", "latitude", "value")
_LONGEST_STEM = 60


class Download(NamedTuple):
    label: str
    file: str
    address: str  # a data URI


def file_stem(text: str) -> str:
    """In letters, digits and underscores, which every system allows."""
    return "_".join(re.findall(r"[^\W_]+", text.lower()))[:_LONGEST_STEM]


def stacked(parts: Sequence[Numbers]) -> Numbers:
    """The parts' rows in one table. A single value stands for all the rows of its part, and a
    column that a part lacks is empty there."""
    headings = dict.fromkeys(heading for part in parts for heading in part)
    table: dict[str, list[Any]] = {heading: [] for heading in headings}
    for part in parts:
        rows = max(np.size(column) for column in part.values())
        for heading, column in table.items():
            column += np.broadcast_to(part.get(heading, ""), rows).tolist()
    return table


def _cells(heading: str, column: Any) -> list[Any]:
    form = ".10g" if heading in _PRECISE else ".5g"
    values = column.tolist() if isinstance(column, np.ndarray) else column
    texts = {value: guarded(value) for value in set(values) if isinstance(value, str)}
    return [
        format(value, form).replace("nan", "")
        if isinstance(value, float)
        else texts.get(value, value)
        for value in values
    ]


def _csv(header: list[str], columns: list[Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(guarded, header))
    writer.writerows(zip(*map(_cells, header, columns), strict=True))
    return text.getvalue().encode(errors="replace")


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _csv_download(label: str, stem: str, content: bytes) -> Download:
    if len(content) <= _LARGEST_PLAIN:
        return Download(f"{label} (CSV)", f"{stem}.csv", _address("text/csv", content))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo(f"{stem}.csv"), content, zipfile.ZIP_DEFLATED)
    address = _address("application/zip", packed.getvalue())
    return Download(f"{label} (zipped CSV)", f"{stem}.zip", address)


def picture_downloads(picture: Picture, prefix: str) -> list[Download]:
    """The figure first."""
    stem = f"{prefix}_{picture.name}"
    svg = _address("image/svg+xml", picture.svg.encode(errors="replace"))
    found = [Download("Figure (SVG)", f"{stem}.svg", svg)]
    for name, numbers in picture.numbers.items():
        content = _csv(list(numbers), list(numbers.values()))
        own_stem = stem if name == "numbers" else f"{stem}_{name}"
        found.append(_csv_download(name.capitalize(), own_stem, content))
    return found


def table_downloads(table: Table, stem: str) -> list[Download]:
    """As it is shown, but with numbers that a program can read. A table of words has none."""
    if table.text_columns >= len(table.header) or not table.rows:
        return []
    columns = [list(column) for column in zip(*table.rows, strict=True)]
    for column in columns[table.text_columns :]:
        column[:] = [cell.replace(",", "").replace("−", "-") for cell in column]
    return [_csv_download("Table", stem, _csv(table.header, columns))]
