import numpy as np
import shapely

from ... import limits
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
from .detectors import read_detectors, read_outages
from .histories import Captures
from .kernels import Detection
from .mask_inputs import sample_raster
from .simulate_captures_spec import Spec
from .simulation import simulate_captures
from .spec import DetectorLayer, TrappingDetails


def run(job: Job) -> Returned:
    detectors = read_detectors(job)
    random = np.random.default_rng(job.seed)
    sigma = job[Spec.SIGMA]
    function = job[TrappingDetails.FUNCTION]
    count = len(detectors.ids)
    area = masks.around(
        detectors.places, (job[DetectorLayer.BUFFER] or sigma * (5, 12, 12)[function])
    )
    mask = masks.gridded(area, detectors.crs, None, sigma / 6)
    density = np.full(len(mask.points), job[Spec.DENSITY])
    if job.has(Spec.DENSITY_RASTER):
        density = np.nan_to_num(
            sample_raster(job.source(Spec.DENSITY_RASTER), mask.points, detectors)
        ).clip(0)
    limits.check(
        density.sum() * mask.cell_km2 * count,
        limits.MASK_VALUES,
        "animals × detectors",
        "Lower DENSITY.",
    )
    centres = np.repeat(mask.points, random.poisson(density * mask.cell_km2), axis=0)
    centres = centres + mask.spacing * random.uniform(-0.5, 0.5, centres.shape)
    words = (job[Spec.ACTIVITY] or "1").replace(",", " ").split()
    levels = np.array([parse_number(word, Decimal.POINT) for word in words], float)
    if not ((levels >= 0).all() and levels.any()):
        raise InputError(
            "ACTIVITY must be numbers of zero or more, one for each equal step of the cycle."
        )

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
    g0 = np.full((1, count), job[Spec.G0])
    detection = Detection(int(function), g0, np.full((1, count), sigma), job[Spec.Z])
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
    job.write(
        Spec.CAPTURES,
        new_layer("simulated captures", columns | ({"release": captures.release} if kind else {})),
    )
    crs = ground.crs_of(detectors.layer, "")
    animal = np.arange(len(centres))
    points = shapely.points(ground.move_points(centres, detectors.crs, crs))
    job.write(
        Spec.TRUTH,
        new_layer(
            "centres", {"animal": animal + 1, "detected": np.isin(animal, seen) * 1}, points, crs
        ),
    )
    job.feedback.note(
        f"Simulated {counted(len(captures.time), 'capture')} of {len(seen):,} among "
        f"{counted(len(centres), 'animal')}."
    )
    return {}
