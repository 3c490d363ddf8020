"""Read and check the captures of a fit. Raw tables get what the importer would do."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers, Texts
from ...importers import capture_times, secr_files
from ...importers.capture_slips import warn_of_slips
from ...importers.capture_times import CaptureTimes, Timescale
from ...importers.captures import CaptureChoices, chosen_captures, placed_times, times_of, usage_of
from ...importers.usage import Usage
from ...job import Job
from ...messages import InputError, counted, first_few
from ...reading.terms import covariate_fields
from ...spec.parameters import Text
from ...tables.headings import Kind
from ...tables.layer import Layer, new_layer
from ...tables.overlooked import warn_of_overlooked
from ...tables.values import numbers
from .detectors import Detectors, check_far_detectors, detectors_of, read_outages
from .histories import Captures, working_periods
from .reading import read_table_choices
from .simulation import next_check
from .spec import DetectorLayer, DetectorType, Record, Spec, TrappingDetails

_NONE = np.empty(0, int)
_LEAST_ALIKE = 5  # captures at one time of day, before that is no coincidence


@dataclass(frozen=True)
class CaptureRows:
    """The captures as their table gives them, with an entry for each of its rows."""

    layer: Layer
    names: Texts  # empty where the animal has none
    detector: Integers
    time: Floats
    untimed: Flags  # where the time stands only for an occasion
    occasion_hours: float
    scale: Timescale
    survey: Captures  # its detectors, period and outages

    @property
    def has_repeats(self) -> bool:
        """Whether an animal was caught twice at a detector on one occasion."""
        occasion = (self.time - self.survey.start) // self.occasion_hours
        rows = pd.DataFrame({"animal": self.names, "detector": self.detector, "occasion": occasion})
        return bool(rows[self.names != ""].duplicated().any())


def _period(job: Job, scale: Timescale, known: Floats, usage: Usage | None) -> tuple[float, float]:
    """The survey's start and end, in hours. `known` are the times of the captures and outages."""

    def given(parameter: Text) -> float:
        name = parameter.name.lower()
        cell = new_layer(name, {name: np.array([job[parameter]], object)})
        value = replace(cell, spelling=job.spelling)
        return float(scale.hours(value, name, to_the_end_of_the_day=parameter is Spec.END)[0])

    from_records = scale.dated and usage is None and not job.has(Spec.START)
    start = given(Spec.START) if job.has(Spec.START) else 0.0
    if from_records:
        start = min(known.min() // 24 * 24, 0)
    end = given(Spec.END) if job.has(Spec.END) else start + (job[Spec.DURATION] or np.nan)
    if np.isnan(end) and usage is not None:
        return float(start), usage.duration
    if np.isnan(end) or from_records:
        if np.isnan(end):
            end = float(np.ceil(known.max() / 24) * 24)
        job.feedback.warn(
            f"The survey is taken to last {end - start:,.0f} hours, from its records alone, which "
            f"may overstate g0. {'Give START and END' if scale.dated else 'Give DURATION'}."
        )
    return float(start), float(end)


def _beyond_usage(usage: Usage, start: float, end: float) -> Floats:
    """Outages for every detector, where the survey is longer than its usage."""
    gaps = [gap for gap in ((start, 0.0), (usage.duration, end)) if gap[1] > gap[0]]
    return np.array([(k, *gap) for k in range(len(usage.share)) for gap in gaps]).reshape(-1, 3)


def _usage(job: Job, detectors: Detectors, choices: CaptureChoices) -> Usage | None:
    if job.has(DetectorLayer.OUTAGES) and detectors.layer.find("days_in_use"):
        return None  # the importer has made those from it
    usage = usage_of(detectors.layer, choices)
    if usage is not None:
        job.feedback.note(
            f"Layer “{detectors.layer.name}” says when the detectors were in use: "
            f"{usage.share.sum() * usage.hours / 24:,.1f} detector days in {usage.duration:,g} "
            "hours."
        )
    return usage


def _occasions_only(layer: Layer, when: CaptureTimes, hours: float) -> tuple[Flags, float]:
    """The captures whose times stand only for their occasions, and the length of those."""
    lengths = np.where(when.exact, np.nan, when.latest - when.earliest)
    if layer.find("occasion_hours"):  # as the importer marks them
        lengths = numbers(layer, "occasion_hours")
        layer.ledger.use([layer.field("occasion_hours")], "the length of an occasion")
    if np.isfinite(lengths).any():
        return np.isfinite(lengths), float(np.nanmax(lengths))
    phase = np.round(when.earliest, 6) % hours
    alike = len(layer) >= _LEAST_ALIKE and np.ptp(phase) < 1e-5
    return np.full(len(layer), alike), hours


def _warn_of_overlooked(job: Job, detectors: Layer, captures: Layer) -> None:
    detectors.ledger.use(covariate_fields(job, detectors), "a covariate")
    captures.ledger.use([captures.find(job[Spec.RELEASE] or "release")], "the release")
    watched = [Kind.STATUS, Kind.SESSION]
    of_detectors = watched if job.has(DetectorLayer.OUTAGES) else [*watched, Kind.EFFORT]
    for layer, kinds in ((detectors, of_detectors), (captures, watched)):
        layer.ledger.keep(layer.columns, "fit")
        warn_of_overlooked(layer, kinds)


def read_records(job: Job, needs_times: bool) -> tuple[Detectors, CaptureRows]:
    """The detectors, and the captures with their times, before they are checked against a model."""
    choices = read_table_choices(job)
    whole = secr_files.read_captures(job.source(Spec.CAPTURES), job.spelling, job.feedback)
    layer, names = chosen_captures(whole, choices)
    if not (job.has(DetectorLayer.DETECTORS) or job[DetectorLayer.DETECTOR_TYPE]):
        layer = layer.take(names != "")
        names = names[names != ""]  # those only list a detector
    detectors, detector = detectors_of(job, whole, layer, choices)
    usage = _usage(job, detectors, choices)
    if usage is None and capture_times.gives_only_dates(layer, choices.timing):
        choices = replace(choices, first_day=None)  # hours then count from the first capture's day
    zeros = np.zeros(len(layer))
    when = CaptureTimes(zeros, zeros, Timescale(choices.timing.clock))
    if needs_times or capture_times.has_times(layer, choices.timing):
        when = times_of(layer, usage, choices)
    if not (needs_times or usage or job.has(Spec.DURATION) or job.has(Spec.END)):
        raise InputError("There are no capture times, so DURATION is needed.")
    outages = read_outages(job, detectors.ids, when.scale)
    if usage is not None:
        outages = np.r_[outages, usage.outages(detector, when)]
    warn_of_slips(detectors.layer, layer, names, detector, when)
    time = placed_times(when, detector, outages)
    start, end = _period(job, when.scale, np.r_[time, outages[:, 1:].ravel()], usage)
    if usage is not None:
        outages = np.r_[outages, _beyond_usage(usage, start, end)]
    untimed, hours = _occasions_only(layer, when, choices.timing.occasion_hours)
    _warn_of_overlooked(job, detectors.layer, layer)
    survey = Captures(
        places=detectors.places,
        start=start,
        end=end,
        outages=outages,
        animal=_NONE,
        detector=_NONE,
        time=np.empty(0),
        release=np.empty(0),
    )
    return detectors, CaptureRows(
        layer=layer,
        names=names,
        detector=detector,
        time=time,
        untimed=untimed,
        occasion_hours=hours,
        scale=when.scale,
        survey=survey,
    )


def _refuse_rows(layer: Layer, bad: Flags, problem: str) -> None:
    if bad.any():
        raise InputError(
            f"Layer “{layer.name}”: {counted(bad.sum(), 'capture')} {problem} (rows "
            f"{first_few(np.sort(layer.rows[bad]))})."
        )


def _while_held(holder: Integers, time: Floats, release: Floats) -> Flags:
    """The captures that come before the release from an earlier one of the same `holder`, which is
    an animal or a trap; or −1, for none."""
    order = np.lexsort([time, holder])
    latest = pd.Series(release[order]).groupby(holder[order]).cummax()
    until = latest.groupby(holder[order]).shift().to_numpy()
    clash = np.zeros(len(time), bool)
    clash[order] = (time[order] < until - 1e-9) & (holder[order] >= 0)
    return clash


def _check_working(records: CaptureRows, timed: bool) -> None:
    survey = records.survey
    time = records.time
    if timed:
        outside = (time < survey.start) | (time > survey.end)
        _refuse_rows(
            records.layer, outside, f"outside the survey's {survey.end - survey.start:,g} hours"
        )
    working = np.zeros(len(time), bool)
    for detector, periods in enumerate(working_periods(survey)):
        here = records.detector == detector
        when = time[here, None]
        inside = (periods[:, 0] - 1e-9 <= when) & (when <= periods[:, 1] + 1e-9)
        working[here] = inside.any(axis=1) if timed else len(periods) > 0
    _refuse_rows(records.layer, ~working, "at a detector that was not working")


def _releases(job: Job, records: CaptureRows, animal: Integers) -> Floats:
    """When each capture in a single-catch trap ended."""
    layer = records.layer
    time = records.time
    if job.has(Spec.RELEASE):
        release = records.scale.hours(layer, job.require(Spec.RELEASE))
    else:
        every = job[TrappingDetails.OCCASION_HOURS]
        first = job[TrappingDetails.CHECK_HOUR]
        if first is None:
            first = records.survey.start
        release = next_check(time, first, every)
        job.feedback.note(
            f"Traps are taken to be emptied every {every:g} hours, at hour {first % every:g}."
        )
    _refuse_rows(layer, release < time, "released before being caught")
    _refuse_rows(layer, _while_held(animal, time, release), "of an animal that was already held")
    full = _while_held(records.detector, time, release)
    _refuse_rows(layer, full, "in a trap that was already full")
    return release


def checked_captures(
    job: Job,
    detectors: Detectors,
    records: CaptureRows,
    kind: DetectorType,
    record: Record,
    hours: float,
) -> Captures:
    """The captures of named animals, in order of animal and time. Any that could not have happened
    are refused. `hours` are those in an occasion."""
    layer = records.layer
    detector = records.detector
    survey = records.survey
    timed = record is not Record.LATENT_TIMES
    _check_working(records, timed)
    time = records.time if timed else np.full(len(layer), survey.start)
    known = records.names != ""
    animal = np.full(len(layer), -1)
    animal[known] = np.unique(records.names[known].astype(str), return_inverse=True)[1]
    release = time
    outages = survey.outages
    fills_the_trap = kind is DetectorType.SINGLE_CATCH and record is Record.TIMES
    if fills_the_trap:
        release = _releases(job, records, animal)
        outages = np.r_[outages, np.c_[detector, time, release]]
    if kind is DetectorType.MULTI_CATCH:
        held = _while_held(animal, time, next_check(time, survey.start, hours))
        _refuse_rows(layer, held, "of an animal that was already held on that occasion")
    if not known.all():
        unnamed = (
            f"Layer “{layer.name}”: {counted((~known).sum(), 'capture')} with no animal named."
        )
        if fills_the_trap:
            job.feedback.note(f"{unnamed} They count only as filling their traps.")
        else:
            job.feedback.note_left_out(f"{unnamed} They are left out.")
    if known.sum() <= animal.max(initial=-1) + 1:
        raise InputError(f"Layer “{layer.name}” has no recaptures, so density cannot be estimated.")
    if len(set(zip(animal[known], detector[known], strict=True))) == animal.max() + 1:
        job.feedback.warn(
            "No animal was caught at two detectors, so σ, and with it density, is not reliable."
        )
    check_far_detectors(detectors, animal[known], detector[known])
    order = np.flatnonzero(known)[np.lexsort([detector[known], time[known], animal[known]])]
    return replace(
        survey,
        outages=outages,
        animal=animal[order],
        detector=detector[order],
        time=time[order],
        release=np.minimum(release, survey.end)[order],
    )
