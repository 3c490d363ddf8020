"""The seasons' own effects, as fields.

Both that are not independent are sums of cosines over the seasons. Those are the eigenvectors of
a random walk, and nearly those of an AR(1) series, so their weights are all but independent.
"""

import math
from functools import lru_cache

import numpy as np

from ...arrays import Floats
from ...parts.fields import CorrelatedField, DenseField, Density, IndependentField, RandomField
from .spec import SeasonEffect

_FARTHEST = 4.0  # of atanh ρ, which keeps ρ 0.0007 from ±1
_CENTRED_STEPS = 8
_RIDGE_STEPS = 2
_STEP = 0.8  # of atanh ρ


def _cosines(seasons: int) -> Floats:
    """(seasons, waves), orthonormal. The first is flat."""
    waves = np.cos(np.pi * np.outer(np.arange(seasons) + 0.5, np.arange(seasons)) / seasons)
    return np.asarray(waves / np.linalg.norm(waves, axis=0))


def random_walk(seasons: int) -> DenseField:
    """Its steps are standard normal, and its mean is zero."""
    curves = _cosines(seasons)[:, 1:] / (2 * np.sin(np.pi * np.arange(1, seasons) / (2 * seasons)))
    return DenseField(curves, unit_sd=float(np.linalg.norm(curves)) / math.sqrt(seasons))


class Autoregression(CorrelatedField):
    """Each season's value has unit variance, and the correlation ρ with the next one's.

    The shape is atanh ρ, and ρ's prior is uniform. The values x have the log density

        −(Σ x² + ρ² Σ x² of the inner seasons − 2ρ Σ x·next x) / (2 (1 − ρ²))
        − ½ (seasons − 1) log(1 − ρ²)
    """

    shape_size = 1
    shape_names = ("correlation",)

    def __init__(self, seasons: int) -> None:
        cosines = _cosines(seasons)
        super().__init__(cosines)
        self._inner = cosines[1:-1].T @ cosines[1:-1]
        self._lagged = cosines[1:].T @ cosines[:-1] + cosines[:-1].T @ cosines[1:]
        self._identity = np.eye(seasons)
        self._precision_at = lru_cache(maxsize=32)(self._make_precision)

    def prior_precision(self, own: Floats) -> Floats:
        return self._precision_at(float(own[-1]))

    def _make_precision(self, shape: float) -> Floats:
        rho = math.tanh(shape)
        return np.asarray(
            (self._identity + rho**2 * self._inner - rho * self._lagged) / (1 - rho**2)
        )

    def start(self, random: np.random.Generator) -> Floats:
        return np.r_[random.standard_normal(self.size), random.uniform(-0.5, 0.5)]

    def shape_values(self, own: Floats) -> list[float]:
        return [math.tanh(own[-1])]

    def _redrawn_shape(self, own: Floats, random: np.random.Generator) -> float:
        """Metropolis steps given the values, which suit seasons that the data fix."""
        weights = own[:-1]
        squares, inner, lagged = (
            float(weights @ matrix @ weights)
            for matrix in (self._identity, self._inner, self._lagged)
        )

        def density(shape: float) -> float:
            if abs(shape) > _FARTHEST:
                return -math.inf
            rho = math.tanh(shape)
            misfit = (squares + rho**2 * inner - rho * lagged) / (1 - rho**2)
            return -0.5 * misfit + (1 - 0.5 * (self.size - 1)) * math.log(1 - rho**2)

        shape = float(own[-1])
        here = density(shape)
        steps = (_STEP * random.standard_normal(_CENTRED_STEPS)).tolist()
        for step, allowance in zip(
            steps, random.exponential(size=len(steps)).tolist(), strict=True
        ):
            there = density(shape + step)
            if there - here > -allowance:
                shape += step
                here = there
        return shape

    def _carried(self, position: Floats, own: slice, shape: float) -> Floats:
        """In another shape, with the whitened weights kept."""
        moved = position.copy()
        moved[own.stop - 1] = shape
        old, new = (np.linalg.cholesky(self.prior_precision(x[own])).T for x in (position, moved))
        moved[own][:-1] = np.linalg.solve(new, old @ position[own][:-1])
        return moved

    def jump(
        self,
        position: Floats,
        own: slice,
        scale: int,
        density: Density,
        random: np.random.Generator,
    ) -> Floats:
        """Three Metropolis moves of ρ.

        The first is given the values. The second draws ρ from its prior and carries the values
        with it, which suits seasons that the data hardly fix. The third keeps the effect and the
        sd of its steps, σ √(1 − ρ²), which is all that a smooth series fixes.
        """
        position[own.stop - 1] = self._redrawn_shape(position[own], random)

        def density_at(position: Floats) -> float:
            if abs(position[own.stop - 1]) > _FARTHEST:
                return -math.inf
            return density(position, self.surveyed_values(position[own]))

        here = density_at(position)
        most = math.tanh(_FARTHEST)
        proposal = self._carried(position, own, math.atanh(random.uniform(-most, most)))
        there = density_at(proposal)
        if -random.exponential() < there - here:
            position = proposal
            here = there
        for _ in range(_RIDGE_STEPS):
            proposal = position.copy()
            proposal[own.stop - 1] += _STEP * random.standard_normal()
            widening = math.cosh(proposal[own.stop - 1]) / math.cosh(position[own.stop - 1])
            proposal[scale] += math.log(widening)
            proposal[own][:-1] /= widening
            there = density_at(proposal)
            # The values' normalising constant, the Jacobian and the shape's prior leave this.
            if -random.exponential() < there - here - 3 * math.log(widening):
                position = proposal
                here = there
        return position


def season_field(effect: SeasonEffect, seasons: int) -> RandomField:
    if effect is SeasonEffect.AUTOREGRESSIVE:
        return Autoregression(seasons)
    return random_walk(seasons) if effect is SeasonEffect.RANDOM_WALK else IndependentField(seasons)
