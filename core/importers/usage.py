"""When each detector was in use: from a field for each occasion, or from its dates."""

import re
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Floats, Integers
from ..messages import Feedback, InputError, counted, first_few
from ..tables import headings
from ..tables.dates import are_serial_dates, is_date
from ..tables.layer import Layer
from ..tables.ledger import Role
from ..tables.values import answers, numbers, parsed_numbers, refuse, texts
from . import deployments, wide_columns
from .cameras import DAY, Clock
from .capture_times import CaptureTimes
from .wide_seasons import heading_days

_STEMS = ("", *headings.names("day d occasion occ o usage use x v k so night week effort active"))


@dataclass(frozen=True)
class Usage:
    share: Floats  # (detectors, occasions), from 0 to 1
    starts: Floats  # of the occasions, in hours
    hours: float  # in an occasion
    first_day: float | None = None  # the midnight at which they start, by the clock

    @property
    def duration(self) -> float:
        return float(self.starts[-1] + self.hours)

    @property
    def is_even(self) -> bool:
        return bool((self.share == self.share[:, :1]).all())

    def _pieces(self, detector: int, caught: Floats) -> Floats:
        """(pieces, 2). Part of an occasion lies next to the use that follows, if none came before;
        and it moves, or if need be grows, to take in the captures made then."""
        share = self.share[detector]
        length = self.hours * share
        opens = (np.r_[0, share[:-1]] == 0) & (np.r_[share[1:], 0] > 0)
        start = self.starts + opens * (self.hours - length)
        end = start + length
        for k in np.flatnonzero((share > 0) & (share < 1)):
            inside = caught[(caught >= self.starts[k]) & (caught < self.starts[k] + self.hours)]
            if len(inside):
                start[k] = min(max(start[k], inside.max() - length[k]), inside.min())
                end[k] = max(start[k] + length[k], inside.max())
        return np.column_stack([start, end])[share > 0]

    def outages(self, detector: Integers, when: CaptureTimes) -> Floats:
        """(outages, 3): the detector, the start and the end. A day with no field is a day off."""
        rows = []
        for own in range(len(self.share)):
            caught = when.earliest[when.exact & (detector == own)]
            start, end = self._pieces(own, caught).T
            gaps = zip(np.r_[0, end], np.r_[start, self.duration], strict=True)
            rows += [(own, first, last) for first, last in gaps if last > first + 1e-9]
        return np.array(rows, float).reshape(-1, 3)


def _shares(traps: Layer, names: list[str]) -> Floats:
    """secr's usage may exceed 1. Only its proportions bear on density."""
    traps.ledger.use(names, Role.USAGE)
    columns = []
    for name in names:
        words = parsed_numbers(traps, name)[1].any() and not answers(traps, name)[1].any()
        columns.append(answers(traps, name)[0] if words else numbers(traps, name))
        if (columns[-1] < 0).any():
            refuse(traps, name, columns[-1] < 0, "is not a usage of zero or more.")
    usage = np.column_stack(columns)
    if empty := np.isnan(usage).sum():
        traps.feedback.note(
            f"Layer “{traps.name}”: {counted(empty, 'empty cell')} of usage read as 0."
        )
    usage = np.nan_to_num(usage)
    if not usage.any():
        raise InputError(
            f"Layer “{traps.name}”: by {first_few(names)}, no detector was ever in use."
        )
    if usage.max() > 1:
        traps.feedback.warn(
            f"Layer “{traps.name}” has usages of up to {usage.max():g}. That counts as a whole "
            "occasion, and the others as their share of one. Density allows for them rightly, and "
            f"g0 is that of an occasion with a usage of {usage.max():g}."
        )
    return np.asarray(usage / max(usage.max(), 1))


def _by_dated_fields(traps: Layer, hours: float) -> Usage | None:
    names = [
        name
        for name in traps.columns
        if is_date(name) or is_date(re.sub(r"^\D*", "", name)) or are_serial_dates([name])
    ]
    days = heading_days(traps, names) if len(names) > 1 else None
    if days is None:
        return None
    order = np.argsort(days)
    offsets = (days[order] - days.min()).astype(float)
    step = np.diff(offsets)
    if not step.all():
        raise InputError(
            f"Layer “{traps.name}” has two fields for the date {days[order][1:][step == 0][0]}."
        )
    if hours > 24 * step.min():
        raise InputError(
            f"OCCASION_HOURS is {hours:g}, but layer “{traps.name}” has dates of usage closer than "
            "that."
        )
    if hours == 24 and step.min() > 1:
        traps.feedback.warn(
            f"Layer “{traps.name}” has usage every {step.min():g} days, and each field is read as "
            f"one day's. If it covers the days between, set OCCASION_HOURS to {24 * step.min():g}."
        )
    first_day = float(days.min().astype(int) * DAY)
    return Usage(
        _shares(traps, [names[k] for k in order]), 24 * offsets, max(hours, 24.0), first_day
    )


