"""Camera deployments and records on one time line, as occasions or as continuous records.

An *instant* is in seconds from 1970 in UTC; or, where no zone or offset is known, as the
clock read it.
"""

import datetime
import re
import zoneinfo
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import limits
from ..arrays import Flags, Floats, Integers, Texts
from ..messages import Feedback, InputError, counted, first_few
from ..tables.dates import Times
from ..tables.layer import Column, Layer, new_layer
from . import fields

DAY = 86400.0


class Clock:
    """Local time: that of a named zone, or failing that, the offset written at each site."""

    def __init__(self, name: str | None) -> None:
        self.zone: datetime.tzinfo | None = None
        if name and (fixed := re.fullmatch(r"(?i:UTC|GMT)?([+-])(\d\d?):?(\d\d)?", name)):
            offset = datetime.timedelta(
                hours=min(int(fixed[2]), 23), minutes=int(fixed[3] or 0) % 60
            )
            self.zone = datetime.timezone(-offset if fixed[1] == "-" else offset)
        elif name:
            try:
                self.zone = zoneinfo.ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise InputError(
                    f"TIME_ZONE is “{name}”, which is not known. Give a name such as "
                    "Africa/Nairobi, or +03:00."
                ) from None

    def instants(self, times: Times, site_offset: Floats) -> Floats:
        offset = np.where(np.isnan(times.offset), np.nan_to_num(site_offset), times.offset)
        for row in (
            np.flatnonzero(np.isnan(times.offset) & ~np.isnan(times.clock)) if self.zone else ()
        ):
            naive = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=times.clock[row])
            offset[row] = times.clock[row] - naive.replace(tzinfo=self.zone).timestamp()
        return np.asarray(times.clock - offset)

    def local(self, instants: Floats, site_offset: Floats) -> Floats:
        if self.zone is None:
            return np.asarray(instants + np.nan_to_num(site_offset))
        stamps = pd.to_datetime(np.round(instants).astype(np.int64), unit="s", utc=True).tz_convert(
            self.zone
        )
        return np.asarray(stamps.tz_localize(None).to_numpy().astype("datetime64[s]").astype(float))


@dataclass(frozen=True)
class Period:
    start: float
    end: float
    # Where only a date is written, the edge is at noon, and moves to take in that day's records.
    earliest: float
    latest: float
    offset: float = np.nan


@dataclass(frozen=True)
class CameraRecords:
    site: Integers
    instant: Floats
    timed: Flags
    species: Texts
    individual: Texts
    rows: Integers

    def take(self, which: Integers | Flags) -> "CameraRecords":
        return CameraRecords(*(column[which] for column in vars(self).values()))


@dataclass(frozen=True)
class CameraSurvey:
    sites: Layer
    periods: list[list[Period]]  # at each site, when a camera was working
    records: CameraRecords
    clock: Clock


def periods_of(start: Times, end: Times, clock: Clock) -> list[Period]:
    edges = []
    for times in (start, end):
        instant = clock.instants(times, start.offset)
        edges.append((instant + ~times.timed * DAY / 2, ~times.timed * DAY / 2))
    (begin, before), (finish, after) = edges
    return [
        Period(*map(float, row))
        for row in zip(begin, finish, begin - before, finish + after, start.offset, strict=True)
    ]


def without(period: Period, outage: Period) -> list[Period]:
    """An outage that starts and ends on one date takes half of it."""
    start = outage.start
    end = outage.end
    if start == end and outage.earliest < start:
        start = start - DAY / 4
        end = end + DAY / 4
    if end <= period.start or start >= period.end:
        return [period]
    pieces = [
        replace(period, end=start, latest=2 * outage.start - outage.earliest),
        replace(period, start=end, earliest=2 * outage.end - outage.latest),
    ]
    return [piece for piece in pieces if piece.end > piece.start]


def _merged(periods: list[Period]) -> list[Period]:
    merged: list[Period] = []
    for period in sorted(periods, key=lambda one: one.start):
        if merged and period.start <= merged[-1].end:
            last = merged.pop()
            period = replace(
                last, end=max(last.end, period.end), latest=max(last.latest, period.latest)
            )
        merged.append(period)
    return merged


def place_records(survey: CameraSurvey, feedback: Feedback) -> tuple[CameraSurvey, Integers]:
    """The records made while a camera was working, in order; and each one's period at its site.

    Paired cameras at one site count once. A record with only a date is put at noon, or as near
    to noon as the camera was working.
    """
    records = survey.records.take(np.lexsort([survey.records.instant, survey.records.site]))
    instant = records.instant + ~records.timed * DAY / 2
    which = np.full(len(records.site), -1)
    bounds = np.searchsorted(records.site, np.arange(len(survey.periods) + 1))
    periods = []
    for site, given in enumerate(survey.periods):
        here = np.arange(bounds[site], bounds[site + 1])
        merged = _merged(given)
        for stretch in (False, True):
            for k, period in enumerate(merged):
                low, high = (
                    (period.earliest, period.latest) if stretch else (period.start, period.end)
                )
                slack = ~records.timed[here] * DAY / 2 * stretch
                inside = (instant[here] + slack > low - 1e-3) & (
                    instant[here] - slack < high + 1e-3
                )
                inside &= records.timed[here] | (
                    np.abs(np.clip(instant[here], period.start, period.end) - instant[here])
                    <= DAY / 2
                )
                inside = here[inside & (which[here] < 0)]
                dated = inside[~records.timed[inside]]
                instant[dated] = np.clip(instant[dated], period.start, period.end)
                which[inside] = k
                merged[k] = replace(
                    period,
                    start=instant[inside].min(initial=period.start),
                    end=instant[inside].max(initial=period.end),
                )
        periods.append(merged)
    if (which < 0).any():
        feedback.warn_left_out(
            f"{counted((which < 0).sum(), 'record')} from when no camera was working left out "
            f"(rows {first_few(np.sort(records.rows[which < 0]))}). Check TIME_ZONE, and the "
            "camera's clock."
        )
    placed = replace(records, instant=instant).take(which >= 0)
    order = np.lexsort([placed.instant, placed.site])
    return replace(survey, periods=periods, records=placed.take(order)), which[which >= 0][order]


