"""The dynamic model put together, and one chain of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from ...arrays import Floats
from ...inference.block import Block
from ...inference.chain import Chain, Tuning
from ...inference.optimiser import Maximum
from ...inference.sampler import Name
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.linear import distinct_rows, linear_of
from ...parts.settings import Settings, Structure, state_part
from ...parts.state import State
from ...parts.trials import NO_UNIONS, Outcomes, Trials
from ...results.regressors import Regressors
from ...several_seasons.result import SeasonsResult
from . import kernels as spread
from .dispersal import directions
from .dispersal_means import direction_means
from .spec import Dispersal
from .steps import Steps, as_chances, rates_block, spatial_block
from .survey import DynamicSurvey
from .transitions import STEP_PARTS, Transitions

COMPONENTS = ("occupancy", "detection", *STEP_PARTS)
PERSISTENCE_EFFECT = "persistence_effect"  # the spatial one, in a sample and among the maps
# Evidence that a site is occupied, and that it is empty. For the first, [[−∞], [0]] would say the
# same, but seeded results rest on how this rounds.
_KNOWN_OCCUPIED = np.array([[0.0], [1000.0]])
_KNOWN_EMPTY = np.array([[0.0], [-np.inf]])


class Directions:
    """The rows of dispersal by direction: each coefficient stands for one probability."""

    def __init__(self, steps: Transitions, link: Link) -> None:
        self.names = _direction_names(steps)
        self.report = link.probability


class VariedDirections:
    """The same with a formula: its rows, and then the mean chance from each side."""

    def __init__(self, steps: Transitions, link: Link) -> None:
        self._regressors = Regressors("dispersal", steps.dispersal.design, link)
        self._means = direction_means(steps, link)
        self.names = self._regressors.names + _direction_names(steps)

    def report(self, position: Floats) -> Floats:
        return np.concatenate([self._regressors.report(position), self._means(position)])


def _direction_names(steps: Transitions) -> list[Name]:
    return [("dispersal", f"from_{name}") for name in directions(steps.links)]


class DynamicModel:
    """The first season's occupancy, detection, and the steps between seasons: Broms (2013),
    chapter 4. Its `blocks` and its `rows` are in the order of `COMPONENTS`."""

    def __init__(
        self,
        survey: DynamicSurvey,
        state: State,
        settings: Settings,
        spatial_persistence: State | None = None,
    ) -> None:
        self.survey = survey
        self.state = state
        self.spatial_persistence = spatial_persistence
        self.steps = Steps(survey.transitions, settings.link)
        self.found = survey.counts(only_detections=True) > 0
        visits = survey.visits
        cell = survey.site_season
        prior = settings.prior_on_detection(visits.detection.design)
        predictor, examples, kind = distinct_rows(linear_of(visits.detection, prior))
        kinds = len(examples)
        certain = self.found.ravel()[cell]
        # Where the species was found, visits need only be counted by kind and result. Elsewhere
        # all are misses, and are counted by kind within each site and season.
        batches, repeats = np.unique((cell * kinds + kind)[~certain], return_counts=True)
        totals = np.bincount((visits.detected * kinds + kind)[certain], minlength=2 * kinds)
        self.visit_kind = kind
        self.misses = spread.Misses(
            (batches // kinds).astype(np.uint32),
            (batches % kinds).astype(np.uint32),
            repeats.astype(np.int32),
            totals.reshape(2, -1).astype(float),
        )
        self.detection = Trials(predictor)
        steps = survey.transitions
        self.step_blocks: list[Block] = [
            spatial_persistence or rates_block(steps.persistence, settings),
            *(rates_block(rates, settings) for rates in steps.parts[1:]),
        ]
        self.blocks: list[Block] = [state, self.detection, *self.step_blocks]

        designs = [visits.occupancy.design, visits.detection.design, *steps.designs]
        spatial = {"occupancy": state.spatial, "persistence": steps.space is not None}
        self.rows: list[Any] = [
            Regressors(name, design, settings.link, constant=not spatial.get(name))
            for name, design, _ in zip(COMPONENTS, designs, self.blocks, strict=False)
        ]
        if steps.form is Dispersal.BY_DIRECTION:
            self.rows[-1] = (VariedDirections if steps.varied else Directions)(steps, settings.link)

    def offered(self, positions: Sequence[Floats]) -> spread.Chances:
        """The chances at a position of each of the `step_blocks`."""
        pairs = zip(self.step_blocks, positions, strict=True)
        return as_chances([block.offer(position) for block, position in pairs])

    def unseen(self, position: Floats) -> Floats:
        """The chance that every visit misses a species that is there, as (sites, seasons)."""
        chances = spread.unseen_chances(
            self.misses, self.detection.offer(position), self.found.size
        )
        return chances.reshape(self.found.shape)


def _first_season(
    survey: DynamicSurvey, structure: Structure, settings: Settings, feedback: Feedback
) -> State:
    count = len(survey.known)
    return state_part(
        survey.visits.occupancy,
        surveyed=np.arange(count),
        found=np.zeros(count, bool),
        structure=structure,
        settings=settings,
        feedback=feedback,
    )


def dynamic_model(
    survey: DynamicSurvey, structure: Structure, settings: Settings, feedback: Feedback
) -> DynamicModel:
    state = _first_season(survey, structure, settings, feedback)
    steps = survey.transitions
    if steps.space is None:
        return DynamicModel(survey, state, settings)
    persistence = spatial_block(steps.persistence, steps.space, settings, feedback)
    return DynamicModel(survey, state, settings, persistence)


def model_of_draws(survey: DynamicSurvey, settings: Settings) -> DynamicModel:
    """Without its spatial fields, for it is only evaluated, at saved draws of their effects."""
    settings = settings.without_space()
    return DynamicModel(survey, _first_season(survey, None, settings, Feedback()), settings)


class DynamicChain(Chain):
    """Moves each part's parameters given the latent states, and then the states."""

    latent = True

    def __init__(self, model: DynamicModel, random: np.random.Generator) -> None:
        super().__init__(model.blocks, random)
        self.model = model
        # Chains start with different numbers of undetected sites, and parameters to suit.
        extra = random.uniform(0, 0.5) * model.found.mean()
        self.occupied = model.found | (random.random(model.found.shape) < extra)
        self.chances = model.offered(self.positions[2:])
        self._tally(
            spread.surroundings(model.steps.layout, self.chances.dispersal, self.occupied)[0]
        )
        for index in range(1, len(self.blocks)):
            if index > 1 or self.blocks[index].size == self.blocks[index].head:
                self.positions[index] = self._mode(index)

    def _mode(self, index: int) -> Floats:
        """The position with its best coefficients, given any effects."""
        block = self.blocks[index]
        start, effects = np.split(self.positions[index], [block.fixed_effects])

        def descent(coefficients: Floats) -> tuple[float, Floats]:
            value, gradient = block.log_density(self.given(index), np.r_[coefficients, effects])
            return -value, -gradient[: len(start)]

        bounds = [(-4, 4)] * len(start)
        return np.r_[optimize.minimize(descent, start, jac=True, bounds=bounds).x, effects]

    def given(self, index: int) -> Any:
        return self._given[index]

    def moved(self, index: int) -> None:
        """The parts are independent given the states."""

    def iterate(self, tunings: Sequence[Tuning]) -> list[float]:
        acceptance = super().iterate(tunings)
        self.draw_states()
        return acceptance

    def draw_states(self) -> None:
        model = self.model
        state = model.state
        position = self.positions[0]
        predictor = state.predictor(position, self.random)
        first = state.link.probability(predictor)
        self.chances = model.offered(self.positions[2:])
        self.occurrence = self.random.random(model.found.shape)
        self.around, self.clear = spread.sweep(
            model.steps.layout, self.chances, first, model.unseen(self.positions[1]),
            model.found, self.occupied, self.occurrence,
        )  # fmt: skip
        predictor = state.whole_predictor(position, predictor, self.occupied[:, 0], self.random)
        self.first = state.link.probability(predictor)
        self.effect = state.effect(position, predictor, self.random)
        self._tally(self.around)

    def _tally(self, around: Floats) -> None:
        model = self.model
        occupied = self.occupied
        stays, far, near, unions = spread.tally_steps(
            model.steps.layout, self.chances, occupied, around
        )
        self._given = [
            np.where(occupied[:, 0], _KNOWN_OCCUPIED, _KNOWN_EMPTY),
            Outcomes(spread.tally_visits(model.misses, occupied.ravel()), NO_UNIONS),
            stays if model.spatial_persistence else Outcomes(stays, NO_UNIONS),
            Outcomes(far, NO_UNIONS),
            Outcomes(near, unions),
        ]


@dataclass(frozen=True)
class DynamicResult(SeasonsResult):
    """The `sample` also has each component's position, and any `spatial_effect` and
    `persistence_effect`. The `maps` also have `colonisation` and `extinction`, which are
    (sites, steps), and any `persistence_effect`; each has a `_sd`."""

    def parts_at_maximum(self) -> dict[str, Floats]:
        """The position of each component."""
        assert isinstance(self.inference, Maximum)
        names = [name for name in COMPONENTS if name in self.sample]
        ends = np.cumsum([self.sample[name].shape[-1] for name in names])
        return dict(zip(names, np.split(self.inference.position, ends[:-1]), strict=True))

    def chances(
        self, steps: Steps, draw: int, random: np.random.Generator | None = None
    ) -> spread.Chances:
        """Of the steps, in one draw. `random` gives the effects of future seasons."""
        positions = [self.pooled(name)[draw] for name in STEP_PARTS if name in self.sample]
        spatial = PERSISTENCE_EFFECT in self.sample
        effect = self.pooled(PERSISTENCE_EFFECT)[draw] if spatial else None
        return steps.chances(positions, effect, random)
