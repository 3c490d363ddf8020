"""Simulated detections along a line."""

import numpy as np

from ...arrays import Floats


def draw_signs(
    length: float, rates: Floats, generator: Floats, start: Floats, random: np.random.Generator
) -> Floats:
    """The places of detections, in order, from a Markov-modulated Poisson process with these
    rates, generator and starting chances."""
    state = random.choice(len(start), p=start)
    here = 0.0
    signs = []
    while here < length:
        leaving = -generator[state, state]
        run = min(random.exponential(1 / leaving) if leaving else np.inf, length - here)
        signs.append(here + run * random.random(random.poisson(rates[state] * run)))
        here = length if run == length - here else here + run
        if leaving:
            state = random.choice(len(start), p=np.maximum(generator[state], 0) / leaving)
    return np.sort(np.concatenate(signs))


def two_states(stay_high: float, stay_low: float) -> tuple[Floats, Floats]:
    """The generator, and the chances at equilibrium."""
    generator = np.array([[-1 / stay_high, 1 / stay_high], [1 / stay_low, -1 / stay_low]])
    return generator, np.array([stay_high, stay_low]) / (stay_high + stay_low)
