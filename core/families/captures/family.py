"""The family of capture-recapture."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from ...fit import saving
from ...fit.examples import CELL_METRES, cell_centres, example_layer
from ...fit.file import FitFile
from ...fit.protocols import Example, Family
from ...inference.optimiser import Maximum, judge
from ...job import Job
from ...reading.names import UNNAMED
from . import results
from .counts import detector_points
from .fit import CaptureFit
from .fitting import fit_on_mask
from .information import warn_if_cannot_tell
from .masks import Mask
from .saving import get_detector_type, get_detectors, get_model
from .spec import Spec
from .study import CaptureStudy, read_study

_EXAMPLE_HOURS = 480


class CaptureFamily:
    def read(self, job: Job) -> CaptureStudy:
        return read_study(job)

    def fit(self, study: CaptureStudy, job: Job) -> CaptureFit:
        feedback = job.feedback
        model, maximum, mask, values, _ = fit_on_mask(job, study)
        names = [name for name, part in model.parts.items() for _ in range(part.start, part.stop)]
        judge(maximum, names, feedback, "Use a simpler model.")
        results.warn_of_extrapolation(model, values, feedback)
        estimates = results.capture_estimates(model, maximum)
        warn_if_cannot_tell(study.captures, estimates, feedback)
        return CaptureFit(
            species=study.species,
            model=model,
            inference=maximum,
            estimates=estimates,
            mask=replace(mask, layer=replace(mask.layer, feedback=feedback)),
            detectors=detector_points(study.detectors),
            crs=study.detectors.crs,
            kind=study.kind,
        )

    def load(self, file: FitFile) -> CaptureFit:
        model = get_model(file)
        estimates, maximum = saving.get_inference(file)
        assert isinstance(maximum, Maximum)
        return CaptureFit(
            species=file.about.get("species", UNNAMED),
            model=model,
            inference=maximum,
            estimates=estimates,
            mask=Mask(saving.get_sites(file)[0], model.points, model.cell_km2),
            detectors=get_detectors(file),
            crs=CRS(file.about["local_crs"]),
            kind=get_detector_type(file, model),
        )

    def examples(self, folder: Path) -> list[Example]:
        """A camera in each cell, and an animal centred near each."""
        random = np.random.default_rng(0)
        places = cell_centres()
        centres = places + random.normal(0, CELL_METRES, places.shape)
        squares = np.sum((centres[:, None] - places) ** 2, axis=2) / (0.6 * CELL_METRES) ** 2
        counts = random.poisson(2 * np.exp(-squares / 2))
        pairs = np.indices(counts.shape).reshape(2, -1)
        animal, detector = np.repeat(pairs, counts.ravel(), axis=1)
        times = random.uniform(0, _EXAMPLE_HOURS, len(animal))
        captures = {"animal": animal + 1, "detector": detector, "time": times}
        cameras = {"detector": np.arange(len(places))}
        survey: Example = {
            Spec.DETECTORS: example_layer(folder, "cameras", cameras, shapely.points(places)),
            Spec.CAPTURES: example_layer(folder, "captures", captures),
            Spec.DURATION: _EXAMPLE_HOURS,
            Spec.SPACING: CELL_METRES / 2,
        }
        return [survey]


FAMILY: Family[CaptureStudy] = CaptureFamily()