def _days_without_a_year(traps: Layer) -> list[str]:
    """Headings such as 1-May, as a spreadsheet shows dates, if they follow day after day."""
    names = [name for name in traps.columns if re.fullmatch(r"\d\d?[ -][A-Za-z]{3}", name)]
    for year in (2001, 2004) if len(names) > 1 else ():
        days = heading_days(
            replace(traps, feedback=Feedback()), [f"{name}-{year}" for name in names]
        )
        if days is not None and np.isin(np.diff(days).astype(int), (1, -364, -365)).all():
            return names
    return []


def _numbered_fields(traps: Layer, prefix: str | None) -> list[str]:
    """In the order of their numbers, by which the captures refer to them."""
    if not prefix and (days := _days_without_a_year(traps)):
        return days
    every = wide_columns.series_of(
        traps, [n for n in traps.columns if headings.is_ignored(traps, n)]
    )
    every = [one for one in every if all(len(k) == 1 and k[0].isdecimal() for k in one.keys)]
    stems = [headings.bare(prefix)] if prefix else _STEMS
    found = [series for series in every if headings.bare(series.stem) in stems]
    if len(found) > 1 or (prefix and not found):
        raise InputError(
            f"Layer “{traps.name}”: set USAGE to say which fields hold the usage. "
            f"Numbered fields start with {first_few(series.stem for series in every) or 'nothing'}."
        )
    if not found:
        for series in every:
            if len(series.fields) > 2 and not any(
                answers(traps, n)[1].any() for n in series.fields
            ):
                traps.feedback.warn(
                    f"Layer “{traps.name}”: {first_few(series.fields, 3)} look like usage, but are "
                    f"not used as that. If they are, set USAGE to “{series.stem}”."
                )
        return headings.matches(traps, ["occasion1"])
    numbered = {int(key[0]): name for key, name in zip(found[0].keys, found[0].fields, strict=True)}
    if sorted(numbered) != list(range(1, len(numbered) + 1)):
        raise InputError(
            f"Layer “{traps.name}”: the fields of usage, such as “{found[0].fields[0]}”, must be "
            "numbered from 1 without gaps."
        )
    return [numbered[k] for k in sorted(numbered)]


def _spread_digits(traps: Layer) -> Layer:
    """From one field of usage such as 110111 to a field for each occasion."""
    field = headings.guess(traps, None, ("usage",))
    words = texts(traps, field) if field else [""]
    if len(set(map(len, words))) > 1 or not all(re.fullmatch(r"[01]{2,}", w) for w in words):
        return traps
    traps.ledger.use([field], Role.USAGE)
    digits = np.array([list(word) for word in words], object).T
    return replace(traps, columns={f"occasion{k + 1}": own for k, own in enumerate(digits)})


def _by_deployments(traps: Layer, setup: str | None, retrieval: str | None) -> Usage:
    """As the share of each day. An edge with only a date is at noon."""
    read = deployments.read_deployments(traps, setup, retrieval)
    if len(read.layer) < len(traps):
        undated = ~np.isin(traps.rows, read.layer.rows)
        refuse(
            traps,
            read.fields[0],
            undated,
            "does not have both its dates, so its effort is unknown.",
        )
    by_the_clock = [when._replace(offset=when.offset * np.nan) for when in read.times]
    working = replace(read, times=by_the_clock).working(Clock(None))
    first_day = read.times[0].clock.min() // DAY * DAY
    last = max((period.end for periods in working for period in periods), default=first_day + DAY)
    edges = np.arange(first_day, last + DAY - 1e-3, DAY)
    limits.check(len(edges) * len(traps), limits.VISITS, "detector days", "Check the dates.")
    share = np.zeros((len(traps), len(edges) - 1))
    for row, periods in enumerate(working):
        for period in periods:
            share[row] += np.diff(np.clip(edges, period.start, period.end)) / DAY
    return Usage(share, 24.0 * np.arange(share.shape[1]), 24.0, float(first_day))


def read_usage(
    traps: Layer, hours: float, prefix: str | None, setup: str | None, retrieval: str | None
) -> Usage | None:
    """None if the table does not say. `hours` are those in a numbered occasion."""
    if setup or retrieval:
        return _by_deployments(traps, setup, retrieval)
    found = None if prefix else _by_dated_fields(traps, hours)
    traps_with_digits = _spread_digits(traps)
    if found is None and (names := _numbered_fields(traps_with_digits, prefix)):
        found = Usage(_shares(traps_with_digits, names), hours * np.arange(len(names)), hours)
    if found is None:
        return _by_deployments(traps, None, None) if deployments.has_dates(traps) else None
    dates = deployments.SETUP_FIELDS + deployments.RETRIEVAL_FIELDS
    traps.ledger.needless.update(headings.matches(traps, dates))
    return found
