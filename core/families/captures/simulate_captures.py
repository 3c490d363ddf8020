"""Simulate animals around the user's detectors, and their captures."""

import numpy as np
import shapely

from ... import limits
from ...arrays import Floats
from ...importers.cameras import Clock
from ...importers.capture_times import Timescale
from ...job import Job
from ...messages import InputError, counted
from ...space import ground
from ...spec.choices import Decimal
from ...spec.outputs import Returned
from ...tables.layer import new_layer
from ...tables.numbers import parse_number
from . import masks
from .detectors import Detectors, read_detectors, read_outages
from .histories import Captures
from .kernels import Detection
from .mask_inputs import sample_raster
from .simulate_captures_spec import Spec
from .simulation import simulate_captures
from .spec import DetectorLayer, DetectorType, Function, TrappingDetails

_BUFFER_SIGMAS = {Function.HALF_NORMAL: 5, Function.EXPONENTIAL: 12, Function.HAZARD_RATE: 12}


def _centres(job: Job, detectors: Detectors, random: np.random.Generator) -> Floats:
    """The animals' activity centres, as (animals, 2): a Poisson process within the buffer."""
    sigma = job[Spec.SIGMA]
    buffer = job[DetectorLayer.BUFFER] or sigma * _BUFFER_SIGMAS[job[TrappingDetails.FUNCTION]]
    mask = masks.gridded(masks.around(detectors.places, buffer), detectors.crs, None, sigma / 6)
    density = np.full(len(mask.points), job[Spec.DENSITY])
    if job.has(Spec.DENSITY_RASTER):
        sampled = sample_raster(job.source(Spec.DENSITY_RASTER), mask.points, detectors)
        density = np.nan_to_num(sampled).clip(0)
    limits.check(
        density.sum() * mask.cell_km2 * len(detectors.ids),
        limits.MASK_VALUES,
        "animals × detectors",
        "Lower DENSITY, SIGMA or BUFFER.",
    )
    centres = np.repeat(mask.points, random.poisson(density * mask.cell_km2), axis=0)
    return centres + mask.spacing * random.uniform(-0.5, 0.5, centres.shape)


def _activity_levels(job: Job) -> Floats:
    words = (job[Spec.ACTIVITY] or "1").replace(",", " ").split()
    levels = np.array([parse_number(word, Decimal.POINT) for word in words], float)
    if not ((levels >= 0).all() and levels.any()):
        raise InputError(
            "ACTIVITY must be numbers of zero or more, one for each equal step of the cycle."
        )
    return levels


def run(job: Job) -> Returned:
    detectors = read_detectors(job)
    random = np.random.default_rng(job.seed)
    centres = _centres(job, detectors, random)
    levels = _activity_levels(job)
    none = np.empty(0, int)
    outages = read_outages(job, detectors.ids, Timescale(Clock(None)))
    survey = Captures(
        places=detectors.places,
        start=0,
        end=job[Spec.DURATION],
        outages=outages,
        animal=none,
        detector=none,
        time=none,
        release=none,
    )
    shape = (1, len(detectors.ids))
    detection = Detection(
        function=int(job[TrappingDetails.FUNCTION]),
        g0=np.full(shape, job[Spec.G0]),
        sigma=np.full(shape, job[Spec.SIGMA]),
        z=job[Spec.Z],
    )
    checks = (job[TrappingDetails.CHECK_HOUR] or 0), job[TrappingDetails.OCCASION_HOURS]
    kind = job[DetectorLayer.DETECTOR_TYPE]
    profile = (levels, job[TrappingDetails.CYCLE])
    captures, seen = simulate_captures(
        survey, centres, detection, kind, profile=profile, checks=checks, random=random
    )
    columns = {
        "animal": seen[captures.animal] + 1,
        "detector": detectors.ids.values[captures.detector],
        "time": captures.time,
    }
    if kind is not DetectorType.PROXIMITY:
        columns["release"] = captures.release
    job.write(Spec.CAPTURES, new_layer("simulated captures", columns))
    crs = ground.crs_of(detectors.layer, "")
    animal = np.arange(len(centres))
    points = shapely.points(ground.move_points(centres, detectors.crs, crs))
    truth = {"animal": animal + 1, "detected": np.isin(animal, seen).astype(int)}
    job.write(Spec.TRUTH, new_layer("centres", truth, points, crs))
    job.feedback.note(
        f"Simulated {counted(len(captures.time), 'capture')} of {len(seen):,} among "
        f"{counted(len(centres), 'animal')}."
    )
    return {}
