"""A fit of range shifts, evaluated draw by draw."""

from ...arrays import Floats
from ...parts.settings import Settings
from . import kernels as spread
from .model import COMPONENTS, PERSISTENCE_EFFECT, DynamicResult, model_of_draws
from .summaries import occupancy_of
from .survey import DynamicSurvey


class DynamicDraws:
    """A fit's draws, with the model that turns each into chances by site and season."""

    def __init__(self, survey: DynamicSurvey, settings: Settings, result: DynamicResult) -> None:
        self.survey = survey
        self.settings = settings
        self.result = result
        self.model = model_of_draws(survey, settings)
        self.count = len(result.pooled("states"))

    def parts(self, draw: int) -> dict[str, Floats]:
        """The position of each component, and any spatial effects."""
        names = (*COMPONENTS, "spatial_effect", PERSISTENCE_EFFECT)
        return {
            name: self.result.pooled(name)[draw] for name in names if name in self.result.sample
        }

    def chances(self, draw: int) -> tuple[Floats, Floats, Floats]:
        """Of first occupancy, and of persistence and colonisation given the draw's states."""
        steps = self.model.steps
        chances = self.result.chances(steps, draw)
        around, clear = spread.surroundings(
            steps.layout, chances.dispersal, self.result.states(draw)
        )
        predictor = self.result.occupancy_predictor(
            self.survey.visits.occupancy, self.settings.sharpness, draw
        )
        stays, arrives = spread.step_chances(steps.layout, chances, around, clear, 0)
        return self.settings.link.probability(predictor), stays, arrives

    def occupancy(self, draw: int) -> Floats:
        """The chance of occupancy as (sites, seasons), given the draw's states a season before."""
        return occupancy_of(*self.chances(draw), self.result.states(draw))

    def visit_chances(self, draw: int) -> Floats:
        """The chance of a detection on each visit, if its site is occupied."""
        by_kind = self.model.detection.offer(self.result.pooled("detection")[draw])
        return by_kind[self.model.visit_kind]
