"""Surveys simulated from a fit of trends, and what to change if they are unlike the real one."""

from itertools import cycle

import numpy as np

from ...arrays import Floats, Integers
from ...assessment.checks import AT_DRAWS, Measures, Simulations
from ...assessment.expectations import RESIDUAL_TITLES, Expectation, at_draws
from ...assessment.questions import SITES_FOUND, SPACE, Question, detection_questions
from ...assessment.records import VisitRecords
from ...parts.settings import Settings
from ...parts.trials import chances_of
from ...several_seasons.residuals import by_site
from ...several_seasons.result import SeasonsResult
from ...spec.choices import Spatial
from .draws import kept_count, kept_draw, predictor_of
from .spec import SeasonEffect
from .survey import TrendSurvey

_SEASONS_FOUND = Question(
    "By season: where the species was found",
    "The species was found at more, or fewer, sites in some seasons than the model expects, so "
    "the trend is less sure than it seems.",
)
_SEASON_COUNTS = Question(
    "By season: the number of detections",
    "The species was easier to detect in some seasons than in others, beyond what the model "
    "allows. Part of the change in occupancy may be a change in detection.",
    "Add a measure of effort to the covariates of detection, or season + (1|season) to "
    "DETECTION_FORMULA.",
)


def _by_season(residuals: Floats, season: Integers) -> float:
    """Σ (a season's sum)² / its number, over the residuals that are known."""
    known = np.isfinite(residuals)
    sums = np.bincount(season[known], residuals[known])
    return float(np.sum(sums**2 / np.maximum(np.bincount(season[known]), 1)))


def _questions(survey: TrendSurvey, settings: Settings) -> dict[str, Question]:
    on_space = "Try more covariates in OCCUPANCY_FORMULA or DETECTION_FORMULA."
    if settings.spatial is Spatial.NONE:
        on_space = "Set SPATIAL."
    on_seasons = "Try LOCAL_TRENDS, or add covariates by season."
    if survey.form.season_effect is SeasonEffect.NONE:
        on_seasons = "Set SEASON_EFFECT."
    return {
        "sites_found": SITES_FOUND.advising("Try other covariates, or s(), in OCCUPANCY_FORMULA."),
        "space": SPACE.advising(on_space),
        "seasons_found": _SEASONS_FOUND.advising(on_seasons),
        "season_counts": _SEASON_COUNTS,
        **detection_questions(survey.visits, settings),
    }


def trend_simulations(
    survey: TrendSurvey, settings: Settings, result: SeasonsResult, random: np.random.Generator
) -> Simulations:
    """What the checks need of a fit of trends."""
    records = VisitRecords(survey.visits, survey.site_season, settings.link)
    season = records.units % survey.seasons.count

    def expectation(number: int) -> Expectation:
        draw = kept_draw(result, number)
        predictor = predictor_of(survey, draw).ravel()[records.units]
        return Expectation(records, chances_of(int(settings.link), predictor), draw["detection"])

    def with_seasons(measures: Measures) -> Measures:
        measures.misfits["seasons_found"] = _by_season(measures.residuals, season)
        measures.misfits["season_counts"] = _by_season(measures.count_residuals, season)
        return measures

    expectations = map(expectation, cycle(random.permutation(kept_count(result))))
    pairs = at_draws(expectations, records.survey, random)
    measured = ((with_seasons(real), with_seasons(simulated)) for real, simulated in pairs)
    return Simulations(
        comparisons=by_site(measured, records.units, survey.seasons.count),
        places=survey.visits.sites,
        surveyed=np.unique(survey.visits.site),
        questions=_questions(survey, settings),
        method=AT_DRAWS,
        residual_titles=RESIDUAL_TITLES,
    )
