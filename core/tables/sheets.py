"""From the rows of a file as people save it to a header and records."""

import itertools
import re
from collections import deque
from collections.abc import Iterator

import numpy as np

from .. import limits
from ..messages import Feedback, InputError, counted, first_few
from .cells import TextRow, clean
from .header_rows import Header, find_header
from .layer import Column, Layer, Spelling, unused_name

_SAMPLE_ROWS = 60
_FOOTER_ROWS = 8
_TOTALS = re.compile(r"((grand )?totals?|sum|mean|average)( [a-z. ]+)?:?", re.I)
_REMARK = re.compile(r"(notes?|source|key)\b.*|[*#].*|\S+ \S+ \S+.*", re.I | re.S)


def _stated_position(sample: list[TextRow], row: int | None, name: str) -> int | None:
    numbers = [number for number, _ in sample]
    if row and row not in numbers:
        raise InputError(f"HEADER_ROW is {row}, but layer “{name}” has nothing in that row.")
    if row is None:
        return None
    return numbers.index(row) if row else -1


def _describe(header: Header, sample: list[TextRow], name: str, feedback: Feedback) -> None:
    if header.first:
        titles = (next(filter(None, map(clean, cells))) for _, cells in sample[: header.first])
        feedback.note(
            f"Layer “{name}”: {counted(header.first, 'row')} above the header skipped "
            f"({first_few(titles, 3)})."
        )
    if header.end == header.first:
        feedback.note(
            f"Layer “{name}” has no header, so its fields are field_1, field_2 and so on. If it "
            "has one, set HEADER_ROW."
        )
    elif header.doubtful:
        feedback.warn(
            f"Layer “{name}”: row {sample[header.first][0]} is taken as the headings, though it "
            "is all numbers. If it is a record, set HEADER_ROW to 0."
        )


def field_names(headings: list[str], name: str, feedback: Feedback) -> list[str]:
    names: list[str] = []
    for index, heading in enumerate(headings):
        names.append(unused_name(heading or f"field_{index + 1}", names))
    repeats = [(old, new) for old, new in zip(headings, names, strict=True) if old and old != new]
    if repeats:
        feedback.warn(
            f"Layer “{name}” has two fields called {first_few(old for old, _ in repeats)}. The "
            f"later is read as {first_few(new for _, new in repeats)}."
        )
    return names


def _is_footer(cells: list[str], width: int) -> bool:
    first = clean(cells[0])
    alone = width > 2 and not any(map(clean, cells[1:]))
    return bool(_TOTALS.fullmatch(first) or (alone and _REMARK.fullmatch(first)))


def _without_footer(
    rows: Iterator[TextRow], width: int, name: str, feedback: Feedback
) -> Iterator[TextRow]:
    """Without the totals and remarks at the end of a sheet."""
    last: deque[TextRow] = deque()
    for row in rows:
        last.append(row)
        if len(last) > _FOOTER_ROWS:
            yield last.popleft()
    footer: list[str] = []
    while last and _is_footer(last[-1][1], width):
        footer.insert(0, clean(last.pop()[1][0]))
    if footer:
        which = "row" if len(footer) == 1 else f"{len(footer)} rows"
        feedback.warn_left_out(
            f"Layer “{name}”: the last {which}, {first_few(footer)}, left out as no record."
        )
    yield from last


def records(
    rows: Iterator[TextRow], name: str, feedback: Feedback, header_row: int | None = None
) -> tuple[list[str], Iterator[TextRow]]:
    """The field names, and the rows below them, each as wide as the header and not yet cleaned."""
    rows = (row for row in rows if any(map(clean, row[1])))
    sample = list(itertools.islice(rows, _SAMPLE_ROWS + (header_row or 0)))
    if not sample:
        raise InputError(f"Layer “{name}” is empty.")
    cleaned = [[clean(cell) for cell in cells] for _, cells in sample]
    header = find_header(cleaned, _stated_position(sample, header_row, name))
    _describe(header, sample, name, feedback)
    names = field_names(header.headings, name, feedback)
    header_rows = [
        (cells + [""] * len(names))[: len(names)] for cells in cleaned[header.first : header.end]
    ]
    openings = {cells[0] for cells in header_rows}

    def body() -> Iterator[TextRow]:
        repeats = 0
        below = itertools.chain(sample[header.end :], rows)
        for number, cells in _without_footer(below, len(names), name, feedback):
            if len(cells) > len(names) and _is_split_comment(names[-1], cells[len(names) - 1 :]):
                feedback.note(
                    f"Layer “{name}”, row {number}: a comment's stray quotation marks ignored."
                )
                cells = [*cells[: len(names) - 1], ",".join(cells[len(names) - 1 :])]
            if len(cells) != len(names):
                if any(map(clean, cells[len(names) :])):
                    raise InputError(
                        f"Layer “{name}”, row {number} has {len(cells)} cells, but the header has "
                        f"{len(names)}. Put quotation marks round text that holds the delimiter."
                    )
                cells = (cells + [""] * len(names))[: len(names)]
            if clean(cells[0]) in openings and _repeats_header(cells, header_rows):
                repeats += 1
            else:
                yield number, cells
        if repeats:
            feedback.note(f"Layer “{name}”: {counted(repeats, 'repeat')} of the header skipped.")

    return names, body()


def _is_split_comment(heading: str, cells: list[str]) -> bool:
    """Whether a row's surplus cells are pieces of a last comment that was wrongly quoted."""
    is_comment = re.search(r"comment|note|remark", heading, re.I)
    return bool(is_comment and cells[0] and cells[-1].endswith('"'))


def _repeats_header(cells: list[str], header_rows: list[list[str]]) -> bool:
    """A row of numbers may be a record, whatever the headings are."""
    cleaned = [clean(cell) for cell in cells]
    return cleaned in header_rows and not all(cell.isdecimal() for cell in cleaned)


def to_columns(names: list[str], body: Iterator[TextRow]) -> tuple[dict[str, Column], list[int]]:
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
    columns = [np.array(values, dtype=object) for values in lists]
    # An empty column without a heading is no field, unless it may be a visit that nobody made.
    headed = [not re.fullmatch(r"field_\d+", name) for name in names]
    filled = [k for k, values in enumerate(lists) if headed[k] or any(values)]
    if filled and not any(headed):
        filled = list(range(filled[0], filled[-1] + 1))
    return {names[k]: columns[k] for k in filled}, numbers


def sheet_layer(
    name: str, names: list[str], body: Iterator[TextRow], spelling: Spelling, feedback: Feedback
) -> Layer:
    columns, numbers = to_columns(names, body)
    return Layer(name, columns, np.array(numbers, int), spelling=spelling, feedback=feedback)
