"""First-stage samples, and the adaptive stages of Pacifici et al. (2016)."""

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers
from ..messages import InputError

_HILBERT_LEVELS = 16


def stratified(strata: Integers, size: int, random: np.random.Generator) -> tuple[Integers, Floats]:
    """A random sample in proportion to the strata's sizes, with at least one site from each.

    Returns the chosen sites, and every site's chance of being chosen.
    """
    sizes = np.bincount(strata)
    if size < len(sizes):
        raise InputError(f"SIZE is {size}, which is too few for {len(sizes)} strata.")
    counts = np.ones(len(sizes), int)
    for _ in range(size - len(sizes)):  # Sainte-Laguë's rule
        counts[np.argmax(np.where(counts < sizes, sizes / (counts + 0.5), 0))] += 1
    order = np.lexsort([random.random(len(strata)), strata])
    rank = np.arange(len(order)) - np.searchsorted(strata[order], strata[order])
    return order[rank < counts[strata[order]]], (counts / sizes)[strata]


def _along_hilbert_curve(x: Integers, y: Integers) -> Integers:
    """How far along the curve each cell of a square grid lies."""
    along = np.zeros(len(x), np.int64)
    for level in reversed(range(_HILBERT_LEVELS)):
        east = (x >> level) & 1
        north = (y >> level) & 1
        quadrant = (3 * east) ^ north  # from 0: south-west, north-west, north-east, south-east
        along += quadrant << (2 * level)
        # The curve is mirrored in the south-east quadrant, and transposed in both southern ones.
        south = north == 0
        x, y = (np.where(south & (east == 1), ~axis, axis) for axis in (x, y))
        x, y = np.where(south, y, x), np.where(south, x, y)
    return along


def balanced(places: Floats, size: int, random: np.random.Generator) -> Integers:
    """A sample of (sites, 2), evenly spaced along a Hilbert curve turned and shifted at random.

    The start is random, so every site has the same chance.
    """
    turned = (places[:, 0] + 1j * places[:, 1]) * np.exp(2j * np.pi * random.random())
    points = np.c_[turned.real, turned.imag]
    width = max(np.ptp(points, axis=0).max(), 1e-9)
    points = (points - points.min(axis=0)) / width + random.random(2)  # from 0 to 2
    x, y = (points * (2 ** (_HILBERT_LEVELS - 1) - 1)).astype(np.int64).T
    order = np.argsort(_along_hilbert_curve(x, y), kind="stable")
    steps = (random.random() + np.arange(size)) * len(order) / size
    return order[steps.astype(int)]


def next_stage(
    neighbours: sparse.csr_array,
    triggers: Integers,
    taken: Flags,
    random: np.random.Generator,
    each: int | None = None,
    budget: int | None = None,
) -> tuple[Integers, Integers]:
    """The sites to add, and the trigger that each belongs to: the first to claim it.

    Triggers claim in random order, so a budget favours no part of the map.
    """
    taken = taken.copy()
    added = []
    parents = []
    for trigger in random.permutation(triggers):
        around = neighbours.indices[neighbours.indptr[trigger] : neighbours.indptr[trigger + 1]]
        free = random.permutation(around[~taken[around]])[:each]
        taken[free] = True
        added += free.tolist()
        parents += [trigger] * len(free)
    return np.array(added[:budget], int), np.array(parents[:budget], int)
