"""Read and check detectors, captures and outages."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pyproj import CRS

from ...arrays import Flags, Floats, Integers
from ...captures.histories import Captures, DetectorType, Record, working_periods
from ...captures.simulation import next_check
from ...importers import fields
from ...importers.cameras import Clock
from ...messages import InputError, counted, first_few
from ...space import ground
from ...survey.visits import ordered_sites
from ...tables.dates import looks_like_dates, times
from ...tables.ids import Ids
from ...tables.layer import Layer, new_layer
from ...tables.values import numbers, refuse, texts
from ..job import Job
from .importing import chosen_crs, of_one_species

_PURPOSE = "measure distances between detectors"
_NONE = np.empty(0, int)


@dataclass(frozen=True)
class Detectors:
    layer: Layer
    ids: Ids
    places: Floats
    crs: CRS  # of `places`


def with_points(layer: Layer, crs: CRS | None) -> Layer:
    shapes, crs = fields.points_of(layer, None, None, crs)
    return replace(layer, geometry=shapes, crs=crs)


def read_detectors(job: Job) -> Detectors:
    layer = with_points(job.layer("DETECTORS"), chosen_crs(job))
    layer, ids = ordered_sites(
        layer, job.text("DETECTOR_ID") or layer.find(job.text("CAPTURE_DETECTOR") or "detector")
    )
    shapes, crs = ground.on_the_ground(layer, _PURPOSE)
    return Detectors(layer, ids, ground.centres(shapes), crs)


class Timescale:
    """Hours from a local midnight. Times with offsets are put on one line, at one local offset."""

    def __init__(self, job: Job, layer: Layer | None = None, field: str | None = None) -> None:
        self.dated = layer is not None and field is not None and looks_like_dates(layer, field)
        self._clock, self._offset, self.origin = Clock(job.text("TIME_ZONE")), np.zeros(1), 0.0
        if self.dated and layer is not None and field is not None:
            read = times(layer, field)
            written = read.offset[np.isfinite(read.offset)]
            self._offset = pd.Series(written).mode().to_numpy()[:1] if len(written) else np.zeros(1)
            first = np.nanmin(self._clock.instants(read, self._offset), keepdims=True)
            local = self._clock.local(first, self._offset)
            self.origin = float((first - local % 86400)[0])

    def hours(self, layer: Layer, field: str, to_the_end_of_the_day: bool = False) -> Floats:
        if self.dated:
            read = times(layer, field)
            values = (
                self._clock.instants(read, self._offset) - self.origin
            ) / 3600 + 24 * to_the_end_of_the_day * ~read.timed
        else:
            values = numbers(layer, field)
        if np.isnan(values).any():
            refuse(layer, field, np.isnan(values), "is not a time.")
        return values


def read_outages(job: Job, ids: Ids, scale: Timescale) -> Floats:
    table = job.optional_layer("OUTAGES")
    if table is None or not len(table):
        return np.empty((0, 3))
    start, end = scale.hours(table, "start"), scale.hours(table, "end", True)
    if (end < start).any():
        refuse(table, "end", end < start, "is before the outage's start.")
    return np.c_[ids.locate(table, "detector"), start, end]


def _period(job: Job, scale: Timescale, time: Floats, outages: Floats) -> tuple[float, float]:
    def given(name: str) -> float:
        return float(
            scale.hours(
                new_layer(name, {name: np.array([job.text(name)], object)}), name, name == "END"
            )[0]
        )

    known = np.r_[time, outages[:, 1:].ravel()]
    start = given("START") if job.has("START") else (known.min() // 24 * 24 if scale.dated else 0.0)
    end = given("END") if job.has("END") else start + job.number("DURATION", np.nan, 1e-6)
    if np.isnan(end) or (scale.dated and not job.has("START")):
        end = float(np.ceil(known.max() / 24) * 24) if np.isnan(end) else end
        job.feedback.warn(
            f"The survey is taken to last {end - start:,.0f} hours, from its records alone, which "
            f"may overstate g0. Give {'START and END' if scale.dated else 'DURATION'}."
        )
    return float(start), float(end)


def _refuse_rows(layer: Layer, bad: Flags, problem: str) -> None:
    if bad.any():
        raise InputError(
            f"Layer “{layer.name}”: {counted(bad.sum(), 'capture')} {problem} (rows "
            f"{first_few(np.sort(layer.rows[bad]))})."
        )


def _while_held(holder: Integers, time: Floats, release: Floats) -> Flags:
    order = np.lexsort([time, holder])
    until = (
        pd.Series(release[order])
        .groupby(holder[order])
        .cummax()
        .groupby(holder[order])
        .shift()
        .to_numpy()
    )
    clash = np.zeros(len(time), bool)
    clash[order] = (time[order] < until - 1e-9) & (holder[order] >= 0)
    return clash


def read_captures(job: Job, detectors: Detectors, kind: DetectorType, record: Record) -> Captures:
    layer, feedback = of_one_species(job, job.layer("CAPTURES")), job.feedback
    animal_field = fields.need(layer, job.text("ANIMAL"), ("animal", "individual", "id"), "ANIMAL")
    detector = detectors.ids.locate(
        layer,
        fields.need(
            layer, job.text("CAPTURE_DETECTOR"), ("detector", "site_id"), "CAPTURE_DETECTOR"
        ),
    )
    time_field = (
        None
        if record is Record.LATENT_TIMES
        else fields.need(layer, job.text("TIME"), ("time",), "TIME")
    )
    scale = Timescale(job, layer, time_field or job.text("TIME"))
    outages = read_outages(job, detectors.ids, scale)
    if time_field is None and not (job.has("DURATION") or job.has("END")):
        raise InputError("Without capture times, the survey's DURATION is needed.")
    time = scale.hours(layer, time_field) if time_field else np.zeros(len(layer))
    if time_field and scale.dated and record is Record.TIMES:
        untimed = ~times(layer, time_field).timed
        _refuse_rows(
            layer, untimed, "with a date but no time. Set RECORD to occasions, or add times"
        )
    start, end = _period(job, scale, time, outages)
    survey = Captures(detectors.places, start, end, outages, _NONE, _NONE, np.empty(0), np.empty(0))
    if time_field:
        _refuse_rows(
            layer, (time < start) | (time > end), f"outside the survey's {end - start:,g} hours"
        )
    time, working = (time if time_field else time + start), np.zeros(len(layer), bool)
    for own, periods in enumerate(working_periods(survey)):
        here = time[detector == own, None]
        working[detector == own] = (
            ((periods[:, 0] - 1e-9 <= here) & (here <= periods[:, 1] + 1e-9)).any(axis=1)
            if time_field
            else len(periods) > 0
        )
    _refuse_rows(layer, ~working, "at a detector that was not working")

    names = texts(layer, animal_field)
    known = ~np.isin(names, ("", "NA"))
    animal = np.where(
        known,
        np.unique(np.where(known, names, "").astype(str), return_inverse=True)[1]
        - (not known.all()),
        -1,
    )
    release = time.copy()
    if kind is DetectorType.SINGLE_CATCH and record is Record.TIMES:
        every, first = job.number("OCCASION_HOURS", 24, 1e-3), job.number("CHECK_HOUR", start)
        release = (
            scale.hours(layer, job.require("RELEASE"))
            if job.has("RELEASE")
            else next_check(time, first, every)
        )
        if not job.has("RELEASE"):
            feedback.note(
                f"Traps are taken to be emptied every {every:g} hours, at hour {first % every:g}."
            )
        _refuse_rows(layer, release < time, "released before being caught")
        _refuse_rows(
            layer, _while_held(animal, time, release), "of an animal that was already held"
        )
        _refuse_rows(layer, _while_held(detector, time, release), "in a trap that was already full")
        outages = np.r_[outages, np.c_[detector, time, release]]
    if kind is DetectorType.MULTI_CATCH:
        hours = job.number("OCCASION_HOURS", 24, 1e-3)
        _refuse_rows(
            layer,
            _while_held(animal, time, next_check(time, start, hours)),
            "of an animal that was already held on that occasion",
        )
    if not known.all():
        sprung = (
            "They count only as filling their traps."
            if kind is DetectorType.SINGLE_CATCH
            else "They are left out."
        )
        feedback.note(
            f"{layer.place(animal_field)}: {counted((~known).sum(), 'capture')} with no animal "
            f"named. {sprung}"
        )
    if known.sum() <= animal.max(initial=-1) + 1:
        raise InputError(f"Layer “{layer.name}” has no recaptures, so density cannot be estimated.")
    if len(set(zip(animal[known], detector[known], strict=True))) == animal.max() + 1:
        feedback.warn(
            "No animal was caught at two detectors, so σ, and with it density, is not reliable."
        )
    order = np.flatnonzero(known)[np.lexsort([detector[known], time[known], animal[known]])]
    return replace(
        survey,
        outages=outages,
        animal=animal[order],
        detector=detector[order],
        time=time[order],
        release=np.minimum(release, end)[order],
    )
