"""Detectors and captures as the model takes them, whether they are imported or fitted directly."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Flags, Floats, Integers, Texts
from ..messages import InputError, counted, first_few
from ..space import points
from ..tables import headings, sightings
from ..tables.ids import Ids, labels
from ..tables.layer import Layer, fold
from ..tables.ledger import Role
from ..tables.plausible import warn_of_repeated_rows
from ..tables.split_dates import in_one_order, joined_up
from ..tables.values import numbers, refuse, texts
from . import capture_times
from .animals import animal_names
from .capture_slips import warn_of_slips
from .capture_times import CaptureTimes, Timing
from .detectors import match_detectors
from .usage import Usage, read_usage

ANIMAL_FIELDS = headings.names("animal individual id animal_id individualID ind indiv ind_id")
_SESSIONS = ("session", "sess", "session_id", "primary")


@dataclass(frozen=True)
class CaptureChoices:
    """Fields that are not named are looked for under their usual names."""

    timing: Timing
    animal: str | None = None
    detector: str | None = None
    detector_id: str | None = None
    species: str | None = None
    session: str | None = None
    session_field: str | None = None
    counts: bool = False  # whether an animal's repeats on an occasion are expected
    usage: str | None = None  # the start of the fields' names
    setup: str | None = None
    retrieval: str | None = None
    first_day: float | None = None  # the midnight at which the first occasion began, by the clock
    coordinates: points.Coordinates = points.Coordinates()


def of_one_session(layer: Layer, choices: CaptureChoices) -> Layer:
    """Animals of several sessions would pass for the population of one."""
    chosen = choices.session_field if layer.find(choices.session_field or "") else None
    field = headings.guess(layer, chosen, () if choices.session_field else _SESSIONS, "the session")
    if field is None:
        return layer
    sessions = labels(layer, field)
    known = list(dict.fromkeys(sessions))
    wanted = [name for name in known if choices.session in (None, name, f"{name}.0")]
    wanted = wanted or [name for name in known if fold(name) == fold(str(choices.session))]
    if len(wanted) != 1:
        raise InputError(
            f"{layer.place(field)} has the sessions {first_few(known, 10)}. Name one as SESSION, "
            "and take them one at a time. If they are really one, list the field under IGNORE."
        )
    others = sessions != wanted[0]
    if others.any():
        layer.feedback.note_left_out(
            f"Layer “{layer.name}”: {counted(others.sum(), 'row')} of other sessions left out."
        )
    return layer.without(others, "of other sessions")


def _animal_field(captures: Layer, chosen: str | None) -> str:
    """Of several, the first that has neither one name throughout, nor a new one in each row."""
    usual = headings.matches(captures, ANIMAL_FIELDS)
    likely = [name for name in usual if 1 < len(set(texts(captures, name))) < len(captures)]
    return headings.need(captures, chosen, likely or ANIMAL_FIELDS, "ANIMAL", Role.ANIMAL)


def _by_their_counts(captures: Layer) -> Integers:
    """The row of each capture. Where there are no times, a row may count several."""
    field = sightings.zero_counts(captures)[0]
    if field is None:
        return np.arange(len(captures))
    counts = np.nan_to_num(numbers(captures, field), nan=1)
    if (bad := (counts < 0) | (counts % 1 != 0)).any():
        refuse(captures, field, bad, "is not a number of captures.")
    if (counts != 1).any():
        captures.ledger.roles[field] = Role.CAPTURE_COUNT
        limits.check(counts.sum(), limits.VISITS, "captures", f"See the field “{field}”.")
        captures.feedback.note(
            f"{captures.place(field)} is read as how often the animal was caught there. If it is "
            "something else, list it under IGNORE."
        )
    return np.repeat(np.arange(len(captures)), counts.astype(int))


def chosen_captures(captures: Layer, choices: CaptureChoices) -> tuple[Layer, Texts]:
    """Those of the species and session; and each one's animal, which is empty if it has no name."""
    if not len(captures):
        raise InputError(f"Layer “{captures.name}” has no captures.")
    if choices.session_field:
        captures.field(choices.session_field)
    elif choices.session and not headings.matches(captures, _SESSIONS):
        captures.feedback.warn(f"Layer “{captures.name}” has no sessions, so SESSION is not used.")
    captures = joined_up(captures)
    captures = of_one_session(sightings.of_one_species(captures, choices.species), choices)
    field = _animal_field(captures, choices.animal)
    captures = captures.without(texts(captures, field) == "NONE", "that mark a session as empty")
    captures = sightings.without_absences(captures)
    if not len(captures):
        session = f" in session “{choices.session}”" if choices.session else ""
        raise InputError(f"Layer “{captures.name}” has no captures{session}.")
    animals = animal_names(captures, field)
    timed = capture_times.has_clock(captures, choices.timing)
    warn_of_repeated_rows(captures.take(animals != ""), unique=timed or not choices.counts)
    rows = np.arange(len(captures)) if timed else _by_their_counts(captures)
    return captures.take(rows), animals[rows]


