"""Times of day, in a field of their own."""

import re
from enum import IntEnum

import numpy as np

from ..arrays import Floats
from .dates import CLOCK, Times, clock_reading
from .headings import guess, matches
from .layer import Layer
from .ledger import Role
from .numbers import is_missing
from .values import distinct, parsed_numbers, refuse, texts


class ClockForm(IntEnum):
    """How bare numbers give a time of day."""

    DETECT = 0
    HHMM = 1
    HOURS = 2
    SHARE_OF_DAY = 3


def looks_like_clock_times(layer: Layer, field: str) -> bool:
    words = [word for word in distinct(layer.column(field)[:2000])[1] if not is_missing(word)]
    return 2 * sum(bool(CLOCK.fullmatch(word)) for word in words) > len(words)


def _clock_form(layer: Layer, field: str, values: Floats) -> ClockForm:
    known = values[np.isfinite(values)]
    if (known > 24).any():
        return ClockForm.HHMM
    if (known < 1).all():
        return ClockForm.SHARE_OF_DAY
    words = [word for word in distinct(layer.column(field))[1] if re.search(r"[.,]", word)]
    hundredths = np.unique(np.round(100 * (known % 1), 6))
    # A spreadsheet drops the last 0 of 21.30, so then it takes more rows to see.
    enough = 2 if all(re.search(r"[.,]\d\d$", word) for word in words) else 10
    if len(hundredths) >= enough and (hundredths < 60).all() and not (hundredths % 1).any():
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
    matches = [CLOCK.search(word) for word in words]
    read = [match and clock_reading(match) for match in matches]
    bad = np.array([not (r or is_missing(word)) for r, word in zip(read, words, strict=True)])
    if bad[codes].any():
        refuse(layer, field, bad[codes], "is not a time of day.")
    return np.array([r[0] if r else np.nan for r in read])[codes]


def with_time_beside(layer: Layer, when: Times, field: str, usual: tuple[str, ...]) -> Times:
    """A field's dates, with the times of day from a field of a usual name if they have none."""
    beside = guess(layer, None, [name for name in matches(layer, usual) if name != field])
    if beside is None:
        return when
    if (when.clock[when.timed] % 86400).any():
        layer.ledger.needless.add(beside)
        return when
    layer.ledger.use([beside], Role.TIME_OF_DAY)
    seconds = times_of_day(layer, beside)
    return Times(when.clock + np.nan_to_num(seconds), when.offset, ~np.isnan(seconds))
