"""What the fits of several seasons have in common."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..assessment.criteria import site_fingerprints
from ..assessment.cross_validation import Units
from ..batch.models import SpeciesRange
from ..fit.sampled import SampledFit
from ..parts.settings import Settings, Structure
from ..results.estimates import find
from ..tables.layer import Layer
from .change import cannot_tell
from .result import SeasonsResult
from .survey import SeasonsSurvey


@dataclass(frozen=True)
class SeasonsStudy:
    """A checked survey of several seasons, with the choices of its model."""

    species: str
    survey: SeasonsSurvey
    structure: Structure
    settings: Settings

    @property
    def sites(self) -> Layer:
        return self.survey.visits.sites

    @property
    def season_count(self) -> int:
        return self.survey.seasons.count


@dataclass(frozen=True)
class SeasonsFit(SampledFit):
    """A subclass narrows the types of its fields."""

    study: SeasonsStudy
    result: SeasonsResult

    @cached_property
    def doubt(self) -> str | None:
        """Why the survey does not fix the range's size, if it does not."""
        return cannot_tell(self.study.survey, self.result)

    @property
    def season_count(self) -> int:
        return self.study.season_count

    def fingerprints(self) -> dict[str, str]:
        survey = self.study.survey
        effort = survey.counts()
        surveyed = effort.any(axis=0)
        detections = survey.counts(only_detections=True)
        return site_fingerprints(
            "seasons", survey.visits, effort[:, surveyed], detections[:, surveyed]
        )

    def units(self) -> Units:
        survey = self.study.survey
        found = survey.counts(only_detections=True) > 0
        return Units(self.sites, survey.seasons, survey.counts() > 0, found)

    def latest_range(self) -> SpeciesRange:
        """A species may truly have dwindled to no sites, which is no sign of doubt."""
        last = self.study.survey.seasons.labels[-1]
        total = find(self.estimates, "derived", f"sites_occupied_{last}")
        growth = find(self.estimates, "derived", "growth_rate")
        return SpeciesRange(
            occurrence=self.result.maps["occurrence"][:, -1],
            occupied=replace(total, lower=float(np.maximum(total.lower, 1))),
            totals={"sites_occupied": total, "growth_rate": growth},
        )
