"""The sizes of a chain's moves, which warm-up adapts and then pools over the chains."""

import math
from enum import Enum

import numpy as np

from ...arrays import Floats

QUARTER_TURN = 1.5  # the length of a trajectory that leaves nothing of its start
# Species and factors each pin the other down. Trajectories that overshoot the middle offset that.
OVERSHOOTING = 2.3
_LONGEST = 8.0
_LEAST_MEMORY = 0.35  # an autocorrelation below which a trajectory is long enough


class Move(Enum):
    """With its first size, its largest, and the share of proposals that it should get accepted."""

    SPECIES = 0.7, 1.0, 0.8  # each one's step
    SPREAD = 0.3, 3.0, 0.44  # each group's step, under the surrogate
    SPREADS = 0.5, 1.0, 0.5  # the share of the groups that move together
    MEANS = 0.7, 1.0, 0.5  # the share of their noise that is renewed
    FACTORS = 0.2, 1.0, 0.7  # the step
    RANGE = 0.1, 2.0, 0.4  # the step of its log
    STRETCH = 0.1, 1.0, 0.4  # the same for a Matérn field's scale
    SCALE = 0.2, 1.5, 0.4  # and for that of any factors


class Sizes:
    def __init__(self, species: int, groups: int, has_factors: bool) -> None:
        shapes = {Move.SPECIES: species, Move.SPREAD: groups}
        self._logs = {move: np.full(shapes.get(move, ()), math.log(move.value[0])) for move in Move}
        self._sums = {move: np.zeros_like(logs) for move, logs in self._logs.items()}
        self.lengths = np.full(species, OVERSHOOTING if has_factors else QUARTER_TURN)
        self._iterations = 0
        self._rate = 0.0

    def __getitem__(self, move: Move) -> Floats:
        return np.exp(self._logs[move])

    def adapt(self, move: Move, chances: Floats | float) -> None:
        """By Robbins and Monro's rule, in warm-up. A chance of NaN changes nothing."""
        if self._rate:
            _, largest, aim = move.value
            change = self._rate * np.where(np.isnan(chances), 0, chances - aim)
            self._logs[move] = np.minimum(self._logs[move] + change, math.log(largest))

    def start_iteration(self, warming_up: bool) -> None:
        self._rate = 0.0
        if warming_up:
            self._iterations += 1
            self._rate = 1 / (self._iterations + 1) ** 0.6
            for move, logs in self._logs.items():
                self._sums[move] += logs

    def lengthen(self, series: Floats) -> None:
        """A species that may be rare or merely elusive has a long, bent posterior. `series` is
        (chains, iterations, species), of a quantity that shows that.

        In a normal distribution of sd σ, trajectories of length L have the autocorrelation
        cos(L / σ).
        """
        steps = np.mean(np.diff(series, axis=1) ** 2, axis=(0, 1))
        memory = 1 - (steps + 1e-6) / (2 * series.var(axis=(0, 1)) + 1e-6)
        wanted = self.lengths * QUARTER_TURN / np.arccos(memory.clip(0, 1 - 1e-6))
        self.lengths = np.where(memory > _LEAST_MEMORY, np.minimum(wanted, _LONGEST), self.lengths)

    @staticmethod
    def pool(chains: list["Sizes"], averaged: bool) -> None:
        """End a window. Every chain takes the mean of their latest sizes, or of their `averaged`
        ones."""
        for move in Move:
            own = [
                one._sums[move] / one._iterations if averaged else one._logs[move] for one in chains
            ]
            for one in chains:
                one._logs[move] = np.mean(own, axis=0)
                one._sums[move] = np.zeros_like(one._logs[move])
        for one in chains:
            one._iterations = 0
