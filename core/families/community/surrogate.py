"""A quadratic that stands in for each species' log-likelihood.

It shapes the sampler's proposals, which the true likelihood then accepts or refuses. Its curvature
is Fisher's information, and its slope the true one, both averaged over a window of warm-up. What
concerns occupancy is kept site by site, so that it holds for any values of the factors.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .information import Sums


class Quadratic(NamedTuple):
    """score′θ − ½ θ′Iθ, with the species on the last axis. I is diagonal beyond its dense part."""

    dense: Floats  # (dense, dense, species)
    diagonal: Floats  # (the other coefficients, species)
    score: Floats  # (coefficients, species)


class Surrogate:
    def __init__(self, chains: list[Sums], draws: int, detection: slice) -> None:
        """From so many `draws` in all. `detection` picks its dense coefficients."""
        mean = Sums(*(sum(parts) / draws for parts in zip(*chains, strict=True)))
        self.of_sites = mean.of_sites
        self.of_species = mean.of_sites.mean(axis=1, dtype=float)  # at an average site
        self._cross = mean.cross
        self._of_detection = mean.of_detection
        self._detection = detection
        self._diagonal = np.ascontiguousarray(mean.of_weights[:, detection.stop :].T)
        # The score is the mean gradient, plus the information times the mean position.
        alpha = mean.coefficients[:, detection]
        self._site_score = mean.site_slope + mean.of_sites * mean.site_predictor
        self._site_score += np.einsum("sai,sa->si", mean.cross, alpha.astype(np.float32))
        self._score = mean.gradient + mean.of_weights * mean.coefficients
        self._score[:, detection] += np.einsum("sab,sb->sa", mean.of_detection, alpha)
        self._score[:, detection] += np.einsum("sai,si->sa", mean.cross, mean.site_predictor)

    def at(self, columns: Floats) -> Quadratic:
        """`columns` are occupancy's dense ones, with the factors."""
        species, _, sites = self._cross.shape
        occupancy = slice(len(columns))
        detection = self._detection
        dense = np.empty((detection.stop, detection.stop, species))
        for j, column in enumerate(columns):
            dense[j, j : len(columns)] = (columns[j:] * column) @ self.of_sites.T
            dense[j : len(columns), j] = dense[j, j : len(columns)]
        cross = (self._cross.reshape(-1, sites) @ columns.T).reshape(species, -1, len(columns))
        dense[occupancy, detection] = cross.T
        dense[detection, occupancy] = cross.transpose(1, 2, 0)
        dense[detection, detection] = self._of_detection.T
        score = self._score.T.copy()
        score[occupancy] = columns @ self._site_score.T
        return Quadratic(dense, self._diagonal, score)

    def residuals(self, columns: Floats, coefficients: Floats) -> Floats:
        """(species, sites): the slope by the predictor, were the factors zero. `columns` are
        occupancy's dense ones, without them."""
        own = coefficients.astype(np.float32)
        slopes = self._site_score - self.of_sites * (own[:, : len(columns)] @ columns)
        return np.asarray(slopes - (own[:, None, self._detection] @ self._cross)[:, 0])
