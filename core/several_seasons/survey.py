"""Repeat visits in several seasons, checked and ready for a model."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .. import limits
from ..arrays import Flags, Integers
from ..survey.seasons import Seasons
from ..survey.single_season import Survey
from ..survey.sources import check_sources, detection_values, source_of_visits
from ..survey.terms import FormulaTerm, variables_of
from ..survey.variables import Values
from ..survey.visits import Visits, check_information, usable_visits
from ..tables.layer import Layer
from .covariates import SEASON, is_named, season_values

Same = TypeVar("Same", bound="SeasonsSurvey")


@dataclass(frozen=True)
class SeasonsSurvey:
    visits: Survey  # of all seasons together; its `occupancy` describes one of them
    season: Integers  # of each visit
    seasons: Seasons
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

    def take(self: Same, visits: Integers | Flags) -> Same:
        return replace(self, visits=self.visits.take(visits), season=self.season[visits])

    def counts(self, only_detections: bool = False) -> Integers:
        """The number of visits, or of those with a detection, as (sites, seasons)."""
        cells = self.site_season[self.visits.detected] if only_detections else self.site_season
        return np.bincount(cells, minlength=np.prod(self.shape)).reshape(self.shape)


def check_size(sites: Layer, seasons: Seasons) -> None:
    advice = "Use larger cells or fewer seasons."
    limits.check(len(sites) * seasons.count, limits.SITE_SEASONS, "site-seasons", advice)


def _detection_values(
    terms: list[FormulaTerm], visits: Visits, sites: Layer, season: Integers, seasons: Seasons
) -> Values:
    """In a detection formula, `season` means the season, whatever its field is called."""
    of_season = {
        variable: season_values(variable, 1, seasons)[0, season]
        for variable in variables_of(terms)
        if is_named(variable, SEASON)
    }
    return detection_values(terms, visits.layer, sites, visits.site, given=of_season)


def seasonal_visits(
    sites: Layer,
    visits: Visits,
    timing: tuple[Seasons, Integers],
    terms: list[FormulaTerm],
    result_field: str | None,
    cap: int | None,
    seed: int,
) -> tuple[Visits, Integers, Values]:
    """The visits to be used, their seasons, and the values of the `terms` of detection.

    `timing` is the seasons, and each visit's place among them. Without `result_field`, the
    detections are still to come, and are not checked.
    """
    seasons, season = timing
    values = _detection_values(terms, visits, sites, season, seasons)
    unit = visits.site * seasons.count + season
    used, values = usable_visits(visits, terms, values, unit, cap, seed)
    visits = visits.take(used)
    if result_field:
        place = visits.layer.place(result_field)
        check_information(visits.detected, unit[used], place, sites.feedback)
        check_sources(source_of_visits(terms, values), visits.detected, unit[used], sites.feedback)
    return visits, season[used], values
