"""Moran's I in classes of distance."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..arrays import Floats

NEAR_CLASSES = 2
_MOST_CLASSES = 7
_FEWEST_PLACES = 50  # whose pairs are used
_MOST_PAIRS = 100_000  # in a class; beyond it, the pairs of a random share of the places are used


class Correlogram:
    """Moran's I of values at fixed places, for the pairs in each class of distance.

    The first class ends at 1.5 times the usual distance to the nearest place. Each further one ends
    at twice the last, as far as half way across.
    """

    def __init__(self, points: Floats, classes: int = _MOST_CLASSES) -> None:
        distinct = np.unique(points, axis=0)
        distances, _ = KDTree(distinct).query(distinct, k=2)  # to itself, and to the nearest
        edge = 1.5 * float(np.median(distances[:, 1]))
        across = float(np.linalg.norm(np.ptp(points, axis=0)))
        tree = KDTree(points)
        order = np.random.default_rng(0).permutation(len(points))
        pilot = points[order[:200]]  # by which to judge how many pairs a class has
        low = -1.0  # so that places that coincide are in the first class
        self.limits: list[tuple[float, float]] = []
        self._pairs: list[sparse.csr_array] = []
        for high in edge * 2.0 ** np.arange(_MOST_CLASSES):
            if not np.isfinite(high) or len(self.limits) == classes:
                break
            if self.limits and high > across / 2:
                break
            around = tree.query_ball_point(pilot, high, return_length=True).mean()
            some = order[: max(int(_MOST_PAIRS / around), _FEWEST_PLACES)]
            found = KDTree(points[some]).sparse_distance_matrix(tree, high, output_type="ndarray")
            two_places = some[found["i"]] != found["j"]
            found = found[two_places & (found["v"] > low)]  # "v" is the distance
            if len(found):
                ends = (some[found["i"]], found["j"])
                shape = (len(points), len(points))
                self.limits.append((max(low, 0), high))
                self._pairs.append(sparse.csr_array((np.ones(len(found)), ends), shape))
            low = high

    def __call__(self, values: Floats) -> Floats:
        """For each class, I = mean of zᵢ zⱼ over its pairs / mean of zᵢ², with z centred."""
        centred = values - values.mean()
        variance = centred @ centred / len(centred) + 1e-20  # less is only rounding
        return np.array([centred @ (one @ centred) / one.nnz for one in self._pairs]) / variance

    def near(self, moran: Floats) -> Floats:
        """Moran's I over the nearest classes together."""
        weights = np.array([one.nnz for one in self._pairs[:NEAR_CLASSES]])
        return np.asarray(moran[..., :NEAR_CLASSES] @ weights / weights.sum())
