"""Dates and times in their usual spellings."""

import calendar
import datetime
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..messages import counted
from ..spec.choices import DateOrder
from .headings import is_ignored, matches
from .layer import Layer
from .numbers import is_missing
from .plausible import warn_of_far_dates
from .values import distinct, is_numeric, refuse, texts

_MONTHS = "january february march april may june july august september october november december"
CLOCK = re.compile(
    r"(?:^|[ T]|, ?)(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap])?(?(4)\.?m\.?)"
    r" ?(z|utc|gmt)? ?([+-]\d\d(?::?\d\d)?)?$",
    re.ASCII | re.I,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", re.I)
# A zone's name adds nothing to a time that is local, or that has its offset.
_ZONE_NAME = re.compile(r" ?\([A-Za-z ]+\)$|(?<=:\d\d) (?!GMT)[A-Z]{2,3}T$")
_RUN_TOGETHER = re.compile(r"(\d{8})[_T ](\d\d)(\d\d)(\d\d)", re.ASCII)
_SPAN = re.compile(r"(\d{4}-\d\d-\d\d[^/]*)/[\dT:Z+.-]+", re.ASCII)  # ISO's start/end
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?", re.ASCII)  # a spreadsheet's days, 1927 to 2119
_SERIAL_ZERO = datetime.datetime(1899, 12, 30)
_EPOCH = datetime.datetime(1970, 1, 1)


class Times(NamedTuple):
    """One entry per row."""

    clock: Floats  # seconds from 1970 as the clock read them; NaN where missing
    offset: Floats  # seconds east of UTC; NaN where none is written
    timed: Flags  # whether a time of day is written

    @property
    def days(self) -> np.ndarray:
        """datetime64[D]; NaT where missing."""
        return np.floor(self.clock / 86400).astype("datetime64[D]")

    @property
    def instants(self) -> Floats:
        """Seconds in UTC where there is an offset, and otherwise by the clock."""
        return np.asarray(self.clock - np.nan_to_num(self.offset))

    def take(self, which: Flags | Integers) -> "Times":
        return Times(self.clock[which], self.offset[which], self.timed[which])


def clock_reading(match: re.Match[str]) -> tuple[float, float] | None:
    """Seconds from midnight, and the offset."""
    hour = int(match[1])
    minute = int(match[2])
    second = float((match[3] or "0").replace(",", "."))
    if match[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or seconds > 86400:
        return None
    offset = 0.0 if match[5] else np.nan
    if zone := (match[6] or "").replace(":", ""):
        offset = (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0)) * (-1 if zone[0] == "-" else 1)
    return seconds, offset


def _month(word: str) -> int | None:
    found = [k for k, name in enumerate(_MONTHS.split(), start=1) if name.startswith(word.lower())]
    return found[0] if len(word) >= 3 and found else None


def _midnight(year: str, month: int | str | None, day: str) -> float | None:
    if len(year) not in (2, 4) or not (year + day).isdigit() or len(day) > 2 or not month:
        return None
    full = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 69 else 2000)
    if not (full >= 1000 and 1 <= int(month) <= 12):
        return None
    if not 1 <= int(day) <= calendar.monthrange(full, int(month))[1]:
        return None
    return (datetime.datetime(full, int(month), int(day)) - _EPOCH).total_seconds()


