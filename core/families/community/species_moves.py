"""Each species' own move: a Hamiltonian trajectory of all its coefficients, given the rest."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...inference.hamiltonian import kinetic_energy
from ...numerics.compiled import kernel
from .likelihood import Data, log_likelihood

_MOST_STEPS = 30


class Conditional(NamedTuple):
    """The species' priors, and roots of their posterior precisions under the surrogate."""

    centres: Floats  # (species, coefficients)
    precisions: Floats  # (coefficients,)
    roots: Floats  # (dense, dense, species)
    diagonal_roots: Floats  # (the other coefficients, species)


class Launches(NamedTuple):
    """The random numbers of one move of every species."""

    momenta: Floats  # (species, coefficients)
    steps: Floats
    lengths: Floats
    uniforms: Floats
    searching: bool  # early in warm-up, when any end is taken that is not far worse than the start


class Standing(NamedTuple):
    """Where the species are. A move changes these in place."""

    coefficients: Floats  # (species, coefficients)
    missed: Floats  # (species, sites): the chance that all visits would miss it
    log_likelihoods: Floats
    chances: Floats  # that the latest trajectories had of being accepted


@kernel
def _add_prior(conditional: Conditional, s: int, position: Floats, gradient: Floats) -> float:
    total = 0.0
    for j in range(position.size):
        gap = position[j] - conditional.centres[s, j]
        total -= 0.5 * conditional.precisions[j] * gap**2
        gradient[j] -= conditional.precisions[j] * gap
    return total


@kernel
def _kick(
    conditional: Conditional, s: int, step: float, gradient: Floats, momentum: Floats
) -> None:
    """momentum += step · L⁻¹ gradient. The gradient is overwritten."""
    roots = conditional.roots
    dense = len(roots)
    for i in range(dense):
        for k in range(i):
            gradient[i] -= roots[i, k, s] * gradient[k]
        gradient[i] /= roots[i, i, s]
        momentum[i] += step * gradient[i]
    for i in range(dense, gradient.size):
        momentum[i] += step * gradient[i] / conditional.diagonal_roots[i - dense, s]


@kernel
def _drift(
    conditional: Conditional, s: int, step: float, momentum: Floats, position: Floats
) -> None:
    """position += step · L′⁻¹ momentum"""
    roots = conditional.roots
    dense = len(roots)
    velocity = np.empty(dense)
    for i in range(dense - 1, -1, -1):
        total = momentum[i]
        for k in range(i + 1, dense):
            total -= roots[k, i, s] * velocity[k]
        velocity[i] = total / roots[i, i, s]
        position[i] += step * velocity[i]
    for i in range(dense, position.size):
        position[i] += step * momentum[i] / conditional.diagonal_roots[i - dense, s]


@kernel
def move_species(
    data: Data, conditional: Conditional, launches: Launches, now: Standing, first: int, end: int
) -> None:
    size = now.coefficients.shape[1]
    gradient = np.empty(size)
    missed = np.empty(now.missed.shape[1], np.float32)
    for s in range(first, end):
        position = now.coefficients[s].copy()
        momentum = launches.momenta[s]
        steps = min(math.ceil(launches.lengths[s] / launches.steps[s]), _MOST_STEPS)
        step = min(launches.steps[s], launches.lengths[s] / steps)
        likelihood = log_likelihood(data, s, position, now.missed[s], gradient)
        now.log_likelihoods[s] = likelihood
        start = density = likelihood + _add_prior(conditional, s, position, gradient)
        kinetic = kinetic_energy(momentum)
        for number in range(steps):
            _kick(conditional, s, step if number else step / 2, gradient, momentum)
            _drift(conditional, s, step, momentum, position)
            likelihood = log_likelihood(data, s, position, missed, gradient)
            density = likelihood + _add_prior(conditional, s, position, gradient)
        _kick(conditional, s, step / 2, gradient, momentum)
        log_ratio = density - start + kinetic - kinetic_energy(momentum)
        if launches.searching:
            log_ratio = density - start + size
        now.chances[s] = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
        if launches.uniforms[s] < now.chances[s]:
            now.log_likelihoods[s] = likelihood
            for j in range(size):
                now.coefficients[s, j] = position[j]
            for i in range(missed.size):
                now.missed[s, i] = missed[i]
