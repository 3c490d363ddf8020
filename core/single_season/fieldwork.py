"""What differs between the ways of surveying one season. Each such family has a `Fieldwork`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeVar

from ..arrays import Flags, Floats
from ..assessment.questions import Question
from ..assessment.records import Records
from ..fit.file import FitFile
from ..messages import Feedback
from ..parts.settings import Settings, Structure
from ..report.page import Section
from ..report.references import Work
from ..survey.single_season import AnySurvey, SiteSurvey
from ..tables.layer import Column, Layer
from .model import OccupancyModel, OccupancyResult
from .sampling import sample_occupancy

Same = TypeVar("Same", bound="Fieldwork[Any]")


@dataclass(frozen=True)
class DetectionStory:
    """What a report says of detection."""

    effort: str  # such as "1,200 visits to"
    rows: str  # what the rows of the detection covariates are
    sentence: str  # for the answer
    process: str = ""  # how detection is modelled, to follow "Detection"
    sections: list[Section] = field(default_factory=list)
    offset: float = 0.0  # added to the detection predictor
    references: list[Work] = field(default_factory=list)


@dataclass(frozen=True)
class Fieldwork(ABC, Generic[AnySurvey]):
    """A survey, with how its detections are modelled.

    A `position` here holds the parameters of detection alone.
    """

    family: ClassVar[str]  # its key
    kind: ClassVar[str] = "visits"  # fits of the same kind of survey can be compared
    survey: AnySurvey

    @abstractmethod
    def model(self, structure: Structure, settings: Settings, feedback: Feedback) -> OccupancyModel:
        """The model of this survey. `structure` is what its spatial effect is built on."""

    @abstractmethod
    def maximise(
        self, model: OccupancyModel, settings: Settings, feedback: Feedback
    ) -> OccupancyResult:
        """Fit by maximum likelihood."""

    @abstractmethod
    def put(self, file: FitFile) -> None:
        """Save the survey, and the choices of how detection is modelled."""

    @abstractmethod
    def records(self, settings: Settings) -> Records[AnySurvey]:
        """The detections, as the checks expect and simulate them."""

    @abstractmethod
    def detectability(self, model: OccupancyModel, positions: Floats, visits: int) -> Floats:
        """At each position, the chance that a new survey of so many visits finds a species that is
        there."""

    @abstractmethod
    def story(self, result: OccupancyResult) -> DetectionStory:
        """What the report says of detection."""

    @property
    def effort(self) -> Floats:
        """The amount of surveying at each site."""
        return self.survey.visits

    def site_columns(self) -> dict[str, Column]:
        """The survey's counts, as columns for the layer of sites."""
        return {"visits": self.survey.visits, "detections": self.survey.detections}

    def words(self) -> list[str]:
        """Phrases on the detection process, for the model's description."""
        return []

    def questions(self) -> dict[str, Question]:
        """The questions of the checks that only this kind of survey has."""
        return {}

    def warn_of(self, result: OccupancyResult, feedback: Feedback) -> None:
        """Warn of whatever in the estimates should not be trusted."""

    def rivals(self) -> "dict[str, Fieldwork[AnySurvey]]":
        """The survey under each process that may be compared, by name."""
        return {}

    def at_sites(self: Same, sites: Flags) -> Same:
        """As if the other sites had not been surveyed."""
        return replace(self, survey=self.survey.take(sites[self.survey.site]))

    def with_survey(self: Same, **parts: object) -> Same:
        """A copy in which these fields of the survey are replaced."""
        return replace(self, survey=replace(self.survey, **parts))

    def unmapped(self: Same) -> Same:
        """Without geometry, whose measuring would be most of the cost of a quick refit."""
        sites = replace(self.survey.sites, columns={}, geometry=None, feedback=Feedback())
        return self.with_survey(sites=sites)

    def plain_model(self, settings: Settings) -> OccupancyModel:
        """The model without a spatial effect or geometry, to be evaluated or maximised."""
        return self.unmapped().model(None, settings.without_space(), Feedback())

    def fit(self, model: OccupancyModel, settings: Settings, feedback: Feedback) -> OccupancyResult:
        """By sampling or by maximum likelihood, as the settings say."""
        if settings.bayesian:
            return sample_occupancy(model, settings.sampling, feedback)
        feedback.progress("Maximising the likelihood", 0.2)
        return self.maximise(model, settings, feedback)


@dataclass(frozen=True)
class SeasonStudy:
    """A checked single-season survey with the choices of its model."""

    species: str
    fieldwork: Fieldwork[Any]
    structure: Structure
    settings: Settings

    @property
    def survey(self) -> SiteSurvey:
        survey: SiteSurvey = self.fieldwork.survey
        return survey

    @property
    def sites(self) -> Layer:
        return self.survey.sites
