"""Capture histories, and each animal's exposure to each detector (Distiller 2016, appendix A)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats, Integers
from .spec import Record


@dataclass(frozen=True)
class Captures:
    """Times are in hours, from a midnight at or before the start."""

    places: Floats  # of the detectors, in metres
    start: float
    end: float
    outages: Floats  # (outages, 3): detector, start and end; with traps that are full
    animal: Integers
    detector: Integers
    time: Floats
    release: Floats  # the same as `time` where the animal is not held

    @property
    def animals(self) -> int:
        return int(self.animal.max()) + 1


def working_periods(captures: Captures) -> list[Floats]:
    """For each detector, the start and the end of each period between outages, as (periods, 2)."""
    periods = []
    outages = captures.outages[np.argsort(captures.outages[:, 1])]
    for detector in range(len(captures.places)):
        start, end = np.clip(outages[outages[:, 0] == detector, 1:], captures.start, captures.end).T
        gaps = np.c_[np.maximum.accumulate(np.r_[captures.start, end]), np.r_[start, captures.end]]
        periods.append(gaps[gaps[:, 1] > gaps[:, 0]])
    return periods


class WorkingTime:
    """Each detector's working time up to some moments, for any integral of the activity."""

    def __init__(self, captures: Captures, moments: Floats) -> None:
        # Each detector's periods follow an empty one, so that every moment is in or after some.
        periods = [np.r_[[[captures.start] * 2], one] for one in working_periods(captures)]
        self._edges = np.concatenate(periods)
        self._first = np.cumsum([0, *map(len, periods[:-1])])
        latest = [np.searchsorted(one[:, 0], moments, "right") - 1 for one in periods]
        self._period = np.array(latest).T + self._first  # (moments, detectors)
        self._inside = moments[:, None] < self._edges[self._period, 1]
        self.times = np.r_[self._edges.ravel(), moments]

    def __call__(self, integral: Floats) -> Floats:
        """(moments, detectors), from the integral at `times`."""
        edges = integral[: self._edges.size].reshape(-1, 2)
        moments = integral[self._edges.size :]
        done = np.cumsum(edges[:, 1] - edges[:, 0])
        ahead = np.where(self._inside, edges[self._period, 1] - moments[:, None], 0)
        return np.asarray(done[self._period] - done[self._first] - ahead)


@dataclass(frozen=True)
class Events:
    """Captures alike in all of this are one event. They are in order of animal."""

    animal: Integers
    detector: Integers
    after: Integers  # 1 after the animal's first capture
    repeats: Floats
    usage: Floats  # of the detector on that occasion
    pattern: Integers  # for multi-catch traps: the row of `Histories.patterns`


class Histories:
    """Exposure is in reference periods: 24 hours, or for a model of occasions, one occasion."""

    def __init__(self, captures: Captures, record: Record, occasion: float) -> None:
        self.captures = captures
        self.record = record
        count = captures.animals
        self.by_occasion = record not in (Record.TIMES, Record.LATENT_TIMES)
        self.period = occasion if self.by_occasion else 24.0
        rows = pd.DataFrame(
            {"animal": captures.animal, "detector": captures.detector, "time": captures.time}
        )
        rows = rows.assign(usage=1.0, pattern=0).sort_values(["animal", "time"], kind="stable")
        self.patterns = np.zeros((0, len(captures.places)))
        self.constant = -float(special.gammaln(count + 1))
        self._held = captures.release > captures.time
        first = rows.groupby("animal").time.min().to_numpy()
        if self.by_occasion:
            rows, first = self._on_occasions(rows, occasion)
        else:
            rows["after"] = rows.animal.duplicated().astype(int)
            self._closed = np.zeros((2, count, len(captures.places)))
        if record is Record.TIMES:
            self.constant -= len(rows) * np.log(self.period)
        moments = np.r_[
            captures.end, first, captures.time[self._held], captures.release[self._held]
        ]
        self.working = WorkingTime(captures, moments)
        if record is Record.LATENT_TIMES:  # Distiller (2016), equation 2.29
            whole = self.working(self.working.times)[0] / self.period
            log_orders = special.gammaln(rows.groupby("animal").size() + 1).sum()
            self.constant += np.log(whole[rows.detector]).sum() - log_orders
        keys = ["animal", "detector", "after", "usage", "pattern"]
        events = rows.groupby(keys).size().reset_index(name="repeats")
        self.events = Events(
            animal=events["animal"].to_numpy(int, copy=True),
            detector=events["detector"].to_numpy(int, copy=True),
            after=events["after"].to_numpy(int, copy=True),
            repeats=events["repeats"].to_numpy(float, copy=True),
            usage=events["usage"].to_numpy(float, copy=True),
            pattern=events["pattern"].to_numpy(int, copy=True),
        )

    def _on_occasions(self, rows: pd.DataFrame, hours: float) -> tuple[pd.DataFrame, Floats]:
        """The rows by occasion; and when each animal's first occasion ends, which is when it
        starts to respond."""
        captures = self.captures
        edges = np.r_[np.arange(captures.start, captures.end - 1e-9, hours), captures.end]
        clock = WorkingTime(captures, edges)
        usage = np.round(np.diff(clock(clock.times), axis=0) / hours, 9)
        occasion = np.searchsorted(edges, rows.time, "right") - 1
        rows["occasion"] = np.clip(occasion, 0, len(usage) - 1)
        # A capture on the stroke of an outage belongs to the occasion that is ending.
        rows["occasion"] -= (usage[rows.occasion, rows.detector] == 0) & (rows.occasion > 0)
        if self.record is Record.BINARY:
            rows = rows.drop_duplicates(["animal", "occasion", "detector"]).copy()
        elif self.record is Record.MULTI_CATCH:
            rows = rows.drop_duplicates(["animal", "occasion"]).copy()
        first = rows.groupby("animal").occasion.min().to_numpy()
        rows["after"] = (rows.occasion > first[rows.animal]).astype(int)
        used = np.maximum(usage[rows.occasion, rows.detector], 1e-9)
        # The exposure that the events account for.
        self._closed = np.zeros((2, len(first), usage.shape[1]))
        if self.record is Record.BINARY:
            rows["usage"] = used
            np.add.at(self._closed, (rows.after, rows.animal, rows.detector), used)
        else:
            self.constant += np.log(used).sum()
            counts = rows.groupby(["animal", "detector", "occasion"]).size()
            self.constant -= special.gammaln(counts + 1).sum()
        if self.record is Record.MULTI_CATCH:
            self.patterns, pattern = np.unique(usage, axis=0, return_inverse=True)
            rows["pattern"] = pattern.ravel()[rows.occasion]
            np.add.at(self._closed, (rows.after, rows.animal), usage[rows.occasion])
        return rows, edges[first + 1]

    def exposure(self, integral: Floats) -> tuple[Floats, Floats]:
        """The exposure of an unseen animal, by detector; and that of the others before and after
        their first capture, as (2, animals, detectors).

        `integral` is that of the activity, at `working.times`. Time spent in a trap is taken off.
        """
        count = self.captures.animals
        working = self.working(integral) / self.period
        whole = working[0]
        before = working[1 : count + 1]
        at_capture, at_release = np.split(working[count + 1 :], 2)
        after = whole - before
        np.subtract.at(after, self.captures.animal[self._held], at_release - at_capture)
        return whole, np.array([before, after]) - self._closed
