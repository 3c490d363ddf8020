"""The priors of the factors. All have the same one, so the model is the same under any rotation.

A factor has a value at each *level*, with a sparse precision and a variance of about 1. The levels
are the sites of a lattice, the surveyed points, or the surveyed clusters.

The species see a factor less its mean over the surveyed sites. That mean would only trade off
against their intercepts, which would then describe no real place.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import Floats, Integers
from ...parts import vecchia
from ...parts.bases import icar_factor, mean_square
from ...parts.pieces import pieces_of
from ...parts.settings import Settings, Structure
from ...parts.vecchia_fields import MaternField
from ...spec.choices import Spatial

_RANGE_STEP = 0.05  # of its log, to which a `MaternField` rounds it too


def centred(values: Floats) -> Floats:
    """Each row less its mean."""
    return np.asarray(values - values.sum(axis=1, keepdims=True) / values.shape[1])


class FactorField:
    """Independent values: one for each site, or for each cluster of sites."""

    def __init__(self, labels: Integers, surveyed: Integers) -> None:
        """Sites with the same label share a value."""
        label = np.unique(labels, return_inverse=True)[1]
        unsurveyed = ~np.isin(np.arange(label.max() + 1), label[surveyed])
        self.site_level = np.argsort(np.argsort(unsurveyed, kind="stable"))[label]
        self.levels = int(np.count_nonzero(~unsurveyed))  # those that the sampler moves
        self.surveyed_level = self.site_level[surveyed]
        self._precision = sparse.eye_array(self.levels, format="csr")

    def precision(self, log_range: float) -> sparse.csr_array:
        return self._precision

    def _with_other_levels(
        self, values: Floats, log_range: float, random: np.random.Generator
    ) -> Floats:
        others = random.standard_normal((len(values), self.site_level.max() + 1 - self.levels))
        return np.hstack([values, others])

    def at_surveyed_sites(self, values: Floats) -> Floats:
        """From (factors, levels), as the species see them."""
        return centred(values[:, self.surveyed_level])

    def at_sites(self, values: Floats, log_range: float, random: np.random.Generator) -> Floats:
        """The same at all the sites, with any other levels drawn given these."""
        every = self._with_other_levels(values, log_range, random)[:, self.site_level]
        return np.asarray(every - values[:, self.surveyed_level].mean(axis=1, keepdims=True))


class LatticeFactors(FactorField):
    """A conditional autoregression: ICAR within each piece of the lattice, made proper by a weak
    pull to zero that gives each piece a level of its own. Both have a variance of about 1."""

    def __init__(self, adjacency: sparse.csr_array, surveyed: Integers) -> None:
        self.levels = adjacency.shape[0]
        self.site_level = np.arange(self.levels)
        self.surveyed_level = surveyed
        piece = pieces_of(adjacency)
        sizes = np.bincount(piece)[piece]
        variance = mean_square(icar_factor(adjacency, piece), np.empty((self.levels, 0)))
        variance /= float(np.mean(sizes > 1))
        within = variance * csgraph.laplacian(adjacency)
        self._precision = sparse.csr_array(within + sparse.diags_array(1 / sizes))


class MaternFactors(FactorField):
    """A Matérn field. A `log_range` is measured from the log of `usual_range`."""

    def __init__(self, points: Floats, surveyed: Integers, settings: Settings) -> None:
        self._field = MaternField(points, surveyed, settings.matern_range, settings.smoothness)
        self._smoothness = settings.smoothness
        self.has_free_range = settings.matern_range is None
        self.usual_range = settings.matern_range or vecchia.usual_range(points)
        self.levels = len(surveyed)
        self.site_level = np.argsort(self._field.order)
        self.surveyed_level = self.site_level[surveyed]
        self._rounded_precision = lru_cache(maxsize=64)(self._make_precision)

    def _shape(self, step: int) -> Floats:
        return np.log([self.usual_range * np.exp(_RANGE_STEP * step), self._smoothness])

    def regressions(self, log_range: float, surveyed: bool = True) -> vecchia.Factor:
        return self._field.factor(self._shape(round(log_range / _RANGE_STEP)), surveyed)

    def _make_precision(self, step: int) -> sparse.csr_array:
        neighbours, weights, spreads = self._field.factor(self._shape(step))
        rows = np.repeat(np.arange(self.levels), neighbours.shape[1])
        shape = self.levels, self.levels
        earlier = sparse.csr_array(
            (weights.ravel().astype(float), (rows, neighbours.ravel())), shape
        )
        whitening = sparse.diags_array(1 / spreads) @ (sparse.eye_array(self.levels) - earlier)
        return sparse.csr_array(whitening.T @ whitening)

    def precision(self, log_range: float) -> sparse.csr_array:
        return self._rounded_precision(round(log_range / _RANGE_STEP))

    def _with_other_levels(
        self, values: Floats, log_range: float, random: np.random.Generator
    ) -> Floats:
        if others := len(self.site_level) - self.levels:
            factor = self.regressions(log_range, surveyed=False)
            values = np.array(
                [vecchia.unroll(factor, random.standard_normal(others), own) for own in values]
            )
        return values


def factor_field(
    structure: Structure, surveyed: Integers, sites: int, settings: Settings
) -> FactorField:
    if settings.spatial is Spatial.NONE:
        return FactorField(np.arange(sites), surveyed)
    if settings.spatial is Spatial.CLUSTER:
        return FactorField(np.asarray(structure), surveyed)
    if settings.spatial is Spatial.MATERN:
        return MaternFactors(np.asarray(structure), surveyed, settings)
    return LatticeFactors(structure, surveyed)
