"""One Markov chain, which moves the blocks of a model in turn."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol

import numpy as np

from ..arrays import Floats
from .block import Block, Given, Proposals
from .metric import Metric

_MOST_STEPS = 100
_REFINEMENTS = (1, 3, 9, 27)


@dataclass(frozen=True)
class Tuning:
    """How one block moves."""

    metric: Metric
    step: float
    length: float  # of the average trajectory
    proposals: Proposals


class Chain(ABC, Generic[Given]):
    """The blocks' positions, and a stream of random numbers."""

    latent = False  # whether its blocks are given latent states, which pin them down

    def __init__(self, blocks: Sequence[Block], random: np.random.Generator) -> None:
        self.blocks = blocks
        self.random = random
        self.positions = [block.start(random) for block in blocks]
        self.divergences = 0  # trajectories that failed at every step size

    @abstractmethod
    def given(self, index: int) -> Given:
        """What a block needs to know of the rest of the model."""

    @abstractmethod
    def moved(self, index: int) -> None:
        """Take note that a block has a new position."""

    def iterate(self, tunings: Sequence[Tuning]) -> list[float]:
        """Move every block. Returns the chances of acceptance that the tuned steps gave."""
        return [self._move(index, tuning) for index, tuning in enumerate(tunings)]

    def _move(self, index: int, tuning: Tuning) -> float:
        start = self.positions[index]
        block = self.blocks[index]
        given = self.given(index)
        position, chance = self._hamiltonian_move(block, given, start, tuning)
        position = block.jump(given, position, tuning.proposals, self.random)
        if position is not start:
            self.positions[index] = position
            self.moved(index)
        return chance

    def _hamiltonian_move(
        self, block: Block, given: Given, start: Floats, tuning: Tuning
    ) -> tuple[Floats, float]:
        """No one step suits a whole posterior: curvature grows with σ, and outlying covariates
        make walls. So a trajectory that fails is tried again with finer steps. The move is
        reversible if the way back also fails at every coarser step, and only then can it pass.
        """
        for_length, for_acceptance = self.random.random(2).tolist()
        momentum = self.random.standard_normal(block.size)
        length = tuning.length * (0.7 + 0.6 * for_length)
        steps = min(math.ceil(length / tuning.step), _MOST_STEPS)
        step = min(tuning.step, length / steps)

        def travel(origin: Floats, momentum: Floats, refinement: int) -> tuple[Floats, float]:
            launch = (origin, momentum, step / refinement, steps * refinement)
            return block.trajectory(given, tuning.metric, launch)

        for level, refinement in enumerate(_REFINEMENTS):
            end_momentum = momentum.copy()
            end, log_ratio = travel(start, end_momentum, refinement)
            if log_ratio > -math.inf:
                chance = math.exp(min(log_ratio, 0.0))
                accept = for_acceptance < chance and all(
                    travel(end, -end_momentum, coarser)[1] == -math.inf
                    for coarser in _REFINEMENTS[:level]
                )
                return (end if accept else start), (0.0 if level else chance)
        self.divergences += 1
        return start, 0.0


class JointModel(Protocol):
    """Blocks with no latent state to draw: what each is given follows from the others' offers."""

    @property
    def blocks(self) -> Sequence[Block]: ...

    def given(self, index: int, offers: Sequence[Floats]) -> Floats:
        """What one block is given. It must not depend on that block's own offer."""


class JointChain(Chain[Floats]):
    """A chain of a `JointModel`, which keeps each block's latest offer."""

    def __init__(self, model: JointModel, random: np.random.Generator) -> None:
        super().__init__(model.blocks, random)
        self.model = model
        self.offers = [b.offer(p) for b, p in zip(self.blocks, self.positions, strict=True)]

    def given(self, index: int) -> Floats:
        return self.model.given(index, self.offers)

    def moved(self, index: int) -> None:
        self.offers[index] = self.blocks[index].offer(self.positions[index])
