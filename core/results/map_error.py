"""The Monte Carlo error of a map: how much its cells would differ under another seed."""

import math

import numpy as np

from ..arrays import Floats
from ..numerics.compiled import kernel

_BATCHES = 64  # over all chains; between half of these and all are full at any time
_TAIL = 0.025


# sums[0] += values − centre, and sums[1] += (values − centre)², at each cell.
@kernel
def _add(sums: Floats, centre: Floats, values: Floats) -> None:
    first, second = sums[0], sums[1]
    for i in range(values.size):
        offset = values[i] - centre[i]
        first[i] += offset
        second[i] += offset**2


class Batches:
    """One chain's draws of a map, summed in consecutive batches that lengthen as it goes on."""

    def __init__(self, centre: Floats, chains: int) -> None:
        """`centre` is a rough mean of the map, and must be the same for every chain."""
        self._centre = centre
        room = 2 * math.ceil(_BATCHES / chains / 2)
        self._sums = np.zeros((room, 2, len(centre)), np.float32)
        self._seen = 0
        self.length = 1

    def add(self, values: Floats) -> None:
        room = len(self._sums)
        if self._seen == room * self.length:
            self._sums[: room // 2] = self._sums[::2] + self._sums[1::2]
            self._sums[room // 2 :] = 0
            self.length *= 2
        _add(self._sums[self._seen // self.length], self._centre, values)
        self._seen += 1

    @property
    def means(self) -> Floats:
        """(full batches, 2, cells): of the offsets from the centre, and of their squares."""
        return self._sums[: self._seen // self.length] / self.length


def effective_draws(parts: list[Batches], draws: int) -> Floats:
    """Each cell's effective sample size by batch means, from a `Batches` for each chain.

        draws × min(1, variance of the draws / (batch length × variance of the batches' means))

    Chains that disagree make it small.
    """
    means = np.concatenate([part.means for part in parts])
    offset, square = means.mean(axis=0, dtype=float)
    variance = np.maximum(square - offset**2, 0)
    between = parts[0].length * means[:, 0].var(axis=0, ddof=1)
    # A cell that is the same in every draw has no error.
    return np.asarray(draws * np.minimum((variance + 1e-9) / (between + 1e-9), 1))


def limit_shares(effective: Floats) -> list[Floats]:
    """The shares of draws that lie a standard error either side of each 95% limit."""
    error = np.minimum(np.sqrt(_TAIL * (1 - _TAIL) / effective), 0.9 * _TAIL)
    return [_TAIL - error, _TAIL + error, 1 - _TAIL - error, 1 - _TAIL + error]
