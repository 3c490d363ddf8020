"""Several seasons' surveys, checked and ready for a model."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...messages import Feedback, InputError, counted
from ...several_seasons.covariates import SeasonTable
from ...several_seasons.survey import SeasonsSurvey, check_size, seasonal_visits
from ...space.links import Links
from ...survey.effects import warn_of_few_groups
from ...survey.seasons import Seasons
from ...survey.single_season import survey_of
from ...survey.terms import FormulaTerm, variables_of
from ...survey.variables import Values, incomplete, is_absent, site_values
from ...survey.visits import Visits
from ...tables.ids import Ids
from ...tables.layer import Layer
from .dispersal import of_colonised_sites
from .spec import Dispersal
from .transitions import (
    PART_NAMES,
    Space,
    Transitions,
    lacking_sites,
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
    near: list[FormulaTerm]  # what else dispersal depends on


@dataclass(frozen=True)
class DynamicSurvey(SeasonsSurvey):
    """The `occupancy` of its visits describes the first season."""

    transitions: Transitions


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


def _warn_of_few_groups(steps: Transitions, feedback: Feedback) -> None:
    """But not of few directions, of which the user has no choice."""
    for name, design, own in zip(PART_NAMES, steps.designs, steps.site_variables, strict=True):
        warn_of_few_groups(
            [e for e in design.random_effects if e.term.group in own], name, feedback
        )


def prepare_dynamic_survey(
    sites: Layer,
    ids: Ids,
    visits: Visits,
    result_field: str | None,
    timing: tuple[Seasons, Integers, bool],
    terms: DynamicTerms,
    links: Links,
    km: Floats | None,
    space: Space | None,
    table: SeasonTable | None = None,
    cap: int | None = None,
    seed: int = 1,
) -> DynamicSurvey:
    """`timing` is the seasons, each visit's place among them, and whether to add a season zero."""
    seasons, season, season_zero = timing
    if season_zero:
        seasons = seasons.with_season_zero()
        season = season + 1
    check_size(sites, seasons)
    first = site_values(terms.occupancy, sites)
    habitat = site_values(terms.gradient, sites)
    variables = variables_of(terms.persistence + terms.long_distance)
    variables += of_colonised_sites(variables_of(terms.near), list(habitat))
    by_season = step_values(list(dict.fromkeys(variables)), sites, ids, seasons, table)
    if season_zero:  # it takes the first season's covariates, unless it has its own
        for column in by_season.values():
            column[:, 0] = np.where(is_absent(column[:, 0]), column[:, 1], column[:, 0])

    lacking = _lacking_a_covariate(sites, visits, first | habitat, by_season, seasons)
    kept = ~lacking[visits.site]
    visits, season, of_visits = seasonal_visits(
        sites,
        visits.take(kept),
        timing=(seasons, season[kept]),
        terms=terms.detection,
        result_field=result_field,
        cap=cap,
        seed=seed,
    )
    survey = survey_of(
        sites,
        ids,
        visits,
        terms=(terms.occupancy, terms.detection),
        of_sites=first,
        of_visits=of_visits,
    )
    models = [terms.persistence, terms.long_distance, terms.gradient + terms.near]
    steps = transitions(
        form=terms.dispersal,
        links=links,
        models=models,
        by_season=by_season,
        habitat=habitat,
        steps=seasons.count - 1,
        km=km,
        space=space,
    )
    _warn_of_few_groups(steps, sites.feedback)
    return DynamicSurvey(survey, season, seasons, ~lacking & survey.occupancy.known, steps)
