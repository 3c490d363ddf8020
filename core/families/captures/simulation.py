"""Simulated captures."""

import numpy as np

from ... import limits
from ...arrays import Floats
from . import kernels
from .histories import Captures
from .spec import DetectorType


def next_check(time: Floats, first: float, every: float) -> Floats:
    """The first check of the traps after each time, if they are checked at `first` and at intervals
    of `every` hours."""
    return np.asarray(first + every * (np.floor((time - first) / every) + 1))


def simulate_captures(
    survey: Captures,
    centres: Floats,
    detection: kernels.Detection,
    kind: DetectorType,
    profile: tuple[Floats, float],
    checks: tuple[float, float],
    random: np.random.Generator,
    period: float = 24.0,
) -> tuple[Captures, Floats]:
    """The survey with its captures, and each captured animal's row among the centres.

    `profile` is the activity in equal steps of a cycle, and the cycle's hours. `checks` is the hour
    of one check of the traps, and the hours between them. Every meeting of an animal and a detector
    is drawn; it is a capture if both are free. g0 is for `period` hours.
    """
    levels = profile[0] / profile[0].mean()
    cycle = profile[1]
    hazards = kernels.hazards_of(
        np.ascontiguousarray(centres.T), np.ascontiguousarray(survey.places.T), detection
    )[0]
    expected = hazards * levels.max() * (survey.end - survey.start) / period
    limits.check(expected.sum(), limits.VISITS, "captures", "Lower DENSITY, G0 or DURATION.")
    pair = np.repeat(np.arange(hazards.size), random.poisson(expected).ravel())
    animal, detector = np.divmod(pair, hazards.shape[1])
    time = random.uniform(survey.start, survey.end, len(animal))
    # Meetings were drawn at the highest activity, and are thinned to that at their time.
    step = (time % cycle / cycle * len(levels)).astype(int)
    met = random.random(len(time)) * levels.max() < levels[step]
    for idle, start, end in survey.outages:
        met &= ~((detector == idle) & (start <= time) & (time <= end))
    order = np.flatnonzero(met)[np.argsort(time[met])]
    release = time
    if kind is not DetectorType.PROXIMITY:
        release = np.minimum(next_check(time, *checks), survey.end)
    animal_free = np.zeros(len(centres))
    trap_free = np.zeros(len(survey.places))
    caught = []
    for k in order:
        if animal_free[animal[k]] <= time[k] and trap_free[detector[k]] <= time[k]:
            caught.append(k)
            animal_free[animal[k]] = release[k]
            trap_free[detector[k]] = release[k] if kind is DetectorType.SINGLE_CATCH else 0
    seen, number = np.unique(animal[caught], return_inverse=True)
    captures = Captures(
        places=survey.places,
        start=survey.start,
        end=survey.end,
        outages=survey.outages,
        animal=number,
        detector=detector[caught],
        time=time[caught],
        release=release[caught],
    )
    return captures, seen
