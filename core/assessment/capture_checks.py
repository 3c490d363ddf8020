"""The parametric bootstrap of a capture-recapture fit."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..captures import kernels
from ..captures.histories import Captures, DetectorType, Record
from ..captures.model import CaptureModel
from ..captures.simulation import next_check, simulate_captures
from ..inference.optimiser import climb
from ..messages import InputError
from .checks import Measures, Trials


def _simulate(model: CaptureModel, position: Floats, random: np.random.Generator) -> Captures:
    """With a behavioural response, an animal's first capture comes from one simulation, and its
    later ones from another."""
    survey, choices, detection = model.captures, model.choices, model.detection(position)
    centres = np.repeat(model.points, random.poisson(model.density(position) * model.cell_km2), 0)
    traps = choices.record is Record.MULTI_CATCH
    kind = DetectorType.MULTI_CATCH if traps else DetectorType.PROXIMITY
    activity, checks = choices.activity, (survey.start, choices.occasion_hours)
    profile = activity.curve(position[model.parts["activity"]])[:-1], activity.cycle
    parts, responds = [], np.full(len(centres), np.inf)
    for phase in range(len(detection.g0)):
        own = detection._replace(g0=detection.g0[phase:], sigma=detection.sigma[phase:])
        drawn, seen = simulate_captures(
            survey, centres, own, kind, profile, checks, random, model.histories.period
        )
        animal, time = seen[drawn.animal], drawn.time
        if phase == 0 and choices.behaviour:
            np.minimum.at(
                responds, animal, next_check(time, *checks) if model.histories.by_occasion else time
            )
        kept = (time > responds[animal]) == phase
        parts.append((animal[kept], drawn.detector[kept], time[kept]))
    animal, detector, time = map(np.concatenate, zip(*parts, strict=True))
    number = np.unique(animal, return_inverse=True)[1]
    return replace(survey, animal=number, detector=detector, time=time, release=time)


def _measure(model: CaptureModel, position: Floats) -> Measures:
    """A detector's residual is the log of its share of the captures over the share expected."""
    events, places, detection = (
        model.histories.events,
        model.captures.places,
        model.detection(position),
    )
    by_animal = np.bincount(events.animal, events.repeats)
    by_detector = np.bincount(events.detector, events.repeats, len(places))
    mask, detectors = (np.ascontiguousarray(points.T) for points in (model.points, places))
    rates = model.density(position) @ kernels.hazards_of(mask, detectors, detection)[-1]
    expected = rates * model.exposure(position)[0]
    residuals = np.log((by_detector + 1) / (expected * by_detector.sum() / expected.sum() + 1))
    at = places[events.detector]
    centres = np.array([np.bincount(events.animal, events.repeats * axis) for axis in at.T]).T
    squares = np.sum((at - (centres / by_animal[:, None])[events.animal]) ** 2, axis=1) + 1e-9
    misfits = {
        "animal_counts": by_animal.var() / by_animal.mean() ** 2,
        "detector_counts": np.mean(residuals**2),
        "movements": np.average(squares**2, weights=events.repeats)
        / np.average(squares, weights=events.repeats) ** 2,
    }
    return Measures(misfits, residuals, np.full(len(places), np.nan))


def capture_trials(
    model: CaptureModel, peak: Floats, count: int, random: np.random.Generator
) -> Trials:
    real = model.captures
    if model.choices.record is Record.TIMES and (real.release > real.time).any():
        raise InputError(
            "Single-catch traps cannot be checked: simulating them needs the times at which every "
            "trap would have been emptied. The fit's own report tests its activity curve."
        )
    observed = _measure(model, peak)
    for _ in range(count):
        captures = _simulate(model, peak, random)
        if len(captures.time):
            other = CaptureModel(
                captures, model.points, model.cell_km2, model.covariates, model.choices
            )
            yield observed, _measure(other, climb(other.log_likelihood, peak, 1e-5)[1])
