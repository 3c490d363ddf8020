"""The latent states of the dynamic model: Broms (2013), equations 4.7 and 4.9.

`occupied` is z, (sites, seasons). For each site and season, `around` is the number of occupied
neighbours and `clear` is the chance that none of them colonises it: the product of their 1 − d.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...numerics.compiled import inlined, kernel


class Layout(NamedTuple):
    starts: Integers  # each site's links, in compressed rows
    neighbour: Integers
    inward: Integers  # the kind of dispersal from the neighbour to the site
    outward: Integers
    persistence: Integers  # (sites, steps): the kind, with no neighbour occupied
    long_distance: Integers
    by_neighbours: int  # 1 if each occupied neighbour makes persistence the next kind
    disperses: bool


class Chances(NamedTuple):
    """By kind: φ, γ and d."""

    persistence: Floats
    long_distance: Floats
    dispersal: Floats


@kernel
def surroundings(layout: Layout, dispersal: Floats, occupied: Flags) -> tuple[Integers, Floats]:
    """`around` and `clear`."""
    around, clear = np.zeros(occupied.shape, np.int32), np.ones(occupied.shape)
    for i in range(len(occupied)):
        for t in range(occupied.shape[1]):
            if occupied[i, t]:
                for link in range(layout.starts[i], layout.starts[i + 1]):
                    around[layout.neighbour[link], t] += 1
                    clear[layout.neighbour[link], t] *= 1 - dispersal[layout.outward[link]]
    return around, clear


@inlined
def _colonisation(disperses: bool, around: int, clear: float, long_distance: float) -> float:
    return max(1 - clear, 1e-15) if disperses and around > 0 else long_distance


@kernel
def step_chances(
    layout: Layout, chances: Chances, around: Integers, clear: Floats, first_step: int
) -> tuple[Floats, Floats]:
    """The chances of persistence and of colonisation, in each step from `first_step` on."""
    steps = min(around.shape[1], layout.persistence.shape[1] - first_step)
    stays, arrives = np.empty((len(around), steps)), np.empty((len(around), steps))
    for i in range(len(around)):
        for t in range(steps):
            kind = layout.persistence[i, first_step + t] + layout.by_neighbours * around[i, t]
            far = chances.long_distance[layout.long_distance[i, first_step + t]]
            stays[i, t] = chances.persistence[kind]
            arrives[i, t] = _colonisation(layout.disperses, around[i, t], clear[i, t], far)
    return stays, arrives


@kernel
def sweep(
    layout: Layout,
    chances: Chances,
    first: Floats,
    unseen: Floats,
    found: Flags,
    occupied: Flags,
    uniform: Floats,
) -> tuple[Integers, Floats]:
    """Draw each site's whole history in turn, by forward filtering and backward sampling.

    `first` is ψ in the first season, and `unseen` the chance of no detection if occupied. Each
    entry of `uniform` is replaced by the chance with which that state was drawn as occupied.
    Returns the new `around` and `clear`.
    """
    sites, seasons = occupied.shape
    steps = seasons - 1
    around, clear = surroundings(layout, chances.dispersal, occupied)
    # For each site and step: the chance of what it did next, were no neighbour occupied.
    far, alone = np.empty((sites, steps)), np.empty((sites, steps))
    for i in range(sites):
        for t in range(steps):
            far[i, t] = chances.long_distance[layout.long_distance[i, t]]
            alone[i, t] = 1 - far[i, t]
    weight, filtered = np.empty(seasons), np.empty(seasons)
    stays, arrives = np.empty(steps), np.empty(steps)
    starts, neighbour, outward = layout.starts, layout.neighbour, layout.outward
    for i in range(sites):
        for t in range(seasons):
            weight[t] = unseen[i, t]
        # A site's state also sets its neighbours' chances in the next season.
        for link in range(starts[i], starts[i + 1]):
            k, escape = neighbour[link], 1 - chances.dispersal[outward[link]]
            if layout.disperses:
                undo = 1 / escape
                for t in range(steps):
                    here = occupied[i, t]
                    others = clear[k, t] * (undo if here else 1.0)
                    with_us = others * escape
                    without = min(others, 1 - 1e-15) if around[k, t] > here else alone[k, t]
                    if occupied[k, t + 1]:
                        with_us, without = 1 - with_us, 1 - without
                    weight[t] *= 1.0 if occupied[k, t] else with_us / (without + 1e-300)
            if layout.by_neighbours:
                for t in range(steps):
                    if occupied[k, t]:
                        kind = layout.persistence[k, t] + around[k, t] - occupied[i, t]
                        without, with_us = chances.persistence[kind], chances.persistence[kind + 1]
                        if not occupied[k, t + 1]:
                            with_us, without = 1 - with_us, 1 - without
                        weight[t] *= with_us / without
        chance = first[i]
        for t in range(seasons):
            present = chance * min(weight[t], 1e200)
            filtered[t] = 1.0 if found[i, t] else present / (present + (1 - chance) + 1e-300)
            if t < steps:
                kind = layout.persistence[i, t] + layout.by_neighbours * around[i, t]
                stays[t] = chances.persistence[kind]
                arrives[t] = _colonisation(layout.disperses, around[i, t], clear[i, t], far[i, t])
                chance = filtered[t] * stays[t] + (1 - filtered[t]) * arrives[t]
        for t in range(steps, -1, -1):
            chance = filtered[t]
            if t < steps and chance < 1:
                later = occupied[i, t + 1]
                present = chance * (stays[t] if later else 1 - stays[t])
                chance = present / (
                    present + (1 - chance) * (arrives[t] if later else 1 - arrives[t]) + 1e-300
                )
            now, uniform[i, t] = uniform[i, t] < chance, chance
            if now != occupied[i, t]:
                occupied[i, t] = now
                for link in range(starts[i], starts[i + 1]):
                    k, escape = neighbour[link], 1 - chances.dispersal[outward[link]]
                    around[k, t] += 1 if now else -1
                    clear[k, t] *= escape if now else 1 / escape
    return around, clear


@kernel
def tally_steps(
    layout: Layout, chances: Chances, occupied: Flags, around: Integers
) -> tuple[Floats, Floats, Floats, Integers]:
    """The counts of persistence, long distance and dispersal, and the unions of dispersal."""
    stays, far = np.zeros((2, chances.persistence.size)), np.zeros((2, chances.long_distance.size))
    near = np.zeros((2, chances.dispersal.size))
    room = 0
    for i in range(len(occupied)):
        for t in range(occupied.shape[1] - 1):
            room += (around[i, t] + 1) * (occupied[i, t + 1] > occupied[i, t])
    unions, filled = np.empty(room, np.int32), 0
    for i in range(len(occupied)):
        for t in range(occupied.shape[1] - 1):
            later = int(occupied[i, t + 1])
            if occupied[i, t]:
                stays[later, layout.persistence[i, t] + layout.by_neighbours * around[i, t]] += 1
            elif around[i, t] == 0 or not layout.disperses:
                far[later, layout.long_distance[i, t]] += 1
            elif later and around[i, t] > 1:
                for link in range(layout.starts[i], layout.starts[i + 1]):
                    unions[filled] = layout.inward[link]
                    filled += occupied[layout.neighbour[link], t]
                unions[filled] = -1
                filled += 1
            else:
                for link in range(layout.starts[i], layout.starts[i + 1]):
                    near[later, layout.inward[link]] += occupied[layout.neighbour[link], t]
    return stays, far, near, unions[:filled]


class Misses(NamedTuple):
    """Visits to the site-seasons without a detection, in batches of one kind."""

    cell: Integers  # into a flattened (sites, seasons) array
    kind: Integers
    repeats: Integers
    certain: Floats  # (2, kinds): misses and detections where the species was found


@kernel
def unseen_chances(misses: Misses, detection: Floats, cells: int) -> Floats:
    out = np.ones(cells)
    for g in range(misses.cell.size):
        out[misses.cell[g]] *= (1 - detection[misses.kind[g]]) ** misses.repeats[g]
    return out


@kernel
def tally_visits(misses: Misses, occupied: Flags | Floats) -> Floats:
    """`occupied` is flattened, and may hold probabilities."""
    counts = misses.certain.copy()
    for g in range(misses.cell.size):
        if occupied[misses.cell[g]]:
            counts[0, misses.kind[g]] += misses.repeats[g] * occupied[misses.cell[g]]
    return counts


@kernel
def smooth(
    first: Floats, stays: Floats, arrives: Floats, unseen: Floats, found: Flags
) -> tuple[Floats, Floats, Floats]:
    """The forward-backward algorithm, for sites whose chances do not depend on each other.

    Returns each site's log-likelihood, less that of its visits in seasons with a detection; the
    chance of each state; and for each step, the chance that the site is occupied at both ends.
    """
    sites, seasons = found.shape
    log_likelihood, state = np.zeros(sites), np.empty((sites, seasons))
    both, predicted = np.empty((sites, seasons - 1)), np.empty(seasons)
    for i in range(sites):
        predicted[0] = first[i]
        for t in range(seasons):
            present = predicted[t] * unseen[i, t]
            total = present + (0.0 if found[i, t] else 1 - predicted[t])
            log_likelihood[i] += np.log(total)
            state[i, t] = present / total
            if t < seasons - 1:
                predicted[t + 1] = state[i, t] * stays[i, t] + (1 - state[i, t]) * arrives[i, t]
        for t in range(seasons - 2, -1, -1):
            later = state[i, t + 1]
            both[i, t] = later * state[i, t] * stays[i, t] / predicted[t + 1]
            lost = (1 - later) * state[i, t] * (1 - stays[i, t]) / (1 - predicted[t + 1])
            state[i, t] = 1.0 if found[i, t] else min(both[i, t] + lost, 1.0)
    return log_likelihood, state, both
