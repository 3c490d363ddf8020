"""Dates and times in their usual spellings."""

import calendar
import datetime
import re
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..messages import counted
from .headings import guess, is_ignored
from .layer import DateOrder, Layer
from .numbers import is_missing
from .plausible import warn_of_far_dates
from .values import distinct, is_numeric, parsed_numbers, refuse, texts

_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"(?:^|[ T]|, ?)(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap])?(?(4)\.?m\.?)"
    r" ?(z|utc|gmt)? ?([+-]\d\d(?::?\d\d)?)?$",
    re.ASCII | re.I,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", re.I)
_ZONE_NAME = re.compile(r" ?\([A-Za-z ]+\)$")  # as browsers write it, after the offset
_SPAN = re.compile(r"(\d{4}-\d\d-\d\d[^/]*)/[\dT:Z+.-]+", re.ASCII)  # ISO's start/end
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?", re.ASCII)  # a spreadsheet's days, 1927 to 2119
_SERIAL_ZERO = datetime.datetime(1899, 12, 30)
_EPOCH = datetime.datetime(1970, 1, 1)


class ClockForm(IntEnum):
    """How bare numbers give a time of day."""

    DETECT = 0
    HHMM = 1
    HOURS = 2
    SHARE_OF_DAY = 3


class Times(NamedTuple):
    """One entry per row."""

    clock: Floats  # seconds from 1970 as the clock read them; NaN where missing
    offset: Floats  # seconds east of UTC; NaN where none is written
    timed: Flags  # whether a time of day is written

    @property
    def days(self) -> np.ndarray:
        """datetime64[D]; NaT where missing."""
        return np.floor(self.clock / 86400).astype("datetime64[D]")

    def take(self, which: Flags | Integers) -> "Times":
        return Times(self.clock[which], self.offset[which], self.timed[which])


def _time_of_day(match: re.Match[str]) -> tuple[float, float] | None:
    """Seconds from midnight, and the offset."""
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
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
    match = _TIME.search(text)
    time = _time_of_day(match) if match else (0.0, np.nan)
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


def looks_like_clock_times(layer: Layer, field: str) -> bool:
    words = [word for word in distinct(layer.column(field)[:2000])[1] if not is_missing(word)]
    return 2 * sum(bool(_TIME.fullmatch(word)) for word in words) > len(words)


def looks_like_dates(layer: Layer, field: str) -> bool:
    """Whether most of the field is dates."""
    words = [word for word in distinct(layer.column(field)[:2000])[1] if not is_missing(word)]
    return 2 * sum(map(is_date, words)) > len(words)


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


def _clock_form(layer: Layer, field: str, values: Floats) -> ClockForm:
    known = values[np.isfinite(values)]
    if (known > 24).any():
        return ClockForm.HHMM
    if (known < 1).all():
        return ClockForm.SHARE_OF_DAY
    hundredths = np.unique(np.round(100 * (known % 1), 6))
    if len(hundredths) >= 10 and (hundredths < 60).all() and not (hundredths % 1).any():
        problem = "could be hours with decimals, or hours and minutes. Write times as 21:30."
        refuse(layer, field, values % 1 > 0, problem)
    return ClockForm.HOURS


def _numeric_clock(layer: Layer, field: str, values: Floats, form: ClockForm) -> Floats:
    form = form or _clock_form(layer, field, values)
    bad = values < 0
    if form is ClockForm.HHMM:
        bad |= (values % 100 >= 60) | (values % 1 > 0)
        seconds = values // 100 * 3600 + values % 100 * 60
    else:
        seconds = np.round(values * (3600 if form is ClockForm.HOURS else 86400))
    if (bad | (seconds > 86400)).any():
        refuse(layer, field, bad | (seconds > 86400), "is not a time of day.")
    example = int(np.nanargmax(seconds))
    hour, minute = divmod(round(seconds[example] / 60), 60)
    layer.feedback.note(
        f"{layer.place(field)} is read as the time of day, so that "
        f"“{texts(layer, field)[example]}” is {hour:02}:{minute:02}."
    )
    return seconds


def times_of_day(layer: Layer, field: str, form: ClockForm = ClockForm.DETECT) -> Floats:
    """Seconds from midnight, from such as 06:30, 6:30:15 PM, 630 or 6.5. NaN where missing."""
    values, stray = parsed_numbers(layer, field)
    if np.isfinite(values).any() and not stray.any():
        return _numeric_clock(layer, field, values, form)
    codes, words = distinct(layer.column(field))
    matches = [_TIME.search(word) for word in words]
    read = [match and _time_of_day(match) for match in matches]
    bad = np.array([not (r or is_missing(word)) for r, word in zip(read, words, strict=True)])
    if bad[codes].any():
        refuse(layer, field, bad[codes], "is not a time of day.")
    return np.array([r[0] if r else np.nan for r in read])[codes]


def with_time_beside(
    layer: Layer, when: Times, usual: tuple[str, ...], form: ClockForm = ClockForm.DETECT
) -> Times:
    """Dates with the times of day from a field of one of the usual names, if they have none."""
    beside = guess(layer, None, usual)
    if beside is None:
        return when
    if (when.clock[when.timed] % 86400).any():
        layer.ledger.needless.add(beside)
        return when
    layer.ledger.use([beside], "the time of day")
    seconds = times_of_day(layer, beside, form)
    return Times(when.clock + np.nan_to_num(seconds), when.offset, ~np.isnan(seconds))
