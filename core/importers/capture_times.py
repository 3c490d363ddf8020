"""When each capture was made, in hours from a midnight: exactly, or within an occasion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats
from ..messages import InputError, counted, first_few
from ..spec.choices import TimeForm
from ..tables import headings
from ..tables.clock_times import ClockForm, times_of_day
from ..tables.dates import (
    Times,
    holds_dates,
    looks_like_dates,
    times,
    times_together,
)
from ..tables.layer import Layer, fold
from ..tables.ledger import Role
from ..tables.values import distinct, numbers, parsed_numbers, refuse
from .cameras import DAY, Clock

HOUR = 3600.0
_DATES = ("DateTimeOriginal", "DateTime", "timestamp", "Date", "capture_date")
_TIMES = ("time", "caught", "hours", "capture_time", "hour")
_OCCASIONS = ("occasion", "occ", "so", "k", "sampling_occasion")
# Beside a date, these are more likely the day of the week or month than an occasion.
_DAYS = ("day", "night", "week")


@dataclass(frozen=True)
class Timing:
    """What the user has said of the times."""

    clock: Clock
    time: str | None = None  # this and the next are fields
    occasion: str | None = None
    form: TimeForm = TimeForm.DETECT
    occasion_hours: float = 24.0


@dataclass(frozen=True)
class Timescale:
    """Hours from a local midnight. Times with offsets are put on one line, at one local offset."""

    clock: Clock
    first_day: float | None = None  # that midnight, by the clock; None if times are only hours
    offset: float = 0.0

    @property
    def dated(self) -> bool:
        return self.first_day is not None

    def hours_of(self, when: Times) -> Floats:
        offset = np.array([self.offset])
        midnight = Times(np.array([self.first_day]), np.array([np.nan]), np.array([True]))
        origin = self.clock.instants(midnight, offset)
        return np.asarray((self.clock.instants(when, offset) - origin) / HOUR)

    def hours(self, layer: Layer, field: str, to_the_end_of_the_day: bool = False) -> Floats:
        """From dates, or from hours."""
        if self.dated and looks_like_dates(layer, field):
            when = times(layer, field)
            values = self.hours_of(when) + 24 * to_the_end_of_the_day * ~when.timed
        else:
            values = numbers(layer, field)
        if np.isnan(values).any():
            refuse(layer, field, np.isnan(values), "is not a time.")
        return values


@dataclass(frozen=True)
class CaptureTimes:
    """Each capture lies between `earliest` and `latest`, which are equal if its time is known."""

    earliest: Floats
    latest: Floats
    scale: Timescale

    @property
    def exact(self) -> Flags:
        return np.asarray(self.earliest == self.latest)


def _holds_dates(layer: Layer, field: str) -> bool:
    """Only under a heading that says so are bare numbers a spreadsheet's dates."""
    return (holds_dates if "date" in headings.bare(field) else looks_like_dates)(layer, field)


def _fields(captures: Layer, timing: Timing) -> tuple[str | None, str | None, str | None]:
    """Those of the date, the time and the occasion."""
    date = headings.guess(captures, None, _DATES)
    time = headings.guess(captures, timing.time, _TIMES)
    occasion = headings.guess(captures, timing.occasion, _OCCASIONS + (() if date else _DAYS))
    if time and _holds_dates(captures, time):
        # A workbook may give a time of day some date of its own, the same in every row.
        one_day = len(set(times(captures, time).days.tolist())) == 1
        if time == date or not (date and one_day):
            date = time
            time = (
                None if headings.bare(date) == "time" else headings.guess(captures, None, ["time"])
            )
    if date and not _holds_dates(captures, date):
        date, occasion = None, occasion or date
    if occasion and not timing.occasion and _holds_dates(captures, occasion):
        date = date or occasion
        occasion = None
    if occasion and not timing.occasion and fold(occasion) == "day" and captures.find("month"):
        raise InputError(
            f"Layer “{captures.name}” has a month and a day, but no year. Add a field of years, "
            f"or, if “{occasion}” counts from the survey's start, name it as OCCASION."
        )
    return date, time, occasion


def _occasions(captures: Layer, field: str, hours: float) -> Floats:
    captures.ledger.use([field], "the occasion")
    if headings.bare(field) == "week" and hours == 24:
        captures.feedback.warn(
            f"{captures.place(field)} is read as occasions of a day. For weeks, set OCCASION_HOURS "
            "to 168."
        )
    values = numbers(captures, field)
    bad = ~(np.abs(values) >= 1) | (values % 1 != 0)
    if bad.any():
        refuse(captures, field, bad, "is not the number of an occasion, counted from 1.")
    if (values < 0).any():
        captures.feedback.warn(
            f"{counted((values < 0).sum(), 'capture')} marked as a death kept as ordinary captures."
        )
    return np.abs(values)


def _counts_from_the_start(values: Floats, opening: Floats, hours: float, shift: bool) -> bool:
    """Whether numbers are hours from the survey's start, rather than times of day.

    `opening` is the hour at which each capture's occasion or date began. With `shift`, the
    survey may have begun before the first of those.
    """
    known = np.isfinite(values)
    values = values[known]
    opening = opening[known]
    within = values - opening
    if shift:
        agree = np.ptp(within) <= 1.5 * hours and values.max() > hours
    else:
        agree = np.mean((within >= 0) & (within <= hours)) >= 0.9
    could_be_hhmm = ((values % 1 == 0) & (values % 100 < 60) & (values <= 2400)).all()
    if agree or could_be_hhmm or values.max() <= 24:
        return bool(agree)
    return not pd.Series(values).rank().corr(pd.Series(opening).rank()) < 0.8


