"""Several seasons' surveys, with the covariates of every site in every season."""

from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...arrays import Flags, Floats, Integers
from ...messages import InputError, counted, first_few
from ...several_seasons.covariates import SEASON, SeasonTable, by_site_and_season, is_named
from ...several_seasons.survey import SeasonsSurvey, seasonal_visits
from ...survey.covariates import Covariates, covariates
from ...survey.effects import warn_of_few_groups
from ...survey.seasons import Seasons
from ...survey.single_season import survey_of
from ...survey.terms import FormulaTerm, variables_of
from ...survey.variables import Values, is_absent
from ...survey.visits import Visits
from ...tables.ids import Ids
from ...tables.layer import Layer
from .spec import SeasonEffect


@dataclass(frozen=True)
class TrendForm:
    """The choices of the model. A saved fit holds them by name."""

    season_effect: SeasonEffect
    site_effect: bool
    local_trends: bool
    start: int  # the places, among the seasons, of the first and the last of the period
    end: int

    @property
    def period(self) -> slice:
        return slice(self.start, self.end + 1)


@dataclass(frozen=True)
class TrendSurvey(SeasonsSurvey):
    """The `occupancy` of its visits describes the last season."""

    rows: Covariates  # of occupancy, for a flattened (sites, seasons)
    form: TrendForm

    @property
    def time(self) -> Floats:
        """Of each season, with a mean of 0 and an sd of 1."""
        numbers = self.seasons.numbers
        return np.asarray((numbers - numbers.mean()) / numbers.std())

    def in_season(self, season: int) -> Covariates:
        """A row for each site."""
        return self.rows.take(np.arange(season, len(self.rows), self.seasons.count))


def _lacking_sites(values: Values, sites: Layer, visits: Visits, seasons: Seasons) -> Flags:
    """Those without a value in some season, with a warning if there are any."""
    lacking = np.zeros(len(sites), bool)
    counts = []
    for variable, column in values.items():
        absent = is_absent(column)
        empty = seasons.numbers[absent.all(axis=0)]
        if len(empty):
            raise InputError(
                f"“{variable.field}” has no values for {counted(len(empty), 'season')}: "
                f"{first_few(empty)}. Every season needs them, surveyed or not."
            )
        if absent.any():
            lacking |= absent.any(axis=1)
            counts.append(f"“{variable.field}”: {absent.any(axis=1).sum():,}")
    missing = ", ".join(counts)
    if lacking[visits.site].all():
        raise InputError(f"No surveyed site has all of its covariates (missing, {missing}).")
    if lacking.any():
        sites.feedback.warn_left_out(
            f"{counted(lacking.sum(), 'site')} left out for a missing occupancy covariate "
            f"({missing}), with {counted(lacking[visits.site].sum(), 'visit')}. They stay in the "
            "lattice, with no data in the maps."
        )
    return lacking


def _refuse_seasons_as_groups(terms: list[FormulaTerm]) -> None:
    if any(is_named(one, SEASON) and one.function == "factor" for one in variables_of(terms)):
        raise InputError(
            "OCCUPANCY_FORMULA has a level for each season, but the model does that itself. Remove "
            "the term, and set SEASON_EFFECT instead."
        )


def _occupancy_rows(
    terms: list[FormulaTerm], by_season: Values, sites: Layer, seasons: Seasons, used: Integers
) -> Covariates:
    """Standardised over the site-seasons in use."""
    values = {variable: column.ravel() for variable, column in by_season.items()}
    count = len(sites) * seasons.count
    rows = covariates(terms, values, count, used, "occupancy", "surveyed site and season")
    for variable, levels in rows.design.new_levels(values).items():
        with_one = np.isin(by_season[variable], levels).any(axis=1).sum()
        sites.feedback.warn(
            f"“{variable.field}”: no survey was made where it has the level {first_few(levels)}, "
            f"so the maps have no data for {counted(with_one, 'site')}."
        )
    warn_of_few_groups(rows.design.effects, "occupancy", sites.feedback)
    return rows


def _refuse_two_site_effects(rows: Covariates, site: Integers, used: Integers) -> None:
    """`site` is that of each of the rows in use."""
    surveyed = len(np.unique(site))
    for effect, at in zip(rows.design.effects, rows.effect_rows, strict=True):
        is_intercept = at.loadings is None and (at.multiplier[used] == 1).all()
        pairs = len(np.unique(np.c_[site, at.level[used]], axis=0))
        if is_intercept and pairs == surveyed == len(np.unique(at.level[used])):
            raise InputError(
                f"In the occupancy model, {effect.term.label} has a group for each site. "
                "SITE_EFFECT is on, and gives that already. Remove the term."
            )


def prepare_trend_survey(
    sites: Layer,
    ids: Ids,
    visits: Visits,
    result_field: str | None,
    timing: tuple[Seasons, Integers],
    terms: tuple[list[FormulaTerm], list[FormulaTerm]],
    form: TrendForm,
    table: SeasonTable | None = None,
    cap: int | None = None,
    seed: int = 1,
) -> TrendSurvey:
    """`timing` is the seasons and each visit's place among them. `terms` are those of occupancy
    and of detection."""
    seasons, season = timing
    of_occupancy, of_detection = terms
    advice = "Use larger cells or fewer seasons."
    limits.check(len(ids) * seasons.count, limits.TREND_SITE_SEASONS, "site-seasons", advice)
    _refuse_seasons_as_groups(of_occupancy)
    by_season = {
        variable: by_site_and_season(variable, sites, ids, seasons, table)
        for variable in variables_of(of_occupancy)
    }
    lacking = _lacking_sites(by_season, sites, visits, seasons)
    kept = ~lacking[visits.site]
    visits, season, of_visits = seasonal_visits(
        sites,
        visits.take(kept),
        timing=(seasons, season[kept]),
        terms=of_detection,
        result_field=result_field,
        cap=cap,
        seed=seed,
    )
    if len(np.unique(season)) < 2:
        raise InputError("The visits that can be used are all in one season. A trend needs two.")
    used = np.unique(visits.site * seasons.count + season)
    rows = _occupancy_rows(of_occupancy, by_season, sites, seasons, used)
    if form.site_effect:
        _refuse_two_site_effects(rows, used // seasons.count, used)
    of_all = survey_of(sites, ids, visits, ([], of_detection), of_sites={}, of_visits=of_visits)
    known = np.asarray(rows.known.reshape(len(ids), seasons.count).all(axis=1))
    survey = TrendSurvey(of_all, season, seasons, known, rows, form)
    return replace(survey, visits=replace(of_all, occupancy=survey.in_season(seasons.count - 1)))
