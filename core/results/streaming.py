"""Summaries of maps that are updated draw by draw, so that memory does not grow with the draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..numerics.compiled import kernel

_BINS = 64
_KEPT_VALUES = 8_000_000
_LEAST_KEPT = 200
_MOST_KEPT = 2000


@dataclass(frozen=True)
class Surface:
    """A probability at each site, with its 95% interval."""

    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats


@kernel
def _add_moments(sums: Floats, values: Floats) -> None:
    first, second = sums[0], sums[1]
    for i in range(values.size):
        first[i] += values[i]
        second[i] += values[i] ** 2


class Moments:
    """One chain's running sums of the values at each site, and of their squares."""

    def __init__(self, size: int) -> None:
        self.count = 0
        self.sums = np.zeros((2, size))

    def add(self, values: Floats) -> None:
        self.count += 1
        _add_moments(self.sums, values)


def mean_and_sd(parts: list[Moments]) -> tuple[Floats, Floats]:
    """At each site, over all the chains' draws."""
    count = sum(part.count for part in parts)
    mean, square = np.sum([part.sums for part in parts], axis=0) / count
    return mean, np.sqrt(np.maximum(square - mean**2, 0) * count / max(count - 1, 1))


# The bins are equal steps of u = d / √(d² + width²), from −1 to 1, where d = value − centre.
# `counts` is (sites, bins).
@kernel
def _add_to_bins(counts: Integers, centre: Floats, width: Floats, values: Floats) -> None:
    for i in range(values.size):
        offset = values[i] - centre[i]
        place = offset / math.sqrt(offset**2 + width[i] ** 2)
        counts[i, min(max(int((place + 1) * (_BINS / 2)), 0), _BINS - 1)] += 1


class Histograms:
    """One per site. The bins widen away from the centre of a pilot sample, and cover every
    value."""

    def __init__(self, pilot: Floats) -> None:
        self.centre = pilot.mean(axis=0)
        self.width = 3 * pilot.std(axis=0) + 1e-6
        self.counts = np.zeros((len(self.centre), _BINS), np.uint32)

    def add(self, values: Floats) -> None:
        _add_to_bins(self.counts, self.centre, self.width, values)


def quantiles(parts: list[Histograms], shares: Sequence[float | Floats]) -> list[Floats]:
    """For each share, its quantile at each site, over all chains. A share may differ by site."""
    counts = parts[0].counts.copy()
    for part in parts[1:]:
        counts += part.counts
    below = np.cumsum(counts, axis=1, dtype=np.uint32)
    site = np.arange(len(counts))
    results = []
    for share in shares:
        wanted = share * below[0, -1]
        found = np.argmax(below >= np.reshape(wanted, (-1, 1)), axis=1)
        beyond = (below[site, found] - wanted) / counts[site, found]  # a share of that bin
        place = (found + 1 - beyond) * 2 / _BINS - 1
        # The inverse of the bins' scale: d = width × u / √(1 − u²).
        offset = parts[0].width * place / np.sqrt(np.maximum(1 - place**2, 1e-12))
        results.append(parts[0].centre + offset)
    return results


class Thinned:
    """Evenly spaced draws of one chain. When it is full, every second one is dropped."""

    def __init__(self, size: int, chains: int, values: int = _KEPT_VALUES) -> None:
        """`size` is the number of values in a draw. All chains together keep about `values`."""
        total = min(max(values // size, _LEAST_KEPT), _MOST_KEPT)
        self._room = 2 * math.ceil(total / chains / 2)
        self._seen = 0
        self._stride = 1
        self.draws: list[dict[str, Floats]] = []

    def due(self) -> bool:
        """Call once per draw: whether this one is to be appended to `draws`."""
        self._seen += 1
        if (self._seen - 1) % self._stride:
            return False
        if len(self.draws) == self._room:
            self.draws = self.draws[::2]
            self._stride = 2 * self._stride
        return True


def stack(parts: list[Thinned]) -> dict[str, Floats]:
    """Each kept quantity, as (chains, draws, ...)."""
    return {
        name: np.array([[draw[name] for draw in part.draws] for part in parts])
        for name in parts[0].draws[0]
    }


def spread_draws(count: int, most: int) -> Integers:
    """At most `most` of `count` draws, evenly spaced."""
    return np.unique(np.linspace(0, count - 1, most).astype(int))
