"""What the detection parts for transects and for segments share: a hidden state along a line."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..numerics.compiled import kernel
from ..numerics.links import log_one_plus_exp


class Lines(NamedTuple):
    """A survey's lines, each a sequence of steps: stretches, or segments."""

    starts: Integers  # each line's steps, in compressed rows
    site: Integers  # of each line, among the surveyed
    found: Flags  # (surveyed sites,): whether these lines found the species
    precisions: Floats  # of the normal priors on the process's own parameters


@kernel
def weigh_sites(lines: Lines, if_occupied: Floats, log_odds: Floats) -> tuple[float, Floats]:
    """The log-likelihood, less terms of occupancy alone, and its derivative by each site's ℓ.

    The arrays are (sites,), and `DetectionPart` has the equation.
    """
    total = 0.0
    occurrence = np.ones(if_occupied.size)
    for i in range(if_occupied.size):
        # With `|` in place of `or`, this loop vectorises.
        if lines.found[i] | (log_odds[i] == np.inf):
            total += if_occupied[i]
        else:
            value, occurrence[i] = log_one_plus_exp(if_occupied[i] + log_odds[i])
            total += value
    return total, occurrence


@kernel
def own_prior(lines: Lines, position: Floats, gradient: Floats) -> float:
    """−½ Σ precision · x² of the process's own parameters. Its derivatives add to `gradient`."""
    total = 0.0
    for j, precision in enumerate(lines.precisions):
        total -= 0.5 * precision * position[j] ** 2
        gradient[j] -= precision * position[j]
    return total