def _date(text: str) -> tuple[float | None, float | None]:
    """Read day first, and month first. The two are the same unless the text is in doubt."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    if re.fullmatch(r"\d{8}", text, re.ASCII):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[a-zA-Z]+", text)
    if len(parts) != 3 or re.search(r"[^\w\s/.,:'-]", text, re.ASCII):
        return None, None
    a, b, c = parts
    if not a.isdigit():
        one = _midnight(c, _month(a), b)
    elif len(a) == 4:
        one = _midnight(a, b if b.isdigit() else _month(b), c)
    elif not b.isdigit():
        one = _midnight(c, _month(b), a)
    else:
        return _midnight(c, b, a), _midnight(c, a, b)
    return one, one


def _parse(text: str) -> tuple[float | None, float | None, float, bool]:
    """The clock read day first and month first, the offset, and whether there is a time."""
    if is_missing(text) or text == "NaT":
        return np.nan, np.nan, np.nan, False
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        clock = (_SERIAL_ZERO - _EPOCH).total_seconds() + round(days * 86400)
        return clock, clock, np.nan, not days.is_integer()
    text = _ZONE_NAME.sub("", span[1] if (span := _SPAN.fullmatch(text)) else text)
    if digits := _RUN_TOGETHER.fullmatch(text):
        text = "{} {}:{}:{}".format(*digits.groups())
    match = CLOCK.search(text)
    time = clock_reading(match) if match else (0.0, np.nan)
    if time is None:
        return None, None, np.nan, False
    first, second = (
        None if day is None else day + time[0]
        for day in _date(text[: match.start()] if match else text)
    )
    return first, second, time[1], bool(match)


def is_date(text: str) -> bool:
    """A bare number counts only as YYYYMMDD."""
    readable = _parse(text)[:2] != (None, None)
    return readable and not (is_missing(text) or _SERIAL.fullmatch(text))


def are_serial_dates(words: list[str]) -> bool:
    """Whether all could be a spreadsheet's numbers for days."""
    present = [word for word in words if not is_missing(word)]
    return bool(present) and all(map(_SERIAL.fullmatch, present))


def looks_like_dates(layer: Layer, field: str) -> bool:
    """Whether most of the field is dates."""
    words = [word for word in distinct(layer.column(field)[:2000])[1] if not is_missing(word)]
    return 2 * sum(map(is_date, words)) > len(words)


def holds_dates(layer: Layer, field: str) -> bool:
    """As written dates, or as a spreadsheet's numbers for them."""
    return looks_like_dates(layer, field) or are_serial_dates(
        distinct(layer.column(field)[:2000])[1]
    )


def dated_first(layer: Layer, usual: Iterable[str]) -> list[str]:
    """The usual names, with those of fields of dates first. One called `start` or `time` may hold
    only a time of day."""
    return sorted(matches(layer, usual), key=lambda field: not holds_dates(layer, field)) or list(
        usual
    )


def date_fields(layer: Layer) -> list[str]:
    """Those that hold dates, whatever they are called, but for any that is to be ignored."""
    return [
        name
        for name, column in layer.columns.items()
        if not (is_numeric(column) or is_ignored(layer, name)) and looks_like_dates(layer, name)
    ]


def _order(layer: Layer, field: str, readings: list[list[float | None]], codes: np.ndarray) -> int:
    """0 for day first and 1 for month first: as stated, or as the field's other dates show."""
    if layer.spelling.date_order is not DateOrder.DETECT:
        return layer.spelling.date_order - 1
    failures = [reading.count(None) for reading in readings]
    if failures[0] == failures[1]:
        pairs = zip(*readings, strict=True)
        doubtful = np.array([a is not None and b is not None and abs(a - b) > 0 for a, b in pairs])
        if doubtful[codes].any():
            problem = "could have the day or the month first. Set DATE_ORDER to say which."
            refuse(layer, field, doubtful[codes], problem)
    return int(np.argmin(failures))


def times(layer: Layer, field: str) -> Times:
    codes, words = distinct(layer.column(field))
    day_first, month_first, offset, timed = map(list, zip(*map(_parse, words), strict=True))
    clock = [day_first, month_first][_order(layer, field, [day_first, month_first], codes)]
    bad = np.array([value is None for value in clock])[codes]
    if bad.any():
        refuse(layer, field, bad, "is not a date, or not in the order of the other dates.")
    serials = np.array([bool(_SERIAL.fullmatch(word)) for word in words])[codes]
    if serials.any():
        layer.feedback.note(
            f"{layer.place(field)}: {counted(serials.sum(), 'number')} read as a spreadsheet's "
            f"dates."
        )
    return Times(np.array(clock, float)[codes], np.array(offset)[codes], np.array(timed)[codes])


def times_together(layer: Layer, names: list[str]) -> list[Times]:
    """As one field, so that a date in any of them settles the order of day and month for all."""
    label = "” or “".join(names)
    joined = np.concatenate([texts(layer, name) for name in names])
    together = replace(layer, columns={label: joined}, rows=np.tile(layer.rows, len(names)))
    read = times(together, label)
    warn_of_far_dates(together, label, read.clock)
    return [read.take(rows) for rows in np.split(np.arange(len(joined)), len(names))]
