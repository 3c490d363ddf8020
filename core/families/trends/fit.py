"""A fit of trends."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...assessment.checks import Simulations
from ...assessment.criteria import Criteria
from ...assessment.cross_validation import HoldOut, for_a_fold
from ...batch.models import SpeciesRange
from ...fit import saving
from ...fit.descriptions import Description, occupancy_description
from ...fit.file import FitFile
from ...job import Job
from ...messages import Feedback, InputError
from ...parts.settings import shared_structure
from ...prediction.totals import RangeHistory
from ...report.page import Page
from ...results.estimates import find
from ...results.outputs import Rasters
from ...results.rasters import Canvas
from ...several_seasons.fit import SeasonsFit, SeasonsStudy
from ...several_seasons.layers import SERIES, season_rasters, write_seasons
from ...several_seasons.saving import put_result
from .checks import trend_simulations
from .draws import kept_count
from .falls import TREND_RATE
from .index import NamedRegions, write_index
from .model import TrendModel, trend_model
from .saving import put_regions, put_trend_survey
from .scores import hold_out_units, trend_criteria
from .spec import SeasonEffect, Spec
from .survey import TrendSurvey

if TYPE_CHECKING:
    from ...prediction.predictors import PlacePredictor

_SEASON_EFFECT_NAMES = {
    SeasonEffect.AUTOREGRESSIVE: "AR(1) seasons",
    SeasonEffect.RANDOM_WALK: "a random walk of seasons",
    SeasonEffect.INDEPENDENT: "independent seasons",
    SeasonEffect.NONE: "no effects of seasons",
}
_TREND_BANDS = {"mean": "trend", "sd": "trend_sd", "lower": "trend_lower", "upper": "trend_upper"}


@dataclass(frozen=True)
class TrendStudy(SeasonsStudy):
    survey: TrendSurvey
    regions: NamedRegions | None = None


@dataclass(frozen=True)
class TrendFit(SeasonsFit):
    """Meets the protocol `Fit`, and those of checking, comparing and predicting."""

    study: TrendStudy
    model: TrendModel | None = None  # None if it was opened from its file
    predicted_season: int = -1  # as a place among the seasons

    def description(self) -> Description:
        survey = self.study.survey
        words = [_SEASON_EFFECT_NAMES[survey.form.season_effect]]
        if survey.form.site_effect:
            words.append("site effects")
        if survey.form.local_trends:
            words.append("local trends")
        return occupancy_description(survey.visits, self.study.settings, words)

    def maps(self, job: Job) -> Rasters:
        maps = self.result.maps
        decline = {"chance_of_decline": maps["decline"]}
        trend = {band: maps[name] for band, name in _TREND_BANDS.items()}
        of_seasons = season_rasters(self.study.survey, self.result, SERIES)
        return of_seasons | {Spec.TREND: trend | decline, Spec.DECLINE: decline}

    def write_tables(self, job: Job) -> None:
        maps = self.result.maps
        more = {name: maps[name] for name in _TREND_BANDS.values()}
        more["chance_of_decline"] = maps["decline"]
        write_seasons(job, self.study.survey, self.result, SERIES, more)
        if job[Spec.INDEX]:
            write_index(job, self.study.survey, self.history(), self.study.regions)

    def story(self, canvas: Canvas | None, feedback: Feedback) -> Page:
        from .report import trend_page

        study = self.study
        model = self.model or trend_model(study.survey, study.structure, study.settings, Feedback())
        return trend_page(self, model, canvas, feedback)

    def to_file(self) -> FitFile:
        study = self.study
        file = saving.new_file(Spec.family, study.species, study.settings)
        put_trend_survey(file, study.survey)
        put_regions(file, study.regions)
        put_result(file, self.result)
        saving.put_structure(file, study.structure)
        return file

    def simulations(self, random: np.random.Generator, refit: bool) -> Simulations:
        return trend_simulations(self.study.survey, self.study.settings, self.result, random)

    def criteria(self) -> Criteria:
        return trend_criteria(self.study.survey, self.study.settings, self.result)

    def hold_out(self, draws: int | None, threads: int, feedback: Feedback) -> HoldOut:
        study = self.study
        settings = for_a_fold(study.settings, draws, threads)
        explained = study.survey.visits.occupancy.explained()
        structure = shared_structure(explained, study.structure, settings, feedback)
        return partial(hold_out_units, study.survey, structure, settings)

    def history(self) -> RangeHistory:
        survey = self.study.survey
        states = map(self.result.states, range(kept_count(self.result)))
        return RangeHistory(self.sites, survey.known, survey.seasons, states)

    def in_season(self, number: int) -> "TrendFit":
        seasons = self.study.survey.seasons
        if number not in seasons.numbers:
            raise InputError(
                f"SEASON is {number}, which is not one of the fit's seasons. They run from "
                f"{seasons.labels[0]} to {seasons.labels[-1]}."
            )
        return replace(self, predicted_season=int(np.searchsorted(seasons.numbers, number)))

    def predictor(self, most_draws: int, seed: int) -> "PlacePredictor":
        from .prediction import TrendPredictor

        study = self.study
        return TrendPredictor(
            survey=study.survey,
            structure=study.structure,
            settings=study.settings,
            result=self.result,
            season=self.predicted_season % self.season_count,
            most_draws=most_draws,
            seed=seed,
        )

    def latest_range(self) -> SpeciesRange:
        latest = super().latest_range()
        latest.totals[TREND_RATE] = find(self.estimates, "derived", TREND_RATE)
        return latest