def _seconds_of_the_day(captures: Layer, field: str, form: TimeForm) -> Floats:
    captures.ledger.use([field], Role.TIME_OF_DAY)
    stated = {TimeForm.HHMM: ClockForm.HHMM, TimeForm.HOURS_OF_THE_DAY: ClockForm.HOURS}
    return times_of_day(captures, field, stated.get(form, ClockForm.DETECT))


def _first_day(captures: Layer, days: Floats, occasion: Floats | None, hours: float) -> float:
    """As the occasions' numbers imply, or else that of the first capture."""
    if occasion is None:
        return float(days.min())
    implied = days - (occasion - 1) * hours * HOUR // DAY * DAY
    if hours != 24:
        return float(implied.min())
    first = float(pd.Series(implied).mode().min())
    if (odd := implied != first).any():
        captures.feedback.warn(
            f"Layer “{captures.name}”: the date and the occasion of "
            f"{counted(odd.sum(), 'capture')} disagree with the others' (rows "
            f"{first_few(captures.rows[odd])}). The dates are used."
        )
    return first


def _by_date(
    captures: Layer, when: Times, occasion: Floats | None, timing: Timing, first_day: float | None
) -> CaptureTimes:
    written = when.offset[np.isfinite(when.offset)]
    offset = float(pd.Series(written).mode().min()) if len(written) else 0.0
    if first_day is None:
        offsets = np.array([offset])
        days = timing.clock.local(timing.clock.instants(when, offsets), offsets) // DAY * DAY
        first_day = _first_day(captures, days, occasion, timing.occasion_hours)
    if len(written) and not written.any() and timing.clock.zone is None:
        captures.feedback.warn(
            f"The times of layer “{captures.name}” are in UTC. Hours of the day and the edges of "
            "occasions are in UTC too, unless you set TIME_ZONE."
        )
    scale = Timescale(timing.clock, first_day, offset)
    hours = scale.hours_of(when)
    return CaptureTimes(hours, hours + 24 * ~when.timed, scale)


def _by_occasion(
    captures: Layer, occasion: Floats, time: str | None, timing: Timing, scale: Timescale
) -> CaptureTimes:
    hours = timing.occasion_hours
    opening = (occasion - 1) * hours
    if time is None or hours != 24:  # a time of day does not say which day of a longer occasion
        return CaptureTimes(opening, opening + hours, scale)
    clock = _seconds_of_the_day(captures, time, timing.form) / HOUR
    earliest = opening + np.nan_to_num(clock)
    return CaptureTimes(earliest, earliest + hours * np.isnan(clock), scale)


def has_times(captures: Layer, timing: Timing) -> bool:
    return any(_fields(captures, timing))


def has_clock(captures: Layer, timing: Timing) -> bool:
    """Whether it gives more than occasions or dates."""
    if captures.find("occasion_hours"):  # by which the importer marks the times that it made
        return False
    date, time, _ = _fields(captures, timing)
    return bool(time or (date and ":" in distinct(captures.column(date)[:1])[1][0]))


def gives_only_dates(captures: Layer, timing: Timing) -> bool:
    """Whether nothing in the table says on what date the first occasion fell."""
    date, time, occasion = _fields(captures, timing)
    return (
        bool(date)
        and not occasion
        and not _hours_from_the_start(captures, timing, date, time, None)
    )


def _hours_from_the_start(
    captures: Layer, timing: Timing, date: str | None, time: str | None, occasion: str | None
) -> bool:
    if time is None:
        return False
    values, stray = parsed_numbers(captures, time)
    if not (date or occasion):
        return True
    if timing.form is not TimeForm.DETECT:
        return timing.form is TimeForm.FROM_THE_START
    if stray.any() or not np.isfinite(values).any():
        return False
    if date:
        days = np.nan_to_num(times(captures, date).clock // DAY)
        return _counts_from_the_start(values, 24 * (days - days.min()), 24, shift=True)
    opening = (np.abs(parsed_numbers(captures, str(occasion))[0]) - 1) * timing.occasion_hours
    return _counts_from_the_start(values, opening, timing.occasion_hours, shift=False)


def read_times(captures: Layer, timing: Timing, first_day: float | None) -> CaptureTimes:
    """`first_day` is the midnight at which the first occasion began, if that is known."""
    date, time, occasion_field = _fields(captures, timing)
    if not (date or time or occasion_field):
        raise InputError(
            f"Layer “{captures.name}” has no field of times, dates or occasions. Its fields are "
            f"{first_few(captures.columns, 15)}. Name one as TIME or OCCASION."
        )
    if _hours_from_the_start(captures, timing, date, time, occasion_field):
        if time and not (date and first_day is not None):
            captures.ledger.use([time], Role.HOURS_FROM_START)
            captures.ledger.needless.update(filter(None, [date, occasion_field]))
            hours = Timescale(timing.clock).hours(captures, time)
            return CaptureTimes(hours, hours, Timescale(timing.clock, first_day))
        captures.ledger.needless.add(str(time))
        time = None
    occasion = None
    if occasion_field:
        occasion = _occasions(captures, occasion_field, timing.occasion_hours)
    if date is None:
        assert occasion is not None
        return _by_occasion(captures, occasion, time, timing, Timescale(timing.clock, first_day))
    captures.ledger.use([date], "the date")
    when = times_together(captures, [date])[0]
    if np.isnan(when.clock).any():
        refuse(captures, date, np.isnan(when.clock), "is not a date.")
    if time and not (when.clock % DAY).any():
        seconds = _seconds_of_the_day(captures, time, timing.form)
        when = Times(when.clock + np.nan_to_num(seconds), when.offset, ~np.isnan(seconds))
    captures.ledger.needless.update(headings.matches(captures, ("Date", "Time", "hour")))
    return _by_date(captures, when, occasion, timing, first_day)
