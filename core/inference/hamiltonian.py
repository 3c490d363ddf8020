"""One trajectory of Hamiltonian Monte Carlo, for any density and any metric."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..numerics.compiled import inlined, kernel
from .block import Given, Launch, OwnMetric

Model = TypeVar("Model")

_MOST_ENERGY_RANGE = 6.0


@kernel
def _add(target: Floats, weight: float, source: Floats) -> None:
    for i in range(target.size):
        target[i] += weight * source[i]


@kernel
def kinetic_energy(momentum: Floats) -> float:
    total = 0.0
    for i in range(momentum.size):
        total += 0.5 * momentum[i] ** 2
    return total


@inlined
def leapfrog(
    log_density: Callable[[Model, Given, Floats, Floats], float],
    colour: Callable[[OwnMetric, Floats, Floats], None],
    whiten: Callable[[OwnMetric, Floats, Floats], None],
    model: Model,
    given: Given,
    metric: OwnMetric,
    launch: Launch,
) -> tuple[Floats, float]:
    """The end of the trajectory and the log of its acceptance ratio. The momentum moves with it.

    The ratio is −∞ if the trajectory *fails*: if its energy, which should be constant, spans too
    wide a range. That test gives the same answer in both directions of travel.

    The metric is a factor F of the inverse mass matrix: `colour` multiplies by F and `whiten`
    by its transpose, so momenta are standard normal.
    """
    start, momentum, step, steps = launch
    position = start.copy()
    gradient = np.empty(start.size)
    work = np.empty(start.size)
    initial = log_density(model, given, position, gradient) - kinetic_energy(momentum)
    whiten(metric, gradient, work)
    log_ratio = lowest = highest = 0.0
    for _ in range(steps):
        _add(momentum, 0.5 * step, work)
        colour(metric, momentum, work)
        _add(position, step, work)
        density = log_density(model, given, position, gradient)
        whiten(metric, gradient, work)
        _add(momentum, 0.5 * step, work)
        log_ratio = density - kinetic_energy(momentum) - initial
        if not highest - _MOST_ENERGY_RANGE < log_ratio < lowest + _MOST_ENERGY_RANGE:
            log_ratio = -np.inf
            break
        lowest = min(lowest, log_ratio)
        highest = max(highest, log_ratio)
    return position, log_ratio
