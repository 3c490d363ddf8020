"""From the rows of a file as people save it to a header and records."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from .. import limits
from ..messages import Feedback, InputError, counted
from .layer import Column, unused_name
from .text_files import Row

_SAMPLE_ROWS = 60
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
# What `write.py` puts before text that a spreadsheet would otherwise run.
_GUARDED = re.compile(r"'+[=+\-@]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def clean(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\xa0", " ")
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):  # how spreadsheets are told to keep zeros
        return cell[2:-1]
    return cell[1:] if _GUARDED.match(cell) else cell


def _filled(cells: list[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if clean(cell)]


def _header_position(sample: list[Row]) -> int:
    """The first row that names nearly every column in use. Those above it are titles."""
    filled = [set(_filled(cells)) for _, cells in sample]
    body = filled[len(filled) // 2 :]
    used = {i for i in set().union(*body) if 2 * sum(i in row for row in body) > len(body)}
    for position, row in enumerate(filled):
        comment = sample[position][1][0].lstrip().startswith("#") and row != used
        # R and pandas leave the column of row names without a heading.
        enough = len(row & used) >= max(0.75 * len(used - {0}), min(len(used), 2))
        if enough and not comment:
            return position
    return 0


def records(rows: Iterator[Row], name: str, feedback: Feedback) -> tuple[list[str], Iterator[Row]]:
    """The field names, and the rows below them, each as wide as the header and not yet cleaned."""
    rows = (row for row in rows if any(map(clean, row[1])))
    sample = list(itertools.islice(rows, _SAMPLE_ROWS))
    if not sample:
        raise InputError(f"Layer “{name}” is empty.")
    position = _header_position(sample)
    if position:
        feedback.note(f"Layer “{name}”: {counted(position, 'row')} above the header skipped.")
    header = [clean(cell) for cell in sample[position][1]]
    if len(header) > 2 and all(cell in ("0", "1", "-", ".", "NA") for cell in header[1:]):
        feedback.note(
            f"Layer “{name}” has no header, so its fields are field_1, field_2 and so on."
        )
        header, position = [""] * len(header), position - 1
    names: list[str] = []
    for index, heading in enumerate(header):
        names.append(unused_name(heading or f"field_{index + 1}", names))
        if heading and names[-1] != heading:
            feedback.warn(
                f"Layer “{name}” has two fields called “{heading}”. "
                f"The later is read as “{names[-1]}”."
            )

    def body() -> Iterator[Row]:
        repeats = 0
        below = itertools.chain(sample[position + 1 :], rows, [(0, [])])
        for (number, cells), (following, _) in itertools.pairwise(below):
            if not following and clean(cells[0]).casefold().rstrip(":") in _TOTALS:
                feedback.warn(f"Layer “{name}”: the last row, “{clean(cells[0])}”, is left out.")
                continue
            if len(cells) != len(names):
                if _filled(cells[len(names) :]):
                    raise InputError(
                        f"Layer “{name}”, row {number} has {len(cells)} cells, but the header has "
                        f"{len(names)}. Put quotation marks round text that holds the delimiter."
                    )
                cells = (cells + [""] * len(names))[: len(names)]
            if clean(cells[0]) == header[0] and [clean(cell) for cell in cells] == header:
                repeats += 1
            else:
                yield number, cells
        if repeats:
            feedback.note(f"Layer “{name}”: {counted(repeats, 'repeat')} of the header skipped.")

    return names, body()


def to_columns(names: list[str], body: Iterator[Row]) -> tuple[dict[str, Column], list[int]]:
    """Text columns, and the row numbers. Equal cells share one string, which saves memory."""
    numbers: list[int] = []
    lists: list[list[str | None]] = [[] for _ in names]
    known: dict[str, str | None] = {}
    while block := list(itertools.islice(body, 20_000)):
        numbers += [number for number, _ in block]
        limits.check(len(numbers), limits.VISITS, "rows or more", "Split the table.")
        for values, cells in zip(lists, zip(*(c for _, c in block), strict=True), strict=True):
            known.update({cell: clean(cell) or None for cell in set(cells) if cell not in known})
            values += map(known.__getitem__, cells)
    columns = {
        name: np.array(values, dtype=object)
        for name, values in zip(names, lists, strict=True)
        if any(values) or not re.fullmatch(r"field_\d+", name)
    }
    return columns, numbers
