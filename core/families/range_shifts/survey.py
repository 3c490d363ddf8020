"""Several seasons' surveys, checked and ready for a model."""

from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...arrays import Flags, Integers
from ...messages import InputError, counted
from ...space.links import Links
from ...survey.seasons import Seasons
from ...survey.single_season import Survey, survey_of
from ...survey.terms import FormulaTerm, variables_of
from ...survey.variables import Values, incomplete, is_absent, site_values, visit_values
from ...survey.visits import Visits, check_information, usable_visits
from ...tables.ids import Ids
from ...tables.layer import Layer
from .spec import Dispersal
from .transitions import (
    SEASON,
    SeasonTable,
    Transitions,
    is_named,
    lacking_sites,
    season_values,
    step_values,
    transitions,
)


@dataclass(frozen=True)
class DynamicTerms:
    """The terms of each regression, with the form of dispersal."""

    occupancy: list[FormulaTerm]
    detection: list[FormulaTerm]
    persistence: list[FormulaTerm]
    long_distance: list[FormulaTerm]
    gradient: list[FormulaTerm]
    dispersal: Dispersal


@dataclass(frozen=True)
class DynamicSurvey:
    visits: Survey  # of all seasons together; its `occupancy` describes the first
    season: Integers  # of each visit
    seasons: Seasons
    transitions: Transitions
    known: Flags  # the sites that have every covariate

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.known), self.seasons.count

    @property
    def site_season(self) -> Integers:
        """Of each visit, as an index into a flattened (sites, seasons) array."""
        return self.visits.site * self.seasons.count + self.season

    @property
    def surveyed(self) -> slice:
        """The seasons from the first that has a visit to the last: those that a change is
        measured over. If only one has, all of them."""
        seen = np.unique(self.season)
        if len(seen) < 2:
            return slice(0, self.seasons.count)
        return slice(int(seen[0]), int(seen[-1]) + 1)

    def take(self, visits: Integers | Flags) -> "DynamicSurvey":
        return replace(self, visits=self.visits.take(visits), season=self.season[visits])

    def counts(self, only_detections: bool = False) -> Integers:
        """The number of visits, or of those with a detection, as (sites, seasons)."""
        cells = self.site_season[self.visits.detected] if only_detections else self.site_season
        return np.bincount(cells, minlength=np.prod(self.shape)).reshape(self.shape)


def _detection_values(
    terms: list[FormulaTerm], visits: Visits, sites: Layer, season: Integers, seasons: Seasons
) -> Values:
    """In a detection formula, `season` means the season, whatever its field is called."""
    values: Values = {}
    for variable in variables_of(terms):
        if is_named(variable, SEASON):
            values[variable] = season_values(variable, 1, seasons)[0, season]
        else:
            values |= visit_values([((variable, 1),)], visits.layer, sites, visits.site)
    return values


def _lacking_a_covariate(
    sites: Layer, visits: Visits, by_site: Values, by_season: Values, seasons: Seasons
) -> Flags:
    """The sites to leave out, with a warning if there are any."""
    lacking, counts = lacking_sites(by_season, seasons, len(sites))
    lacking_too, count = incomplete(by_site, len(sites))
    lacking = lacking | lacking_too
    if count:
        counts.insert(0, count)
    if lacking[visits.site].all():
        raise InputError(
            f"No surveyed site has all of its covariates (missing, {', '.join(counts)})."
        )
    if lacking.any():
        sites.feedback.warn_left_out(
            f"{counted(lacking.sum(), 'site')} left out for a missing covariate "
            f"({', '.join(counts)}), with {counted(lacking[visits.site].sum(), 'visit')}. They "
            f"stay in the lattice as average, unsurveyed sites, with no data in the maps."
        )
    return lacking


def prepare_dynamic_survey(
    sites: Layer,
    ids: Ids,
    visits: Visits,
    result_field: str | None,
    timing: tuple[Seasons, Integers, bool],
    terms: DynamicTerms,
    links: Links,
    table: SeasonTable | None = None,
    cap: int | None = None,
    seed: int = 1,
) -> DynamicSurvey:
    """`timing` is the seasons, each visit's place among them, and whether to add a season zero."""
    seasons, season, season_zero = timing
    if season_zero:
        seasons = seasons.with_season_zero()
        season = season + 1
    advice = "Use larger cells or fewer seasons."
    limits.check(len(ids) * seasons.count, limits.SITE_SEASONS, "site-seasons", advice)
    first = site_values(terms.occupancy, sites)
    habitat = site_values(terms.gradient, sites)
    by_season = step_values(terms.persistence + terms.long_distance, sites, ids, seasons, table)
    if season_zero:  # it takes the first season's covariates, unless it has its own
        for column in by_season.values():
            column[:, 0] = np.where(is_absent(column[:, 0]), column[:, 1], column[:, 0])

    lacking = _lacking_a_covariate(sites, visits, first | habitat, by_season, seasons)
    kept = ~lacking[visits.site]
    visits = visits.take(kept)
    season = season[kept]
    of_visits = _detection_values(terms.detection, visits, sites, season, seasons)
    unit = visits.site * seasons.count + season
    used, of_visits = usable_visits(visits, of_visits, unit, cap, seed)
    visits = visits.take(used)
    if result_field:
        check_information(
            visits.detected, unit[used], visits.layer.place(result_field), sites.feedback
        )
    survey = survey_of(
        sites,
        ids,
        visits,
        terms=(terms.occupancy, terms.detection),
        of_sites=first,
        of_visits=of_visits,
    )
    models = [terms.persistence, terms.long_distance, terms.gradient]
    steps = transitions(
        form=terms.dispersal,
        links=links,
        models=models,
        by_season=by_season,
        habitat=habitat,
        steps=seasons.count - 1,
    )
    return DynamicSurvey(survey, season[used], seasons, steps, ~lacking & survey.occupancy.known)
