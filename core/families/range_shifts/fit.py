"""A fit of range shifts."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...arrays import Floats
from ...assessment.checks import Simulations
from ...assessment.criteria import Criteria
from ...assessment.cross_validation import HoldOut, for_a_fold
from ...fit import saving
from ...fit.descriptions import Description, occupancy_description, short_code
from ...fit.file import FitFile
from ...job import Job
from ...messages import Feedback
from ...parts.settings import shared_structure
from ...planning.next_sites import PLANNING_DRAWS, Prospects, found_in_visits
from ...prediction.totals import RangeHistory
from ...report.page import Page
from ...results.outputs import Rasters
from ...results.rasters import Canvas
from ...results.streaming import spread_draws
from ...several_seasons.fit import SeasonsFit, SeasonsStudy
from ...several_seasons.layers import season_rasters, write_seasons
from ...several_seasons.saving import put_result
from .checks import dynamic_simulations
from .dispersal_maps import dispersal_surface
from .draws import DynamicDraws
from .early_maps import is_early, warn_of_early_rates, with_todays_maps
from .futures import next_season, smooths_carried_on
from .layers import STEP_SERIES, persistence_bands, persistence_fields, write_arrows
from .methods import Likelihood
from .model import DynamicModel, DynamicResult, dynamic_model
from .net_spread import NO_SPREAD, NetSpread, net_spread
from .saving import put_dynamic_survey
from .scores import dynamic_criteria, hold_out_visits
from .spec import Dispersal, PersistenceSpatial, Spec
from .survey import DynamicSurvey

_DISPERSAL_NAMES = {
    Dispersal.BY_DIRECTION: "dispersal by direction",
    Dispersal.HABITAT_GRADIENT: "dispersal by habitat gradient",
    Dispersal.ONE_RATE: "dispersal at one rate",
    Dispersal.NONE: "no dispersal from neighbours",
}
_SPACE_NAMES = {
    PersistenceSpatial.BROAD: "broad patterns",
    PersistenceSpatial.ICAR: "ICAR",
    PersistenceSpatial.MATERN: "Matérn",
}
_ONLY_TOTALS = (
    "In a fit of range shifts each site depends on its neighbours' past, so it cannot be carried "
    "to other places. Give only REGIONS, for totals by season; or use forecast."
)


@dataclass(frozen=True)
class DynamicStudy(SeasonsStudy):
    survey: DynamicSurvey


@dataclass(frozen=True)
class RangeShiftFit(SeasonsFit):
    """Meets the protocol `Fit`, and those of checking, comparing, totals by season and planning."""

    study: DynamicStudy
    result: DynamicResult
    model: DynamicModel | None = None  # None if it was opened from its file

    @cached_property
    def draws(self) -> DynamicDraws:
        return DynamicDraws(self.study.survey, self.study.settings, self.result)

    @cached_property
    def _mapped(self) -> DynamicResult:
        return with_todays_maps(self.draws) if is_early(self.result) else self.result

    @cached_property
    def _surface(self) -> dict[str, Floats]:
        return dispersal_surface(self.study.survey, self.result, self.study.settings)

    @cached_property
    def _spread(self) -> NetSpread | None:
        if self.study.survey.transitions.form is Dispersal.NONE:
            return None
        return NO_SPREAD if self.doubt else net_spread(self.study.survey, self.result)

    def description(self) -> Description:
        survey = self.study.survey
        steps = survey.transitions
        words = [_DISPERSAL_NAMES[steps.form]]
        if steps.space:
            words.append(f"{_SPACE_NAMES[steps.space.form]} in persistence")
        if survey.season.min() > 0:
            words.append(f"from the unsurveyed season {survey.seasons.first}")
        designs = {
            "persistence": steps.persistence.design,
            "long_distance": steps.long_distance.design,
        }
        if steps.form is Dispersal.HABITAT_GRADIENT or steps.varied:
            designs["dispersal"] = steps.dispersal.design
        usual = occupancy_description(survey.visits, self.study.settings, words)
        details = {"links": short_code("dispersal links", steps.links.end)}
        if steps.space:
            details["persistence"] = short_code("persistence's sites", steps.space.structure)
        return replace(usual, designs=usual.designs | designs, details=details)

    def _warn_of_the_surface(self, feedback: Feedback) -> None:
        for warning in smooths_carried_on(self.study.survey.transitions, parts=slice(1, None)):
            warning = f"The dispersal surface is for the next season. {warning}"
            if warning not in feedback.warnings:
                feedback.warn(warning)

    def maps(self, job: Job) -> Rasters:
        rasters = season_rasters(self.study.survey, self._mapped, STEP_SERIES)
        rasters[Spec.PERSISTENCE_EFFECT] = persistence_bands(self.study.survey, self.result)
        if job[Spec.DISPERSAL_SURFACE]:
            rasters[Spec.DISPERSAL_SURFACE] = self._surface
            self._warn_of_the_surface(job.feedback)
        return rasters

    def write_tables(self, job: Job) -> None:
        write_seasons(
            job, self.study.survey, self._mapped, STEP_SERIES, persistence_fields(self.result)
        )
        if job[Spec.DISPERSAL_FLOW]:
            write_arrows(job, self.study.survey, self._spread)

    def story(self, canvas: Canvas | None, feedback: Feedback) -> Page:
        from .report import dynamic_page

        study = self.study
        model = self.model or dynamic_model(
            study.survey, study.structure, study.settings, Feedback()
        )
        if is_early(self.result):
            warn_of_early_rates(self.draws, feedback)
        self._warn_of_the_surface(feedback)
        return dynamic_page(
            species=study.species,
            model=model,
            result=self._mapped,
            settings=study.settings,
            canvas=canvas,
            surface=self._surface,
            spread=self._spread,
            feedback=feedback,
        )

    def to_file(self) -> FitFile:
        study = self.study
        file = saving.new_file(Spec.family, study.species, study.settings)
        put_dynamic_survey(file, study.survey)
        put_result(file, self.result)
        saving.put_structure(file, study.structure)
        return file

    def log_likelihood(self, position: Floats) -> tuple[float, Floats]:
        return Likelihood(self.draws.model, self.study.settings)(position)

    def simulations(self, random: np.random.Generator, refit: bool) -> Simulations:
        return dynamic_simulations(self.draws, random)

    def criteria(self) -> Criteria:
        return dynamic_criteria(self.draws)

    def hold_out(self, draws: int | None, threads: int, feedback: Feedback) -> HoldOut:
        survey = self.study.survey
        settings = for_a_fold(self.study.settings, draws, threads)
        structure = shared_structure(
            survey.visits.occupancy.explained(), self.study.structure, settings, feedback
        )
        return partial(hold_out_visits, survey, structure, settings)

    def history(self) -> RangeHistory:
        survey = self.study.survey
        states = map(self.result.states, range(len(self.result.pooled("states"))))
        return RangeHistory(self.sites, survey.known, survey.seasons, states, _ONLY_TOTALS)

    def prospects(self, visits: int, seed: int) -> Prospects:
        """What a survey next season may find."""
        survey = self.study.survey
        settings = self.study.settings
        wanted = spread_draws(len(self.result.pooled("states")), PLANNING_DRAWS).tolist()
        ahead = next_season(survey, self.result, settings, wanted, seed)
        draws, occupancy = zip(*((one.draw, one.occupancy) for one in ahead), strict=True)
        coefficients = self.result.pooled("detection")[list(draws)]
        nowhere = np.zeros(len(survey.known), bool)
        return Prospects(
            occurrence=np.where(survey.known, occupancy, 0),
            detection=found_in_visits(visits, survey.visits.detection, coefficients, settings.link),
            surveyed=nowhere,
            found=survey.counts(only_detections=True)[:, -1] > 0,
            certain=nowhere,
        )