def usage_of(traps: Layer, choices: CaptureChoices) -> Usage | None:
    hours = choices.timing.occasion_hours
    return read_usage(traps, hours, choices.usage, choices.setup, choices.retrieval)


def times_of(captures: Layer, usage: Usage | None, choices: CaptureChoices) -> CaptureTimes:
    """From the start of the usage, if there is any."""
    first_day = usage.first_day if usage and usage.first_day is not None else choices.first_day
    unanchored = usage is not None and first_day is None and not usage.is_even
    if unanchored and capture_times.gives_only_dates(captures, choices.timing):
        raise InputError(
            f"Layer “{captures.name}” has dates, but the detectors' usage is by numbered "
            "occasions. Give the date of the first occasion as START."
        )
    return capture_times.read_times(captures, choices.timing, first_day)


def _free_middle(earliest: float, latest: float, outages: Floats) -> float:
    """That of the longest stretch between the two without an outage."""
    start, end = np.clip(outages[np.argsort(outages[:, 0])], earliest, latest).T
    free = np.column_stack([np.maximum.accumulate(np.r_[earliest, end]), np.r_[start, latest]])
    lengths = free[:, 1] - free[:, 0]
    return float(free[lengths.argmax()].mean() if lengths.max() > 0 else (earliest + latest) / 2)


def placed_times(when: CaptureTimes, detector: Integers, outages: Floats) -> Floats:
    """A capture that is known only to its occasion is put amid its detector's use then."""
    time = when.earliest.copy()
    for row in np.flatnonzero(~when.exact):
        own = outages[outages[:, 0] == detector[row], 1:]
        time[row] = _free_middle(when.earliest[row], when.latest[row], own)
    return time


@dataclass(frozen=True)
class Trapping:
    """All times are in hours from the start."""

    traps: Layer  # with points
    ids: Ids
    captures: Layer
    animal: Texts
    detector: Integers
    when: CaptureTimes
    time: Floats
    outages: Floats  # (outages, 3): the detector, the start and the end
    duration: float
    has_usage: bool

    @property
    def while_idle(self) -> Flags:
        idle = (self.time < 0) | (self.time > self.duration)
        for own, start, end in self.outages:
            idle |= (self.detector == own) & (start < self.time) & (self.time < end)
        return np.asarray(idle)


def import_captures(traps: Layer, captures: Layer, choices: CaptureChoices) -> Trapping:
    traps, captures = in_one_order(traps, captures)
    captures, animals = chosen_captures(captures, choices)
    traps = points.need_points(of_one_session(traps, choices), choices.coordinates)
    ids, detector = match_detectors(
        traps, captures, choices.detector_id, choices.detector, choices.coordinates
    )
    usage = usage_of(traps, choices)
    when = times_of(captures, usage, choices)
    warn_of_slips(traps, captures, animals, detector, when)
    hours = choices.timing.occasion_hours
    outages = usage.outages(detector, when) if usage else np.empty((0, 3))
    duration = usage.duration if usage else max(np.ceil(when.latest.max() / hours), 1) * hours
    return Trapping(
        traps=traps,
        ids=ids,
        captures=captures,
        animal=animals,
        detector=detector,
        when=when,
        time=placed_times(when, detector, outages),
        outages=outages,
        duration=float(duration),
        has_usage=usage is not None,
    )
