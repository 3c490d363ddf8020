"""The dynamic model put together, and one chain of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from ...arrays import Flags, Floats
from ...inference.block import Block
from ...inference.chain import Chain, Tuning
from ...inference.optimiser import Maximum
from ...inference.sampler import Name
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.linear import distinct_rows, linear, linear_of
from ...parts.settings import Settings, Structure, state_part
from ...parts.state import State
from ...parts.trials import NO_UNIONS, Outcomes, Trials
from ...results.regressors import Regressors
from ...several_seasons.result import SeasonsResult
from . import kernels as spread
from .spec import Dispersal
from .survey import DynamicSurvey
from .transitions import Transitions, directions

COMPONENTS = ("occupancy", "detection", "persistence", "long_distance", "dispersal")
# Evidence that a site is occupied, and that it is empty. For the first, [[−∞], [0]] would say the
# same, but seeded results rest on how this rounds.
_KNOWN_OCCUPIED = np.array([[0.0], [1000.0]])
_KNOWN_EMPTY = np.array([[0.0], [-np.inf]])


class Directions:
    """The rows of dispersal by direction: each coefficient stands for one probability."""

    def __init__(self, names: list[str], link: Link) -> None:
        self.names: list[Name] = [("dispersal", f"from_{name}") for name in names]
        self.report = link.probability


class Steps:
    """The parts that lead from one season to the next."""

    def __init__(self, transitions: Transitions, settings: Settings) -> None:
        links = transitions.links
        kind = transitions.dispersal.kind
        self.layout = spread.Layout(
            starts=np.r_[0, np.cumsum(links.degree)].astype(np.uint64),
            neighbour=links.end.astype(np.uint32),
            inward=kind,
            outward=kind[links.reverse],
            persistence=transitions.persistence.kind,
            long_distance=transitions.long_distance.kind,
            by_neighbours=int(transitions.by_neighbours),
            disperses=transitions.form is not Dispersal.NONE,
        )
        parts = [transitions.persistence, transitions.long_distance]
        if self.layout.disperses:
            parts.append(transitions.dispersal)
        self.blocks = [
            Trials(linear(p.matrix, [], settings.prior_on(p.design.terms))) for p in parts
        ]

    def chances(self, positions: Sequence[Floats]) -> spread.Chances:
        offers = [block.offer(p) for block, p in zip(self.blocks, positions, strict=True)]
        if not self.layout.disperses:
            offers.append(np.zeros(1))
        return spread.Chances(*offers)

    def advance(self, chances: spread.Chances, occupied: Flags, step: int) -> tuple[Floats, Floats]:
        """From one season's states, the next season's chances of occupancy and of colonisation."""
        around, clear = spread.surroundings(
            self.layout, chances.dispersal, occupied[:, None].copy()
        )
        stays, arrives = spread.step_chances(self.layout, chances, around, clear, step)
        return np.where(occupied, stays[:, 0], arrives[:, 0]), arrives[:, 0]


class DynamicModel:
    """The first season's occupancy, detection, and the steps between seasons: Broms (2013),
    chapter 4. Its `blocks` and its `rows` are in the order of `COMPONENTS`."""

    def __init__(self, survey: DynamicSurvey, state: State, settings: Settings) -> None:
        self.survey = survey
        self.state = state
        self.steps = Steps(survey.transitions, settings)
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
        self.blocks: list[Block] = [state, self.detection, *self.steps.blocks]

        designs = [visits.occupancy.design, visits.detection.design, *survey.transitions.designs]
        self.rows: list[Any] = [
            Regressors(name, design, settings.link, name != "occupancy" or not state.spatial)
            for name, design, _ in zip(COMPONENTS, designs, self.blocks, strict=False)
        ]
        if survey.transitions.form is Dispersal.BY_DIRECTION:
            self.rows[-1] = Directions(directions(survey.transitions.links), settings.link)

    def unseen(self, position: Floats) -> Floats:
        """The chance that every visit misses a species that is there, as (sites, seasons)."""
        chances = spread.unseen_chances(
            self.misses, self.detection.offer(position), self.found.size
        )
        return chances.reshape(self.found.shape)


def dynamic_model(
    survey: DynamicSurvey,
    structure: Structure,
    settings: Settings,
    feedback: Feedback,
) -> DynamicModel:
    count = len(survey.known)
    state = state_part(
        survey.visits.occupancy,
        surveyed=np.arange(count),
        found=np.zeros(count, bool),
        structure=structure,
        settings=settings,
        feedback=feedback,
    )
    return DynamicModel(survey, state, settings)


class DynamicChain(Chain):
    """Moves each part's parameters given the latent states, and then the states."""

    latent = True

    def __init__(self, model: DynamicModel, random: np.random.Generator) -> None:
        super().__init__(model.blocks, random)
        self.model = model
        # Chains start with different numbers of undetected sites, and parameters to suit.
        extra = random.uniform(0, 0.5) * model.found.mean()
        self.occupied = model.found | (random.random(model.found.shape) < extra)
        self.chances = model.steps.chances(self.positions[2:])
        self._tally(
            spread.surroundings(model.steps.layout, self.chances.dispersal, self.occupied)[0]
        )
        for index in range(1, len(self.blocks)):
            if self.blocks[index].size == self.blocks[index].head:
                self.positions[index] = self._mode(index)

    def _mode(self, index: int) -> Floats:
        def descent(position: Floats) -> tuple[float, Floats]:
            value, gradient = self.blocks[index].log_density(self.given(index), position)
            return -value, -gradient

        start = self.positions[index]
        bounds = [(-4, 4)] * len(start)
        return np.asarray(optimize.minimize(descent, start, jac=True, bounds=bounds).x)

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
        self.chances = model.steps.chances(self.positions[2:])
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
            Outcomes(stays, NO_UNIONS),
            Outcomes(far, NO_UNIONS),
            Outcomes(near, unions),
        ]


@dataclass(frozen=True)
class DynamicResult(SeasonsResult):
    """The `sample` also has each component's position, and any `spatial_effect`. The `maps` also
    have `colonisation` and `extinction`, which are (sites, steps), each with a `_sd`."""

    def parts_at_maximum(self) -> dict[str, Floats]:
        """The position of each component."""
        assert isinstance(self.inference, Maximum)
        names = [name for name in COMPONENTS if name in self.sample]
        ends = np.cumsum([self.sample[name].shape[-1] for name in names])
        return dict(zip(names, np.split(self.inference.position, ends[:-1]), strict=True))

    def step_positions(self, draw: int) -> list[Floats]:
        """The coefficients of persistence, long distance and any dispersal, in one draw."""
        return [self.pooled(name)[draw] for name in COMPONENTS[2:] if name in self.sample]