def independent(records: CameraRecords, minutes: float, by_individual: bool) -> Flags:
    """At least this long after the last record kept of that species, or animal, at that site."""
    individual = records.individual if by_individual else [""] * len(records.site)
    last: dict[tuple[int, str, str], float] = {}
    keep = np.zeros(len(records.site), bool)
    for row, key in enumerate(zip(records.site, records.species, individual, strict=True)):
        gap = records.instant[row] - last.get(key, -np.inf)
        if gap >= 60 * minutes and gap > 0:
            keep[row] = True
            last[key] = records.instant[row]
    return keep


def _stamps(seconds: Floats) -> Column:
    return np.round(seconds).astype("datetime64[s]").astype("datetime64[ms]")


class Timeline:
    """The working periods of all sites, in one list."""

    def __init__(self, survey: CameraSurvey, period: Integers) -> None:
        sizes = [len(periods) for periods in survey.periods]
        every = [one for periods in survey.periods for one in periods]
        if not every:
            raise InputError("No camera was ever working.")
        self.survey = survey
        self.names = survey.sites.columns["site_id"]
        self.site = np.repeat(np.arange(len(sizes)), sizes)
        self.start, self.end, self.offset = np.array([(p.start, p.end, p.offset) for p in every]).T
        self.of_record = (np.cumsum(sizes) - sizes)[survey.records.site] + period
        self.local_start, self.local_end = (
            survey.clock.local(t, self.offset) for t in (self.start, self.end)
        )
        self.local = survey.clock.local(survey.records.instant, self.offset[self.of_record])
        self.days = (self.end - self.start) / DAY

    def deployments(self) -> Layer:
        columns = {
            "transect_id": np.arange(1, len(self.site) + 1),
            "site_id": self.names[self.site],
        }
        times = {
            "start": _stamps(self.local_start),
            "end": _stamps(self.local_end),
            "length": self.days,
        }
        return new_layer("deployments", columns | times)

    def detections(self, keep: Flags) -> Layer:
        records = self.survey.records
        columns = {
            "transect_id": self.of_record + 1,
            "site_id": self.names[records.site],
            "species": records.species,
            "individual": np.where(records.individual == "", None, records.individual),  # type: ignore[call-overload]
            "time": _stamps(self.local),
            "hour": np.where(records.timed, self.local % DAY / 3600, np.nan),
            "position": (records.instant - self.start[self.of_record]) / DAY,
        }
        return new_layer("detections", columns).take(keep)

    def outages(self) -> Layer:
        """When each site had no working camera, between the first start and the last end."""
        rows = []
        for site, name in enumerate(self.names):
            here = self.site == site
            starts = np.r_[self.local_start.min(), self.local_end[here]]
            ends = np.r_[self.local_start[here], self.local_end.max()]
            rows += [
                (name, start, end) for start, end in zip(starts, ends, strict=True) if end > start
            ]
        name, start, end = np.array(rows, object).reshape(-1, 3).T
        return new_layer(
            "outages",
            {
                "detector": name,
                "start": _stamps(start.astype(float)),
                "end": _stamps(end.astype(float)),
            },
        )

    def visits(self, species: list[str], days: float, start_month: int) -> tuple[Layer, list[str]]:
        """Also the species' fields. Occasions run from the local midnight before the first
        deployment."""
        origin = self.local_start.min() // DAY * DAY
        width = days * DAY
        first = ((self.local_start - origin) // width).astype(int)
        last = np.maximum(np.ceil((self.local_end - origin) / width).astype(int) - 1, first)
        limits.check((last - first + 1).sum(), limits.VISITS, "occasions", "Raise OCCASION_DAYS.")
        period = np.repeat(np.arange(len(first)), last - first + 1)
        occasion = first[period] + np.arange(len(period)) - np.searchsorted(period, period)
        low = origin + occasion * width
        high = origin + (occasion + 1) * width
        effort = np.minimum(high, self.local_end[period]) - np.maximum(
            low, self.local_start[period]
        )
        span = last.max() + 1
        keys, visit = np.unique(self.site[period] * span + occasion, return_inverse=True)
        site, number = np.divmod(keys, span)
        own = self.of_record
        when = np.clip((self.local - origin) // width, first[own], last[own]).astype(int)
        seen_on = np.searchsorted(keys, self.survey.records.site * span + when)
        columns = {"site_id": self.names[site], "visit": (number + 1).astype(np.int32)}
        columns |= fields.date_columns(
            ((origin + number * width) // DAY).astype("datetime64[D]"), start_month
        )
        columns["effort"] = np.bincount(visit, effort) / DAY
        seen = {
            n: np.bincount(seen_on[self.survey.records.species == n], minlength=len(keys)) > 0
            for n in species
        }
        columns, names = fields.with_species(columns, seen)
        return new_layer("visits", columns), names
