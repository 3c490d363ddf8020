"""What a batch needs of a family and of its fits."""

from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeVar, cast

from ..arrays import Floats, Integers
from ..fit.protocols import Family, FamilyStudy, Fit
from ..fit.registry import family_named
from ..job import Job
from ..parts.settings import Settings, Structure
from ..results.estimates import Estimate
from ..survey.single_season import Survey


class SeasonVisits(NamedTuple):
    """Repeat visits, in one season or several."""

    survey: Survey
    season: Integers  # of each visit
    seasons: int

    @property
    def unit(self) -> Integers:
        """Each visit's site and season, as one number."""
        return self.survey.site * self.seasons + self.season

    def take(self, visits: Integers) -> "SeasonVisits":
        return SeasonVisits(self.survey.take(visits), self.season[visits], self.seasons)

    def with_survey(self, **parts: Any) -> "SeasonVisits":
        return self._replace(survey=replace(self.survey, **parts))


class SpeciesRange(NamedTuple):
    """Where a species is, in the latest season."""

    occurrence: Floats  # at each site
    occupied: Estimate  # the number of sites, by which to judge whether the data can tell it
    totals: dict[str, Estimate]  # by their fields in the summary


class BatchFit(Fit, Protocol):
    def latest_range(self) -> SpeciesRange: ...


FamilySurvey = TypeVar("FamilySurvey")


class Batchable(Family[FamilyStudy], Protocol[FamilyStudy, FamilySurvey]):
    """A family that can be fitted to many species. Its algorithm also declares a `batch`."""

    def read_visits(self, job: Job, settings: Settings) -> tuple[FamilySurvey, Structure]:
        """As `read` does, from a `linked` job whose detections are still to come."""

    def visits_of(self, survey: FamilySurvey) -> SeasonVisits: ...

    def with_visits(self, survey: FamilySurvey, visits: SeasonVisits) -> FamilySurvey:
        """The survey with these visits in place of its own."""

    def study_of(
        self, species: str, survey: FamilySurvey, structure: Structure, settings: Settings
    ) -> FamilyStudy: ...

    def fit(self, study: FamilyStudy, job: Job) -> BatchFit: ...


def batch_family(key: str) -> Batchable[Any, Any]:
    return cast("Batchable[Any, Any]", family_named(key))
