"""A fit of a community."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...assessment.checks import Simulations
from ...assessment.cross_validation import HoldOut, Units, for_a_fold
from ...fit import saving
from ...fit.descriptions import Description, occupancy_description
from ...fit.file import FitFile
from ...fit.sampled import SampledFit
from ...job import Job
from ...messages import Feedback, counted
from ...report.page import Page
from ...results.outputs import Rasters
from ...results.rasters import Canvas
from ...spec.choices import Spatial
from ...tables.sightings import choose_species
from .checks import community_simulations
from .layers import community_rasters, write_layers
from .result import CommunityResult
from .saving import put_result, put_study
from .scores import hold_out_sites, unmapped
from .spec import Spec
from .survey import CommunityStudy

if TYPE_CHECKING:
    from ...prediction.predictors import PlacePredictor


@dataclass(frozen=True)
class CommunityFit(SampledFit):
    """Meets the protocol `Fit`, and those of checking, holding out and predicting."""

    study: CommunityStudy
    derived: CommunityResult
    predicted_species: int | None = None  # in place of richness

    @property
    def species_count(self) -> int:
        return self.study.species_count

    def description(self) -> Description:
        study = self.study
        settings = study.settings
        if settings.spatial.needs_neighbours:
            settings = replace(settings, spatial=Spatial.ICAR)
        words = [f"{study.species_count:,} species", counted(study.factors, "factor")]
        description = occupancy_description(study.survey.visits, settings, words)
        if study.survey.traits.design.has_slopes:
            description.designs["traits"] = study.survey.traits.design
        return description

    def maps(self, job: Job) -> Rasters:
        return community_rasters(self.derived, job)

    def write_tables(self, job: Job) -> None:
        write_layers(self.derived, job)

    def story(self, canvas: Canvas | None, feedback: Feedback) -> Page:
        from .report import community_page

        return community_page(self.derived, self.result, canvas, feedback)

    def to_file(self) -> FitFile:
        file = saving.new_file(Spec.family, self.species, self.study.settings)
        put_study(file, self.study)
        put_result(file, self.derived)
        saving.put_inference(file, self.estimates, self.inference)
        saving.put_sample(file, self.result.sample)
        return file

    def simulations(self, random: np.random.Generator, refit: bool) -> Simulations:
        return community_simulations(self.derived.draws, random)

    def units(self) -> Units:
        survey = self.study.survey
        return Units(self.sites, None, survey.looked_for.T, survey.found.T, survey.species)

    def hold_out(self, draws: int | None, threads: int, feedback: Feedback) -> HoldOut:
        settings = for_a_fold(self.study.settings, draws, threads)
        return partial(hold_out_sites, replace(unmapped(self.study), settings=settings))

    def of_species(self, name: str) -> "CommunityFit":
        names = self.study.survey.species
        (spelled,) = choose_species([name], names, "The fit")
        return replace(self, predicted_species=names.index(spelled))

    def predictor(self, most_draws: int, seed: int) -> "PlacePredictor":
        from .prediction import CommunityPredictor

        derived = self.derived
        return CommunityPredictor(
            derived.draws, derived.maps, self.predicted_species, most_draws, seed
        )
