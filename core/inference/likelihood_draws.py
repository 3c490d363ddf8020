"""Draws from a likelihood that a normal curve does not describe, by Hamiltonian Monte Carlo.

A likelihood with a boundary levels off there, so it is not a distribution until it is multiplied by
a prior. Each parameter's is normal, with an sd of 2 on its standardised scale: for a probability,
that is between the uniform prior and Jeffreys's under the logit, and near Jeffreys's under the
probit.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

LogLikelihood = Callable[[Floats], tuple[float, Floats]]  # the value and its gradient

PRIOR_SD = 2.0
_WARM_UP = (40, 60, 100)  # iterations, after each of which the spread is measured again
_LEAPS = 4
_ACCEPTANCE = 0.75


class LikelihoodChain:
    def __init__(
        self,
        function: LogLikelihood,
        centre: Floats,
        peaks: list[Floats],
        covariance: Floats,
        seed: int,
    ) -> None:
        """`centre` is the prior's. The chain starts at the first of the `peaks`, whose normal
        approximation has this `covariance`."""
        self._function = function
        self._centre = centre
        self._peaks = peaks
        self._random = np.random.default_rng(seed)
        variances, directions = np.linalg.eigh(covariance)
        variances = 1 / (1 / np.maximum(variances, 1e-12) + PRIOR_SD**-2)
        self._root = directions * np.sqrt(variances)
        self._step = 0.5
        self._position = peaks[0]
        self._height, self._gradient = self._posterior(peaks[0])

    def _posterior(self, position: Floats) -> tuple[float, Floats]:
        height, gradient = self._function(position)
        if not (np.isfinite(height) and np.isfinite(gradient).all()):
            return -np.inf, np.zeros(len(position))
        distance = (position - self._centre) / PRIOR_SD
        return height - 0.5 * distance @ distance, gradient - distance / PRIOR_SD

    def _consider(self, position: Floats, height: float, gradient: Floats, cost: float) -> float:
        """Metropolis's rule. Returns the chance of acceptance."""
        chance = float(np.nan_to_num(np.exp(min(height - self._height - cost, 0))))
        if self._random.random() < chance:
            self._position = position
            self._height = height
            self._gradient = gradient
        return chance

    def _glide(self) -> float:
        """The step's length is random, because the side away from a boundary is much steeper."""
        step = self._step * np.exp(self._random.uniform(-1, 0.5))
        first = self._random.standard_normal(len(self._position))
        momentum = first
        position = self._position
        gradient = self._gradient
        for _ in range(_LEAPS):
            momentum = momentum + 0.5 * step * gradient @ self._root
            position = position + step * self._root @ momentum
            height, gradient = self._posterior(position)
            momentum = momentum + 0.5 * step * gradient @ self._root
        cost = 0.5 * (momentum @ momentum - first @ first)
        return self._consider(position, height, gradient, cost)

    def _change_peak(self) -> None:
        """A move by the gap between two peaks is as likely as its reverse, so it is symmetric."""
        here, there = self._random.choice(len(self._peaks), 2, replace=False)
        position = self._position + self._peaks[there] - self._peaks[here]
        self._consider(position, *self._posterior(position), cost=0.0)

    def _warm_up(self, iterations: int, measure: bool) -> None:
        visited = []
        for iteration in range(iterations):
            self._step *= np.exp((self._glide() - _ACCEPTANCE) / np.sqrt(iteration + 1))
            visited.append(self._position)
        if measure:
            trust = iterations / (iterations + 5 * len(self._position))
            measured = np.atleast_2d(np.cov(visited, rowvar=False))
            covariance = trust * measured + (1 - trust) * self._root @ self._root.T
            self._root = np.linalg.cholesky(covariance)

    def draws(self, count: int) -> Floats:
        """(count, parameters)"""
        kept = []
        with np.errstate(all="ignore"):
            for iterations in _WARM_UP:
                self._warm_up(iterations, measure=True)
            self._warm_up(_WARM_UP[0], measure=False)
            for _ in range(count):
                self._glide()
                if len(self._peaks) > 1:
                    self._change_peak()
                kept.append(self._position)
        return np.array(kept)
