"""A single-season fit, however the species was detected."""

from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..assessment.checks import Simulations
from ..assessment.criteria import Criteria, site_fingerprints
from ..assessment.cross_validation import HoldOut, Units, for_a_fold
from ..batch.models import SpeciesRange
from ..fit import saving
from ..fit.descriptions import Description, occupancy_description
from ..fit.file import FitFile
from ..fit.sampled import SampledFit
from ..job import Job
from ..messages import Feedback
from ..parts.settings import shared_structure
from ..parts.state import State
from ..planning.next_sites import PLANNING_DRAWS, Prospects
from ..report.model_methods import spatial_method
from ..report.page import Page
from ..results import outputs
from ..results.certainty import certainty_classes
from ..results.estimates import find
from ..results.outputs import Rasters
from ..results.rasters import Canvas
from ..results.streaming import spread_draws
from ..spec.fitting import OccupancyMaps, RivalProcesses
from ..tables.layer import Layer
from .checks import season_simulations
from .draws import SeasonDraws
from .fieldwork import SeasonStudy
from .likelihood import likelihood_of
from .model import OccupancyResult, Step
from .processes import rivals_of
from .saving import put_choices, put_result
from .scores import hold_out_sites, season_criteria

if TYPE_CHECKING:
    from ..prediction.predictors import PlacePredictor


@dataclass(frozen=True)
class SeasonFit(SampledFit):
    """Meets the protocol `Fit`, and those of checking, comparing, predicting and planning."""

    study: SeasonStudy
    result: OccupancyResult
    state: State | None = None  # None if it was opened from its file
    selection: list[Step] = field(default_factory=list)
    comparison: Layer | None = None  # of the rival processes, if the run showed it

    @cached_property
    def draws(self) -> SeasonDraws:
        return SeasonDraws(self.study, self.result)

    @cached_property
    def _rivals(self) -> Layer | None:
        """A run that did not show the comparison saved none, so it is made when first wanted."""
        if self.comparison is not None:
            return self.comparison
        return rivals_of(self.study.fieldwork, self.study.settings, Feedback())

    def description(self) -> Description:
        study = self.study
        return occupancy_description(study.survey, study.settings, study.fieldwork.words())

    def maps(self, job: Job) -> Rasters:
        occupancy = self.result.occupancy
        return {
            OccupancyMaps.OCCUPANCY: asdict(occupancy),
            OccupancyMaps.CERTAINTY: {"certainty": certainty_classes(occupancy.mean, occupancy.sd)},
            OccupancyMaps.OCCURRENCE: {"occurrence": self.result.occurrence},
            OccupancyMaps.SPATIAL_EFFECT: {"spatial_effect": self.result.spatial_effect},
        }

    def write_tables(self, job: Job) -> None:
        result = self.result
        columns = {
            **outputs.surface_columns("occupancy", asdict(result.occupancy)),
            "occurrence": result.occurrence,
            "spatial_effect": result.spatial_effect,
            **self.study.fieldwork.site_columns(),
        }
        outputs.write_sites(job, OccupancyMaps.OUTPUT, self.sites, columns)
        if job[RivalProcesses.COMPARISON] and self._rivals is not None:
            job.write(RivalProcesses.COMPARISON, self._rivals)

    def story(self, canvas: Canvas | None, feedback: Feedback) -> Page:
        from .report import choice_sections, occupancy_page

        study = self.study
        state = (
            self.state or study.fieldwork.model(study.structure, study.settings, Feedback()).state
        )
        return occupancy_page(
            self.draws,
            spatial=spatial_method(study.settings, state),
            choices=choice_sections(self._rivals, self.selection),
            selected=bool(self.selection),
            canvas=canvas,
            feedback=feedback,
        )

    def to_file(self) -> FitFile:
        study = self.study
        file = saving.new_file(study.fieldwork.family, study.species, study.settings)
        study.fieldwork.put(file)
        put_result(file, self.result)
        put_choices(file, self.selection, self.comparison)
        saving.put_structure(file, study.structure)
        return file

    def log_likelihood(self, position: Floats) -> tuple[float, Floats]:
        return likelihood_of(self.draws.model)(position)

    def simulations(self, random: np.random.Generator, refit: bool) -> Simulations:
        return season_simulations(self.draws, random, refit)

    def criteria(self) -> Criteria:
        return season_criteria(self.draws)

    def fingerprints(self) -> dict[str, str]:
        fieldwork = self.study.fieldwork
        survey = self.study.survey
        return site_fingerprints(
            fieldwork.kind, survey, fieldwork.effort.round(6), survey.detections
        )

    def units(self) -> Units:
        survey = self.study.survey
        surveyed = survey.visits[:, None] > 0
        found = survey.detections[:, None] > 0
        return Units(survey.sites, None, surveyed, found)

    def hold_out(self, draws: int | None, threads: int, feedback: Feedback) -> HoldOut:
        study = self.study
        settings = for_a_fold(study.settings, draws, threads)
        structure = shared_structure(
            study.survey.occupancy.explained(), study.structure, settings, feedback
        )
        return partial(hold_out_sites, study.fieldwork.unmapped(), structure, settings)

    def predictor(self, most_draws: int, seed: int) -> "PlacePredictor":
        from .prediction import OccupancyPredictor

        return OccupancyPredictor(self.draws, most_draws, seed)

    def prospects(self, visits: int, seed: int) -> Prospects:
        survey = self.study.survey
        chosen = spread_draws(self.draws.count, PLANNING_DRAWS)
        positions = self.result.pooled("detection")[chosen]
        occurrence = np.array([self.draws.occurrence(draw) for draw in chosen])
        return Prospects(
            occurrence=occurrence * survey.occupancy.known,
            detection=self.study.fieldwork.detectability(self.draws.model, positions, visits),
            surveyed=survey.visits > 0,
            found=survey.detections > 0,
            certain=survey.detections > 0,
        )

    def latest_range(self) -> SpeciesRange:
        totals = {
            term: find(self.estimates, "derived", term)
            for term in ("sites_occupied", "share_occupied")
        }
        return SpeciesRange(self.result.occurrence, totals["sites_occupied"], totals)
