"""What the detection parts for transects and for segments share: a hidden state along a line."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..numerics.compiled import kernel
from ..numerics.links import log_one_plus_exp


class Lines(NamedTuple):
    starts: Integers  # each line's steps, in compressed rows
    site: Integers  # of each line, among the surveyed
    found: Flags  # (surveyed sites,)
    precisions: Floats  # of the normal priors on the process's own parameters


@kernel
def weigh_sites(lines: Lines, if_occupied: Floats, log_odds: Floats) -> tuple[float, Floats]:
    """The log-likelihood, less terms of occupancy alone; and each site's chance of being
    occupied."""
    total, occurrence = 0.0, np.ones(if_occupied.size)
    for i in range(if_occupied.size):
        if lines.found[i]:
            total += if_occupied[i]
        else:
            value, occurrence[i] = log_one_plus_exp(if_occupied[i] + log_odds[i])
            total += value
    return total, occurrence


@kernel
def own_prior(lines: Lines, position: Floats, gradient: Floats) -> float:
    total = 0.0
    for j, precision in enumerate(lines.precisions):
        total -= 0.5 * precision * position[j] ** 2
        gradient[j] -= precision * position[j]
    return total
