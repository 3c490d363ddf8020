"""The fields of an importer's outputs: typed, and with what follows from a date."""

import re
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..messages import InputError
from ..survey.seasons import season_of_days
from ..tables.layer import Column, Layer, unused_name
from ..tables.values import distinct, numbers


def whole_if_possible(values: Floats) -> Column:
    absent = np.isnan(values)
    if (values[~absent] % 1).any() or np.abs(values[~absent]).max(initial=0) > 2**31 - 1:
        return values
    return np.ma.array(np.where(absent, 0, values).astype(np.int32), mask=absent)


def typed(layer: Layer, field: str) -> Column:
    """Numbers if all of it is numbers. Codes with leading zeros, or long ones, stay text, and so
    do those that would become equal, such as 1.1 and 1.10."""
    column = layer.column(field)
    if column.dtype != object:
        return column
    words = set(distinct(column)[1])
    if any(re.match(r"0\d|\d{16}", word) for word in words):
        return column
    if any(re.fullmatch(r"\d+\.[1-9]0", word) and word[:-1] in words for word in words):
        return column
    try:
        return whole_if_possible(numbers(layer, field))
    except InputError:
        return column


def kept_columns(
    layer: Layer, output: str, without: Iterable[str | None] = ()
) -> dict[str, Column]:
    """The other fields, typed, and entered in the ledger as copied to the output."""
    skipped = set(without)
    columns = {name: typed(layer, name) for name in layer.columns if name not in skipped}
    layer.ledger.keep(columns, output)
    return columns


def date_columns(days: np.ndarray, start_month: int) -> dict[str, Column]:
    absent = np.isnat(days)
    day = (days - days.astype("datetime64[Y]")).astype(int) + 1
    return {
        "date": days,
        "day_of_year": np.ma.array(day.astype(np.int32), mask=absent),
        "season": np.ma.array(season_of_days(days, start_month).astype(np.int32), mask=absent),
    }


def with_species(
    columns: dict[str, Column], detections: dict[str, Column]
) -> tuple[dict[str, Column], list[str]]:
    """Each species gets a 0/1 field of its own name, and those names are returned too. A lone
    species is also called `detected`."""
    columns = dict(columns)
    if len(detections) == 1:
        if "detected" in columns:
            columns[unused_name("detected_given", columns)] = columns.pop("detected")
        columns[unused_name("detected", columns)] = next(iter(detections.values())).astype(np.int16)
    names = []
    for name, seen in detections.items():
        names.append(unused_name(f"species_{name}" if name.isdigit() else name, columns))
        columns[names[-1]] = seen.astype(np.int16)
    return columns, names
