"""Draws of a predictor, summarised place by place: the inner loop of a large prediction."""

import numpy as np

from ..arrays import Floats
from ..numerics.compiled import kernel
from ..numerics.links import Link

_EDGE = 32  # a predictor is held within this distance of zero
_PIECES_PER_UNIT = 512  # of a table of the link, which is then within 2e-7


# Replaces each of (places, draws) by its chance, interpolated linearly in the table of the link.
# Returns (2, places): the mean and the standard deviation of each place's chances.
@kernel
def _to_chances(table: Floats, predictors: Floats) -> Floats:
    out = np.empty((2, len(predictors)))
    for i in range(len(predictors)):
        row, total, squares = predictors[i], 0.0, 0.0
        for d in range(row.size):
            place = (min(max(row[d], -_EDGE), _EDGE) + _EDGE) * _PIECES_PER_UNIT
            piece = np.uint32(place)
            row[d] = table[piece] + (place - piece) * (table[piece + np.uint32(1)] - table[piece])
        for d in range(row.size):
            total += row[d]
        mean = total / row.size
        for d in range(row.size):
            squares += (row[d] - mean) ** 2
        out[0, i], out[1, i] = mean, (squares / max(row.size - 1, 1)) ** 0.5
    return out


class Summariser:
    """Summarises draws of a predictor as chances, by a table of the link."""

    def __init__(self, link: Link) -> None:
        self._table = link.probability(np.arange(-_EDGE, _EDGE + 1, 1 / _PIECES_PER_UNIT))

    def __call__(self, draws: Floats) -> Floats:
        """Turns (places, draws) into chances, in place. Returns their mean, sd and 95% limits."""
        moments = _to_chances(self._table, draws)
        # Sorting is vectorised, and several times faster than numpy's quantile.
        ordered = np.sort(draws, axis=1)
        place = np.array([0.025, 0.975]) * (draws.shape[1] - 1)
        low, high = (ordered[:, edge(place).astype(int)] for edge in (np.floor, np.ceil))
        limits = low + (place % 1) * (high - low)
        return np.r_[moments, limits.T]
