"""The number of species at each site."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

_BLOCK_VALUES = 1_000_000


def _of_block(chances: Floats) -> Floats:
    """From (species, sites). The species were fitted apart, so their states are independent, and
    their sum has exactly the Poisson-binomial distribution."""
    mass = np.zeros((len(chances) + 1, chances.shape[1]))  # of 0, 1, ... species at each site
    mass[0] = 1
    for count, chance in enumerate(np.nan_to_num(chances), start=1):
        moved = mass[:count] * chance
        mass[:count] -= moved
        mass[1 : count + 1] += moved
    below = np.cumsum(mass, axis=0)
    mean = chances.sum(axis=0)
    variance = np.sum(chances * (1 - chances), axis=0)
    ends = [np.argmax(below >= share, axis=0) for share in (0.025, 0.975)]
    ends = [np.where(np.isnan(mean), np.nan, end) for end in ends]
    return np.array([mean, np.sqrt(np.maximum(variance, 0)), *ends])


def richness(occurrence: Callable[[slice], Floats], species: int, sites: int) -> dict[str, Floats]:
    """The mean, sd and 95% limits of the number of species at each site.

    `occurrence` gives (species, sites) for some of the sites. A site is NaN if any species is.
    """
    size = max(_BLOCK_VALUES // species, 1)
    blocks = [_of_block(occurrence(slice(start, start + size))) for start in range(0, sites, size)]
    return dict(zip(("mean", "sd", "lower", "upper"), np.hstack(blocks), strict=True))
