"""The three kinds of single-season survey, behind one face."""

from dataclasses import dataclass, replace
from typing import Any

from ..arrays import Flags
from ..families.segments.model import Ordering, segment_model
from ..families.transects import fieldwork as transect_saving
from ..families.transects.model import Walking, fit_process, transect_model
from ..families.visits.fieldwork import fit_model, visits_model
from ..fit.file import FitFile
from ..messages import Feedback
from ..parts.settings import Settings, Structure
from . import saving as occupancy_saving
from .model import OccupancyFit, OccupancyModel, Step

SINGLE_SEASON = ("occupancy", "transect", "segment")


@dataclass(frozen=True)
class Fieldwork:
    survey: Any  # a TransectSurvey with Walking, and otherwise a Survey
    along: Walking | Ordering | None = None  # None for repeat visits

    @property
    def family(self) -> str:
        return {Walking: "transect", Ordering: "segment"}.get(type(self.along), "occupancy")

    def model(self, structure: Structure, settings: Settings, feedback: Feedback) -> OccupancyModel:
        if isinstance(self.along, Walking):
            return transect_model(self.survey, self.along, structure, settings, feedback)
        if isinstance(self.along, Ordering):
            return segment_model(self.survey, self.along, structure, settings, feedback)
        return visits_model(self.survey, structure, settings, feedback)

    def fit(self, model: OccupancyModel, settings: Settings, feedback: Feedback) -> OccupancyFit:
        return (fit_process if self.along else fit_model)(model, settings, feedback)

    def at_sites(self, sites: Flags) -> "Fieldwork":
        """As if the other sites had not been surveyed."""
        kept = sites[self.survey.site]
        along = self.along.take(kept) if isinstance(self.along, Ordering) else self.along
        return Fieldwork(self.survey.take(kept), along)

    def unmapped(self) -> "Fieldwork":
        """Without geometry, whose measuring would be most of the cost of a quick refit."""
        sites = replace(self.survey.sites, columns={}, geometry=None, feedback=Feedback())
        return replace(self, survey=replace(self.survey, sites=sites))

    def put(self, file: FitFile) -> None:
        if isinstance(self.along, Walking):
            transect_saving.put_transects(file, self.survey, self.along)
        elif isinstance(self.along, Ordering):
            transect_saving.put_segments(file, self.survey, self.along)
        else:
            occupancy_saving.put_survey(file, self.survey)


@dataclass(frozen=True)
class Fitted:
    species: str
    fieldwork: Fieldwork
    structure: Structure
    settings: Settings
    model: OccupancyModel
    fit: OccupancyFit
    selection: list[Step]

    @property
    def survey(self) -> Any:
        return self.fieldwork.survey


def get_fieldwork(file: FitFile) -> Fieldwork:
    if file.family == "transect":
        return Fieldwork(*transect_saving.get_transects(file))
    if file.family == "segment":
        return Fieldwork(*transect_saving.get_segments(file))
    return Fieldwork(occupancy_saving.get_survey(file))
