"""Moran's I in classes of distance."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Integers

_MOST_CLASSES = 7
_MOST_PAIRS = 100_000  # in a class; beyond it, the pairs of a random share of the places are used
_NEAR_CLASSES = 2


class Correlogram:
    """The first class ends at 1.5 times the usual distance to the nearest place. Each further one
    ends at twice the last, as far as half way across."""

    def __init__(self, points: Floats) -> None:
        distinct = np.unique(points, axis=0)
        edge = 1.5 * float(np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1]))
        across, tree = float(np.linalg.norm(np.ptp(points, axis=0))), KDTree(points)
        order, low = np.random.default_rng(0).permutation(len(points)), -1.0
        self.limits: list[tuple[float, float]] = []
        self.pairs: list[tuple[Integers, Integers]] = []
        for high in edge * 2.0 ** np.arange(_MOST_CLASSES):
            if not np.isfinite(high) or (self.pairs and high > across / 2):
                break
            around = tree.query_ball_point(points[order[:200]], high, return_length=True).mean()
            some = order[: max(int(_MOST_PAIRS / around), 50)]
            found = KDTree(points[some]).sparse_distance_matrix(tree, high, output_type="ndarray")
            found = found[(found["v"] > low) & (some[found["i"]] != found["j"])]
            if len(found):
                self.limits.append((max(low, 0), high))
                self.pairs.append((some[found["i"]], found["j"].copy()))
            low = high

    def __call__(self, values: Floats) -> Floats:
        centred = values - values.mean()
        variance = centred @ centred / len(centred) + 1e-300
        return np.array([centred[a] @ centred[b] / len(a) / variance for a, b in self.pairs])

    def near(self, moran: Floats) -> Floats:
        """Moran's I over the nearest classes together."""
        weights = [len(a) for a, _ in self.pairs[:_NEAR_CLASSES]]
        return np.asarray(np.average(moran[..., :_NEAR_CLASSES], axis=-1, weights=weights))
