"""Which rows of a sheet are its headings: none, one, or two with merged cells."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from .numbers import any_number, is_missing

Cells = list[str]  # of one row, cleaned

_USUAL_HEADINGS = re.compile(
    r"#? ?((site|plot|station|detector|trap|cell|point|unit)s?)?[ _.]?(id|name)?|species|x|y", re.I
)
_DAY_AND_MONTH = re.compile(r"\d\d?[ -][A-Za-z]{3,9}|\d\d?[/.]\d\d?\.?")
_NUMBERED = re.compile(r"\D*\d+")


@dataclass(frozen=True)
class Header:
    headings: Cells  # empty where a column has none
    first: int  # the position of its first row
    end: int  # that of the first record; the same as `first` if there is no header
    doubtful: bool = False  # its numbers could as well be a record


def _filled(cells: Cells) -> set[int]:
    return {index for index, cell in enumerate(cells) if cell}


def _numeric_columns(rows: list[Cells]) -> dict[int, list[float]]:
    """The values of each column that is nearly all numbers."""
    found = {}
    for index, column in enumerate(zip(*rows, strict=True)):
        read = [any_number(cell) for cell in column if not is_missing(cell)]
        values = [value for value in read if value is not None]
        if values and len(values) >= 0.8 * len(read):
            found[index] = values
    return found


def _counts_up(values: list[float]) -> bool:
    """As 1, 2, 3 does, or 1, 2, 3, 1, 2."""
    first = values[0]
    steps = all(after in (before + 1, first) for before, after in itertools.pairwise(values))
    return first in (0, 1) and steps and values[1:2] == [first + 1] and values[-1] >= 2


def _are_years(values: list[float]) -> bool:
    years = all(value.is_integer() and 1900 <= value <= 2100 for value in values)
    return years and len(values) > 1 and values == sorted(values)


def _is_record(cells: Cells, below: list[Cells]) -> bool:
    """Whether it has numbers where the rows below have, and they are not those of headings."""
    columns = _numeric_columns(below)
    read = {index: any_number(cells[index]) for index in columns if not is_missing(cells[index])}
    numbers = {index: value for index, value in read.items() if value is not None}
    if not read:  # a site that was never surveyed, or blank headings
        return len(columns) > 1 and all(cells[index] for index in columns)
    results = sum(value in (0, 1) for value in numbers.values())
    # A row that is mostly zeros and ones is a record, even if one of its numbers is spoilt.
    if len(numbers) < len(read) and results <= max(len(read) / 2, 2):
        return False
    if len(cells[0]) > 1 and _USUAL_HEADINGS.fullmatch(cells[0]):
        return False
    values = list(numbers.values())
    beyond = sum(value > 3 * max(columns[index]) + 10 for index, value in numbers.items())
    return not (_counts_up(values) or _are_years(values) or 2 * beyond > len(values))


def _could_be_counts(cells: Cells, below: list[Cells]) -> bool:
    """Whether headings such as 1, 2, 3 are all numbers, and no larger than the counts below."""
    values = [any_number(cell) for cell in cells]
    largest = max((max(column) for column in _numeric_columns(below).values()), default=0)
    return all(value is not None and value <= largest for value in values)


def _first_full_row(rows: list[Cells]) -> int:
    """The first that has a cell in nearly every column in use."""
    filled = [_filled(cells) for cells in rows]
    body = filled[len(filled) // 2 :]
    used = {i for i in set().union(*body) if 2 * sum(i in row for row in body) > len(body)}
    for position, row in enumerate(filled):
        comment = rows[position][0].startswith("#") and row != used
        # R and pandas leave the column of row names without a heading.
        enough = len(row & used) >= max(0.75 * len(used - {0}), min(len(used), 2))
        if enough and not comment:
            return position
    return 0


def _has_repeats(cells: Cells) -> bool:
    return len(set(filter(None, cells))) < len(_filled(cells))


def _header_position(rows: list[Cells]) -> tuple[int, bool]:
    """That of the row above the records, or of the first record; and whether there is a header."""
    position = _first_full_row(rows)
    below = rows[position + 1 :]
    if not _is_record(rows[position], below):
        # Years may be repeated above a row that numbers the visits.
        two_rows = _has_repeats(rows[position]) and len(below) > 1 and _has_repeats(below[0])
        numbered = two_rows and all(_NUMBERED.fullmatch(cell) for cell in below[0][-2:])
        return position + (numbered and not _is_record(below[0], below[1:])), True
    while position and _is_record(rows[position - 1], below):
        position -= 1
    above = rows[position - 1] if position else []
    if len(_filled(above)) > 1:
        return position - 1, True
    return position, False


def _under_groups(upper: Cells, lower: Cells) -> Cells | None:
    """`2021 1`, `2021 2` ..., where the upper row names groups of the lower row's headings."""
    counts = Counter(lower)
    headings = []
    groups: Counter[str] = Counter()
    group = ""
    for above, cell in zip(upper, lower, strict=True):
        belongs = bool(cell) and (counts[cell] > 1 or bool(re.search(r"\d", cell)))
        group = (above or group) if belongs else ""
        groups[group] += 1
        # A year completes a day and month.
        joined = f"{cell} {group}" if _DAY_AND_MONTH.fullmatch(cell) else f"{group} {cell}"
        headings.append(joined if group else cell or above)
    spans = [name for name, width in groups.items() if name and width > 1]
    seasons = all(re.search(r"\d", name) for name in spans)
    return headings if len(spans) > 1 and (seasons or _has_repeats(lower)) else None


def _across_merged_cells(headings: Cells, below: list[Cells]) -> Cells:
    """`Hare 1`, `Hare 2` ..., where one heading stands over several columns."""
    used = set().union(*map(_filled, below))
    starts = sorted(_filled(headings))
    spans = []
    for start, after in itertools.pairwise([*starts, len(headings)]):
        end = max((i for i in range(start, after) if i in used), default=start) + 1
        # Totals without headings may follow a series such as y1, y2, y3.
        stems = [re.sub(r"\d+", "", cell) for cell in headings[max(start - 1, 0) : start + 1]]
        series = start > 0 and headings[start - 1] and stems[0] == stems[1]
        if end - start > 1 and set(range(start, end)) <= used and not series:
            spans.append((start, end))
    if sum(end - start - 1 for start, end in spans) < 2:
        return headings
    spread = list(headings)
    for start, end in spans:
        spread[start:end] = [f"{headings[start]} {k}" for k in range(1, end - start + 1)]
    return spread


def find_header(rows: list[Cells], stated: int | None = None) -> Header:
    """From a sheet's first rows. `stated` is the header's position, or −1 if there is none."""
    width = max(map(len, rows))
    padded = [cells + [""] * (width - len(cells)) for cells in rows]
    position, found = _header_position(padded) if stated is None else (max(stated, 0), stated >= 0)
    below = padded[position + 1 :]
    if not found:
        return Header([""] * max(map(len, rows[position:])), position, position)
    headings = padded[position]
    if position and (grouped := _under_groups(padded[position - 1], headings)):
        return Header(grouped, position - 1, position + 1)
    headings = rows[position]
    records = rows[position + 1 :]
    # R's write.table gives the row names no cell in the header.
    row_names = {len(cells) for cells in records} == {len(headings) + 1}
    if row_names and any(cells[-1] for cells in records):
        unique = len({cells[0] for cells in records}) == len(records) > 1
        headings = ["", *headings] if unique else headings
    doubtful = stated is None and _could_be_counts(headings, below)
    return Header(_across_merged_cells(headings, below), position, position + 1, doubtful)
