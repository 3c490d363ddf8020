"""Whether every species' map is steady, by the means of batches of the kept draws."""

import numpy as np

from ...inference.diagnostics import MOST_MAP_ERROR, MapPrecision
from .draws import CommunityDraws, chances_of

_SITES = 50
_BATCHES = 24  # over all chains
# With this share of the kept draws as its effective sample, a map is as steady as they can make it.
_AMPLE_SHARE = 0.5


def map_precision(draws: CommunityDraws) -> MapPrecision:
    """A species' error is the root mean square of those at some of the sites."""
    sites = draws.some_sites(_SITES)
    by_chain = draws.by_chain(np.arange(draws.count))
    per_chain = min(max(_BATCHES // draws.chains, 2), by_chain.shape[1])
    batches = [batch for own in by_chain for batch in np.array_split(own, per_chain)]
    means = np.zeros((len(batches), draws.study.species_count, len(sites)))
    square = np.zeros(means.shape[1:])
    data = draws.each(sites, np.concatenate(batches))
    for mean, batch in zip(means, batches, strict=True):
        for _ in batch:
            occupancy = chances_of(*next(data)).occupancy
            mean += occupancy / len(batch)
            square += occupancy**2 / draws.count
    squared_errors = means.var(axis=0, ddof=1).mean(axis=1) / len(batches)
    variances = np.mean(square - means.mean(axis=0) ** 2, axis=1)
    inefficiency = draws.count * squared_errors / np.maximum(variances, 1e-12)
    shortfalls = np.minimum(squared_errors / MOST_MAP_ERROR**2, _AMPLE_SHARE * inefficiency)
    return MapPrecision(float(np.sqrt(squared_errors.max())), float(shortfalls.max()))
