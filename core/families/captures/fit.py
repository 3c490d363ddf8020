"""A capture-recapture fit."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from pyproj import CRS

from ...arrays import Floats
from ...assessment.checks import BY_BOOTSTRAP, Simulations
from ...assessment.criteria import Criteria, likelihood_criteria
from ...fingerprints import digest
from ...fit import saving
from ...fit.descriptions import Description
from ...fit.file import FitFile
from ...inference.optimiser import Maximum
from ...job import Job
from ...messages import Feedback
from ...reading.names import UNNAMED
from ...report.page import Item, Page
from ...results import outputs
from ...results.estimates import Estimate, estimates_layer
from ...results.outputs import Rasters
from ...results.rasters import Canvas
from ...results.streaming import Surface
from ...tables.layer import Layer, new_layer
from . import masks, results
from .checks import capture_comparisons, capture_questions
from .counts import with_counts
from .masks import Mask
from .model import CaptureModel, CaptureSettings
from .saving import capture_file
from .spec import Behaviour, DetectorType, Function, Hazard, Spec

if TYPE_CHECKING:
    from ...prediction.predictors import PlacePredictor

_FUNCTION_NAMES = {
    Function.HALF_NORMAL: "half-normal",
    Function.EXPONENTIAL: "exponential",
    Function.HAZARD_RATE: "hazard-rate",
}
_BEHAVIOUR_NAMES = {
    Behaviour.NONE: "no response",
    Behaviour.G0: "response in g0",
    Behaviour.SIGMA: "response in σ",
    Behaviour.BOTH: "response in g0 and σ",
}


def _choices_in_words(choices: CaptureSettings) -> list[str]:
    activity = choices.activity
    hazard = f"{activity.hazard.key} hazard"
    if activity.hazard is Hazard.SPLINE:
        hazard += f" with {activity.knots} knots"
    if activity.hazard is not Hazard.CONSTANT:
        hazard += f" over {activity.cycle:g} hours"
    return [_FUNCTION_NAMES[choices.function], hazard, _BEHAVIOUR_NAMES[choices.behaviour]]


@dataclass(frozen=True)
class CaptureFit:
    """Meets the protocol `Fit`, and those of checking, comparing and predicting."""

    species: str
    model: CaptureModel
    inference: Maximum
    estimates: list[Estimate]
    mask: Mask
    detectors: Layer  # points in the user's CRS, with the field `detector`
    crs: CRS  # of the model's places and the mask's points
    kind: DetectorType
    seed = 0

    @property
    def sites(self) -> Layer:
        return self.mask.layer

    @cached_property
    def _surface(self) -> Surface:
        return results.density_surface(self.model, self.inference)

    @cached_property
    def _centres(self) -> Floats:
        """The expected activity centres of the detected animals, per km², at each mask point."""
        _, _, centres = self.model.evaluate(self.inference.position)
        return centres / self.mask.cell_km2

    def description(self) -> Description:
        points = len(self.mask.points)
        return Description(
            designs={name: part.design for name, part in self.model.covariates.items()},
            words=_choices_in_words(self.model.choices),
            extent=f"mask of {points:,} points over {points * self.mask.cell_km2:,.4g} km²",
        )

    def maps(self, job: Job) -> Rasters:
        return {
            Spec.DENSITY: asdict(self._surface),
            Spec.DENSITY_SD: {"sd": self._surface.sd},
            Spec.CENTRES: {"centres": self._centres},
        }

    def write_tables(self, job: Job) -> None:
        job.write(Spec.DETECTOR_COUNTS, with_counts(self.detectors, self.model.captures))
        if job.has(Spec.REGIONS):
            self._write_abundance(job)

    def _write_abundance(self, job: Job) -> None:
        regions = job.layer(Spec.REGIONS)
        rows = []
        covered = []
        for share, region_m2 in masks.shares_within(self.mask, regions, self.crs):
            rows.append(results.abundance(self.model, self.inference, share))
            covered.append(share.sum() * self.mask.cell_km2 * 1e6 / region_m2)
        if min(covered, default=1) < 0.95:
            job.feedback.warn(
                "Some regions reach beyond the mask, where no animals are counted. See the field "
                "in_mask."
            )
        table = estimates_layer(rows).columns
        bands = {
            "mean": table["estimate"],
            "sd": table["sd"],
            "lower": table["lower"],
            "upper": table["upper"],
        }
        columns = outputs.surface_columns("abundance", bands) | {"in_mask": np.minimum(covered, 1)}
        job.write(Spec.ABUNDANCE, regions.with_columns(columns))

    def story(self, canvas: Canvas | None, feedback: Feedback) -> Page:
        from ...report.places import Places
        from .report import capture_page
        from .report_maps import density_maps, movement_map

        maps: list[Item] = []
        if canvas:
            places = Places(canvas, self.sites)
            detectors = places.on_canvas(self.model.captures.places, self.crs)
            ids = self.detectors.column("detector")
            maps = [
                density_maps(places, self._surface, self._centres, detectors, ids),
                movement_map(places, self.model.captures, detectors, ids),
            ]
        page = capture_page(
            self.species, self.model, self.inference, self.estimates, self.kind, maps, feedback
        )
        if self.species == UNNAMED:
            return page
        return replace(page, title=f"Density of {self.species}")

    def to_file(self) -> FitFile:
        file = capture_file(self.model, self.mask, self.detectors, self.crs)
        file.about |= {"species": self.species, "detector_type": self.kind}
        saving.put_inference(file, self.estimates, self.inference)
        return file

    def log_likelihood(self, position: Floats) -> tuple[float, Floats]:
        return self.model.log_likelihood(position)

    def simulations(self, random: np.random.Generator, refit: bool) -> Simulations:
        points = shapely.points(self.model.captures.places)
        return Simulations(
            comparisons=capture_comparisons(self.model, self.inference.position, refit, random),
            places=new_layer("detectors", self.detectors.columns, points, self.crs),
            surveyed=np.arange(len(points)),
            questions=capture_questions(self.model.choices),
            method=BY_BOOTSTRAP,
            residual_titles=("captures, against those expected",),
        )

    def criteria(self) -> Criteria:
        return likelihood_criteria(self.inference, self.model.captures.animals)

    def fingerprints(self) -> dict[str, str]:
        captures = self.model.captures
        by_animal = np.sort(np.bincount(captures.animal))
        by_detector = np.sort(np.bincount(captures.detector))
        outages = np.sort(captures.outages[:, 1:], axis=0)
        return {
            "kind of survey": f"captures {self.model.choices.record.key}",
            "captures": digest(by_animal, by_detector, np.sort(captures.time).round(6)),
            "effort": digest(captures.start, captures.end, outages, self.model.histories.period),
        }

    def predictor(self, most_draws: int, seed: int) -> "PlacePredictor":
        from .prediction import DensityPredictor

        return DensityPredictor(
            self.model, self.inference, self.mask, self.crs, draws=most_draws, seed=seed
        )
