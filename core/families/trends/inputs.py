"""Read the parameters of the trend model."""

from dataclasses import replace

import numpy as np

from ...arrays import Integers
from ...job import Job
from ...messages import InputError
from ...parts.settings import Settings, Structure
from ...reading.structure import read_structure
from ...reading.terms import detection_terms, read_terms
from ...reading.visits import read_sites_and_visits
from ...several_seasons.covariates import SEASON, is_named
from ...several_seasons.inputs import read_season_table, seasons_of
from ...space import ground
from ...spec.choices import Spatial
from ...spec.fitting import DetectionTerms, ModelChoices, OccupancyTerms
from ...spec.parameters import OptionalCount
from ...spec.surveys import SeasonField, VisitChoice, VisitTable
from ...survey.effects import FEWEST_GROUPS
from ...survey.seasons import Seasons
from ...survey.terms import (
    FormulaTerm,
    RandomTerm,
    Variable,
    terms_of_fields,
    unique_terms,
    variables_of,
)
from ...tables.layer import Layer, fold
from .spec import SeasonEffect, TrendChoices
from .survey import TrendForm, TrendSurvey, prepare_trend_survey


def _place_of(job: Job, parameter: OptionalCount, seasons: Seasons, usual: int) -> int:
    number = job[parameter]
    if number is None:
        return usual
    if number not in seasons.numbers:
        raise InputError(
            f"{parameter.name} is {number}, which is not one of the seasons. They run from "
            f"{seasons.labels[0]} to {seasons.labels[-1]}."
        )
    return int(np.searchsorted(seasons.numbers, number))


def _read_form(job: Job, seasons: Seasons) -> TrendForm:
    form = TrendForm(
        season_effect=job[TrendChoices.SEASON_EFFECT],
        site_effect=job[TrendChoices.SITE_EFFECT],
        local_trends=job[TrendChoices.LOCAL_TRENDS],
        start=_place_of(job, TrendChoices.PERIOD_START, seasons, 0),
        end=_place_of(job, TrendChoices.PERIOD_END, seasons, seasons.count - 1),
    )
    if form.start >= form.end:
        raise InputError(
            f"The period runs from {seasons.labels[form.start]} to {seasons.labels[form.end]}. "
            "PERIOD_START must come before its end."
        )
    if form.season_effect is SeasonEffect.NONE:
        job.feedback.warn(
            "SEASON_EFFECT is none, so the model knows no good or bad seasons. If there are any, "
            "the trend's interval is far too narrow."
        )
    return form


def _is_season(job: Job, variable: Variable) -> bool:
    return is_named(variable, SEASON) or is_named(variable, fold(job.require(SeasonField.SEASON)))


def _occupancy_terms(job: Job, form: TrendForm) -> list[FormulaTerm]:
    """With the linear trend first, unless the seasons follow a random walk."""
    terms = read_terms(
        job, OccupancyTerms.OCCUPANCY_FIELDS, by_season=TrendChoices.OCCUPANCY_SEASON_FIELDS
    )
    for variable in variables_of(terms):
        if _is_season(job, variable) and (variable.field != SEASON or variable.of_site):
            raise InputError(
                f"“{variable.field}” is the season, and the model has a trend already. To let a "
                "covariate's effect change, use a term such as season*elevation in "
                "OCCUPANCY_FORMULA."
            )
    if form.season_effect is SeasonEffect.RANDOM_WALK:
        return terms
    return unique_terms(terms_of_fields([SEASON]) + terms)


def _detection_terms(job: Job, season: Integers) -> list[FormulaTerm]:
    """With terms for the seasons, unless the user has said how detection changes."""
    terms = detection_terms(job)
    if not job[TrendChoices.DETECTION_BY_SEASON]:
        return terms
    if any(_is_season(job, variable) for variable in variables_of(terms)):
        job.feedback.note("Detection changes by season only as your own terms say.")
        return terms
    if job.has(DetectionTerms.DETECTION_FORMULA):
        job.feedback.note(
            "DETECTION_FORMULA has no term for the season, so any drift in detection that it does "
            "not explain will pass for a trend. To allow for one, add season + (1|season)."
        )
        return terms
    levels = Variable(SEASON, "factor")
    if len(np.unique(season)) < FEWEST_GROUPS:
        return [*terms, ((levels, 1),)]
    return [*terms, *terms_of_fields([SEASON]), RandomTerm(levels)]


def _structure_settings(job: Job, sites: Layer, settings: Settings, form: TrendForm) -> Settings:
    """Without a spatial effect, local trends are broad patterns on a lattice, and otherwise a
    Matérn field."""
    if settings.spatial is not Spatial.NONE or not form.local_trends:
        return settings
    shapes = ground.shapes_of(sites, "let the trend differ from place to place")
    has_neighbours = job.has(ModelChoices.NEIGHBOURS) or ground.are_polygons(shapes)
    return replace(settings, spatial=Spatial.BROAD_AND_LOCAL if has_neighbours else Spatial.MATERN)


def read_trend_survey(
    job: Job, settings: Settings, checked: bool = True
) -> tuple[TrendSurvey, Structure]:
    """The survey, and what its spatial fields need. The job must be `linked`."""
    if not settings.bayesian:
        raise InputError(
            "Trends need the Bayesian method. For maximum likelihood, use dynamic_occupancy and "
            "set DISPERSAL to none."
        )
    if settings.sharpness > 1:
        raise InputError(
            "A Matérn field that is cut at zero would fix each site's state for all seasons. Set "
            "MATERN_FORM to free variance."
        )
    sites, ids, visits = read_sites_and_visits(job)
    seasons, season = seasons_of(job, visits)
    form = _read_form(job, seasons)
    survey = prepare_trend_survey(
        sites,
        ids,
        visits,
        result_field=job.require(VisitTable.DETECTED) if checked else None,
        timing=(seasons, season),
        terms=(_occupancy_terms(job, form), _detection_terms(job, season)),
        form=form,
        table=read_season_table(job),
        cap=job[VisitChoice.MAX_VISITS],
        seed=job.seed,
    )
    of_structure = _structure_settings(job, sites, settings, form)
    return survey, read_structure(job, sites, ids, of_structure, visits)
