"""Draws from a likelihood that a normal curve does not describe, by Hamiltonian Monte Carlo.

A likelihood with a boundary levels off there, so it is not a distribution until it is multiplied by
a prior. A parameter's is normal, with an sd of 2 on its standardised scale.

That will not do for a regression with many slopes, which it would drive to probabilities of 0 and
1. A regression brings a prior of its own.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Floats

LogLikelihood = Callable[[Floats], tuple[float, Floats]]  # the value and its gradient

PRIOR_SD = 2.0
_WARM_UP = (40, 60, 100)  # iterations, after each of which the spread is measured again
_LEAPFROG_STEPS = 4
_ACCEPTANCE = 0.75


class OwnPrior(Protocol):
    """A prior on some of the parameters, in place of the vague one."""

    @property
    def where(self) -> slice: ...

    def log_density(self, values: Floats, gradient: Floats) -> float:
        """The log prior of those parameters. Its derivatives are added to `gradient`."""


def with_prior(
    function: LogLikelihood, centre: Floats, regressions: Sequence[OwnPrior]
) -> LogLikelihood:
    """The log posterior. `centre` is the prior mean of the parameters outside the regressions."""
    precision = np.full(len(centre), PRIOR_SD**-2)
    for prior in regressions:
        precision[prior.where] = 0

    def posterior(position: Floats) -> tuple[float, Floats]:
        height, gradient = function(position)
        slope = precision * (centre - position)
        height += 0.5 * slope @ (position - centre)
        for prior in regressions:
            height += prior.log_density(position[prior.where], slope[prior.where])
        if not np.isfinite(height + gradient.sum()):
            return -np.inf, np.zeros(len(position))
        return height, gradient + slope

    return posterior


class LikelihoodChain:
    def __init__(
        self, posterior: LogLikelihood, peaks: list[Floats], root: Floats, seed: int
    ) -> None:
        """It starts at the first of the `peaks`, where the covariance is about root @ root.T."""
        self._posterior = posterior
        self._peaks = peaks
        self._root = root
        self._random = np.random.default_rng(seed)
        self._step = 0.5
        self._position = peaks[0]
        self._height, self._gradient = posterior(peaks[0])

    def _consider(self, position: Floats, height: float, gradient: Floats, cost: float) -> float:
        """Metropolis's rule. Returns the chance of acceptance."""
        gain = height - self._height - cost
        chance = math.exp(min(gain, 0)) if math.isfinite(gain) else 0.0
        if self._random.random() < chance:
            self._position = position
            self._height = height
            self._gradient = gradient
        return chance

    def _hamiltonian_move(self) -> float:
        """The step's length is random, because the side away from a boundary is much steeper."""
        step = self._step * np.exp(self._random.uniform(-1, 0.5))
        first = self._random.standard_normal(len(self._position))
        momentum = first
        position = self._position
        gradient = self._gradient
        for _ in range(_LEAPFROG_STEPS):
            momentum = momentum + 0.5 * step * gradient @ self._root
            position = position + step * self._root @ momentum
            height, gradient = self._posterior(position)
            momentum = momentum + 0.5 * step * gradient @ self._root
        cost = 0.5 * float(momentum @ momentum - first @ first)
        return self._consider(position, height, gradient, cost)

    def _change_peak(self) -> None:
        """A move by the gap between two peaks is as likely as its reverse, so it is symmetric."""
        here, there = self._random.choice(len(self._peaks), 2, replace=False)
        position = self._position + self._peaks[there] - self._peaks[here]
        self._consider(position, *self._posterior(position), cost=0.0)

    def _warm_up(self, iterations: int, measure: bool) -> None:
        visited = []
        for iteration in range(iterations):
            self._step *= np.exp((self._hamiltonian_move() - _ACCEPTANCE) / np.sqrt(iteration + 1))
            visited.append(self._position)
        if measure:
            trust = iterations / (iterations + 5 * len(self._position))
            measured = np.atleast_2d(np.cov(visited, rowvar=False))
            covariance = trust * measured + (1 - trust) * self._root @ self._root.T
            self._root = np.linalg.cholesky(covariance)

    def draws(self, count: int) -> Floats:
        """Warm up, and then draw (count, parameters)."""
        kept = []
        with np.errstate(all="ignore"):
            for iterations in _WARM_UP:
                self._warm_up(iterations, measure=True)
            self._warm_up(_WARM_UP[0], measure=False)
            for _ in range(count):
                self._hamiltonian_move()
                if len(self._peaks) > 1:
                    self._change_peak()
                kept.append(self._position)
        return np.array(kept)
