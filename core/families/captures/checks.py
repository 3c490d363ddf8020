"""Surveys simulated from a capture-recapture fit, each measured beside the real one."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Integers
from ...assessment.checks import Comparisons, Measures
from ...assessment.questions import SPACE, Question
from ...inference.optimiser import climb
from ...messages import InputError
from . import kernels
from .histories import Captures
from .model import CaptureModel, CaptureSettings
from .simulation import next_check, simulate_captures
from .spec import Behaviour, DetectorType, Function, Record

_MOST_EMPTY = 100
_MOST_MEETINGS = 5_000_000  # animals × detectors


def _simulate(model: CaptureModel, position: Floats, random: np.random.Generator) -> Captures:
    """With a behavioural response, an animal's first capture comes from one simulation, and its
    later ones from another."""
    survey = model.captures
    choices = model.choices
    detection = model.detection(position)
    centres = np.repeat(model.points, random.poisson(model.density(position) * model.cell_km2), 0)
    traps = choices.record is Record.MULTI_CATCH
    kind = DetectorType.MULTI_CATCH if traps else DetectorType.PROXIMITY
    activity = choices.activity
    checks = (survey.start, choices.occasion_hours)
    profile = activity.curve(position[model.parts["activity"]])[:-1], activity.cycle
    parts = []
    responds = np.full(len(centres), np.inf)
    for phase in range(len(detection.g0)):
        in_phase = detection._replace(g0=detection.g0[phase:], sigma=detection.sigma[phase:])
        drawn, seen = simulate_captures(
            survey,
            centres,
            detection=in_phase,
            kind=kind,
            profile=profile,
            checks=checks,
            random=random,
            period=model.histories.period,
        )
        animal = seen[drawn.animal]
        time = drawn.time
        if phase == 0 and choices.behaviour:
            responds_from = next_check(time, *checks) if model.histories.by_occasion else time
            np.minimum.at(responds, animal, responds_from)
        has_responded = time > responds[animal]
        kept = ~has_responded if phase == 0 else has_responded
        parts.append((animal[kept], drawn.detector[kept], time[kept]))
    animal, detector, time = map(np.concatenate, zip(*parts, strict=True))
    number = np.unique(animal, return_inverse=True)[1]
    return replace(survey, animal=number, detector=detector, time=time, release=time)


def _counted(captures: Captures, choices: CaptureSettings) -> Integers:
    """The captures that the likelihood counts, which for some records is one to an occasion."""
    if choices.record not in (Record.BINARY, Record.MULTI_CATCH):
        return np.arange(len(captures.time))
    occasions = math.ceil((captures.end - captures.start) / choices.occasion_hours - 1e-9)
    occasion = ((captures.time - captures.start) // choices.occasion_hours).astype(int)
    key = captures.animal * occasions + occasion.clip(0, occasions - 1)
    if choices.record is Record.BINARY:
        key = key * len(captures.places) + captures.detector
    return np.unique(key, return_index=True)[1]


def _detector_shares(model: CaptureModel, position: Floats) -> Floats:
    """The share of the captures that each detector should make."""
    mask = np.ascontiguousarray(model.points.T)
    detectors = np.ascontiguousarray(model.captures.places.T)
    hazards = kernels.hazards_of(mask, detectors, model.detection(position))[-1]
    expected = model.density(position) @ hazards * model.exposure(position)[0]
    return np.asarray(expected / expected.sum())


def _measure(captures: Captures, choices: CaptureSettings, shares: Floats) -> Measures:
    """A detector's residual is the log of its captures over those that its share would be."""
    counted = _counted(captures, choices)
    animal = captures.animal[counted]
    detector = captures.detector[counted]
    by_animal = np.bincount(animal)
    by_detector = np.bincount(detector, minlength=len(shares))
    residuals = np.log((by_detector + 1) / (shares * len(counted) + 1))
    at = captures.places[detector]
    centres = np.array([np.bincount(animal, axis) / by_animal for axis in at.T]).T
    squares = np.sum((at - centres[animal]) ** 2, axis=1) + 1e-9
    misfits = {
        "animal_counts": by_animal.var() / by_animal.mean() ** 2,
        "detector_counts": np.mean(residuals**2),
        "movements": np.mean(squares**2) / np.mean(squares) ** 2,
    }
    return Measures(misfits, residuals, np.full(len(shares), np.nan))


def _with_captures(model: CaptureModel, position: Floats, random: np.random.Generator) -> Captures:
    """A survey that caught nothing would not have been fitted."""
    for _ in range(_MOST_EMPTY):
        captures = _simulate(model, position, random)
        if len(captures.time):
            return captures
    raise InputError("Surveys that are simulated from the fit catch nothing.")


def capture_comparisons(
    model: CaptureModel, peak: Floats, refit: bool, random: np.random.Generator
) -> Comparisons:
    """With `refit`, a parametric bootstrap. Otherwise all are measured at the real estimates."""
    real = model.captures
    if model.choices.record is Record.TIMES and (real.release > real.time).any():
        raise InputError(
            "Single-catch traps cannot be checked: simulating them needs the times at which every "
            "trap would have been emptied."
        )
    if not model.density(peak).sum() * model.cell_km2 * len(real.places) <= _MOST_MEETINGS:
        raise InputError("Its estimate of density is too high to simulate from.")
    shares = _detector_shares(model, peak)
    observed = _measure(real, model.choices, shares)
    while True:
        captures = _with_captures(model, peak, random)
        if refit:
            other = CaptureModel(
                captures, model.points, model.cell_km2, model.covariates, model.choices
            )
            shares = _detector_shares(other, climb(other.log_likelihood, peak, 1e-5)[1])
        yield observed, _measure(captures, model.choices, shares)


def capture_questions(choices: CaptureSettings) -> dict[str, Question]:
    """What each measure of misfit asks, and what to change in this model if it fails."""
    on_movements = {
        Function.HALF_NORMAL: "Set FUNCTION to exponential or hazard rate.",
        Function.EXPONENTIAL: "Set FUNCTION to hazard rate.",
        Function.HAZARD_RATE: "Fit the sexes apart, and look for misidentified animals.",
    }
    on_animals = "Fit the sexes, or other groups, apart."
    if choices.behaviour is Behaviour.NONE:
        on_animals = "Fit the sexes apart, or set BEHAVIOUR."
    return {
        "animal_counts": Question(
            "By animal: the number of captures",
            "Some animals are caught more often than others, beyond what their places explain, "
            "which tends to understate density.",
            on_animals,
        ),
        "detector_counts": Question(
            "By detector: the number of captures",
            "Some detectors catch more, or less, than the model allows.",
            "Try covariates in G0_FIELDS or DENSITY_FORMULA.",
        ),
        "movements": Question(
            "By animal: the longest movements",
            "Some animals move farther than the detection function allows.",
            on_movements[choices.function],
        ),
        "space": SPACE.advising("Let density vary: give DENSITY_FORMULA or DENSITY_RASTERS."),
    }
