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
    inward: Integers  # the kind of dispersal from the neighbour to the site, in the first step
    outward: Integers
    persistence: Integers  # (sites, steps): the kind, with no neighbour occupied
    long_distance: Integers
    by_neighbours: int  # 1 if each occupied neighbour makes persistence the next kind
    disperses: bool
    by_season: int  # 1 if each step makes dispersal the next kind


class Chances(NamedTuple):
    """By kind: φ, γ and d."""

    persistence: Floats
    long_distance: Floats
    dispersal: Floats


@inlined
def _shift(by_season: int, t: int, seasons: int) -> np.uint32:
    """What season t adds to a link's kind. No step leaves the last season, so any kind will do."""
    return np.uint32(by_season * t if t < seasons - 1 else 0)


@kernel
def surroundings(layout: Layout, dispersal: Floats, occupied: Flags) -> tuple[Integers, Floats]:
    """`around` and `clear`, each (sites, seasons), from the states."""
    around = np.zeros(occupied.shape, np.int32)
    clear = np.ones(occupied.shape)
    for i in range(len(occupied)):
        for t in range(occupied.shape[1]):
            if occupied[i, t]:
                shift = _shift(layout.by_season, t, occupied.shape[1])
                for link in range(layout.starts[i], layout.starts[i + 1]):
                    around[layout.neighbour[link], t] += 1
                    clear[layout.neighbour[link], t] *= 1 - dispersal[layout.outward[link] + shift]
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
    stays = np.empty((len(around), steps))
    arrives = np.empty((len(around), steps))
    for i in range(len(around)):
        for t in range(steps):
            kind = layout.persistence[i, first_step + t] + layout.by_neighbours * around[i, t]
            far = chances.long_distance[layout.long_distance[i, first_step + t]]
            stays[i, t] = chances.persistence[kind]
            arrives[i, t] = _colonisation(layout.disperses, around[i, t], clear[i, t], far)
    return stays, arrives


@inlined
def _without_neighbours(
    layout: Layout, chances: Chances, sites: int, steps: int
) -> tuple[Floats, Floats]:
    """γ and 1 − γ, each (sites, steps): the chances of colonisation and not, from afar."""
    far = np.empty((sites, steps))
    alone = np.empty((sites, steps))
    for i in range(sites):
        for t in range(steps):
            far[i, t] = chances.long_distance[layout.long_distance[i, t]]
            alone[i, t] = 1 - far[i, t]
    return far, alone


@inlined
def _given_next(filtered: float, later: bool, stays: float, arrives: float) -> float:
    """The chance that a site is occupied, given also its state in the next season."""
    present = filtered * (stays if later else 1 - stays)
    return present / (present + (1 - filtered) * (arrives if later else 1 - arrives) + 1e-300)


@inlined
def _colonised_ratio(
    others: float, escape: float, company: bool, alone: float, colonised: bool
) -> float:
    """P(what an empty site did next), with one neighbour occupied over with it empty.

    The site escapes that neighbour with the chance `escape`, its `others` with that chance if any
    is occupied, which is `company`, and colonisation from afar with the chance `alone`.
    """
    with_us = others * escape
    without = min(others, 1 - 1e-15) if company else alone
    if colonised:
        with_us = 1 - with_us
        without = 1 - without
    return with_us / (without + 1e-300)


@inlined
def _weigh_neighbours(
    layout: Layout,
    chances: Chances,
    i: int,
    occupied: Flags,
    around: Integers,
    clear: Floats,
    alone: Floats,
    weight: Floats,
) -> None:
    """A site's state also sets its neighbours' chances in the next season. So multiply each
    season's `weight` by P(what each neighbour did next), with site i occupied over with it empty.
    """
    steps = occupied.shape[1] - 1
    for link in range(layout.starts[i], layout.starts[i + 1]):
        k = layout.neighbour[link]
        first = layout.outward[link]
        # A loop for each case: one that tests for it is much slower.
        if layout.by_season:
            for t in range(steps):
                escape = 1 - chances.dispersal[first + np.uint32(t)]
                others = clear[k, t] / (escape if occupied[i, t] else 1.0)
                company = around[k, t] > occupied[i, t]
                ratio = _colonised_ratio(others, escape, company, alone[k, t], occupied[k, t + 1])
                weight[t] *= 1.0 if occupied[k, t] else ratio
        elif layout.disperses:
            escape = 1 - chances.dispersal[first]
            undo = 1 / escape
            for t in range(steps):
                others = clear[k, t] * (undo if occupied[i, t] else 1.0)
                company = around[k, t] > occupied[i, t]
                ratio = _colonised_ratio(others, escape, company, alone[k, t], occupied[k, t + 1])
                weight[t] *= 1.0 if occupied[k, t] else ratio
        if layout.by_neighbours:
            for t in range(steps):
                if occupied[k, t]:
                    kind = layout.persistence[k, t] + around[k, t] - occupied[i, t]
                    without = chances.persistence[kind]
                    with_us = chances.persistence[kind + 1]
                    if not occupied[k, t + 1]:
                        with_us = 1 - with_us
                        without = 1 - without
                    weight[t] *= with_us / without


@inlined
def _change_state(
    layout: Layout,
    chances: Chances,
    i: int,
    occupied: Flags,
    around: Integers,
    clear: Floats,
    t: int,
    now: bool,
) -> None:
    """Set the state of site i in season t, and keep its neighbours' surroundings up to date."""
    occupied[i, t] = now
    shift = _shift(layout.by_season, t, occupied.shape[1])
    for link in range(layout.starts[i], layout.starts[i + 1]):
        k = layout.neighbour[link]
        escape = 1 - chances.dispersal[layout.outward[link] + shift]
        around[k, t] += 1 if now else -1
        clear[k, t] *= escape if now else 1 / escape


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

    `weight` is the likelihood ratio of occupied to empty in each season: `unseen`, times the same
    ratio of what each neighbour did next. The filter then takes a chance p to p·w / (p·w + 1 − p).
    """
    sites, seasons = occupied.shape
    steps = seasons - 1
    around, clear = surroundings(layout, chances.dispersal, occupied)
    far, alone = _without_neighbours(layout, chances, sites, steps)
    weight = np.empty(seasons)
    filtered = np.empty(seasons)
    stays = np.empty(steps)
    arrives = np.empty(steps)
    for i in range(sites):
        for t in range(seasons):
            weight[t] = unseen[i, t]
        _weigh_neighbours(layout, chances, i, occupied, around, clear, alone, weight)
        # Filter forwards.
        chance = first[i]
        for t in range(seasons):
            present = chance * min(weight[t], 1e200)
            filtered[t] = 1.0 if found[i, t] else present / (present + (1 - chance) + 1e-300)
            if t < steps:
                kind = layout.persistence[i, t] + layout.by_neighbours * around[i, t]
                stays[t] = chances.persistence[kind]
                arrives[t] = _colonisation(layout.disperses, around[i, t], clear[i, t], far[i, t])
                chance = filtered[t] * stays[t] + (1 - filtered[t]) * arrives[t]
        # Draw backwards.
        for t in range(steps, -1, -1):
            chance = filtered[t]
            if t < steps and chance < 1:
                chance = _given_next(chance, occupied[i, t + 1], stays[t], arrives[t])
            now = uniform[i, t] < chance
            uniform[i, t] = chance
            if now != occupied[i, t]:
                _change_state(layout, chances, i, occupied, around, clear, t, now)
    return around, clear


@kernel
def tally_steps(
    layout: Layout, chances: Chances, occupied: Flags, around: Integers
) -> tuple[Floats, Floats, Floats, Integers]:
    """The counts of persistence, long distance and dispersal, and the unions of dispersal."""
    stays = np.zeros((2, chances.persistence.size))
    far = np.zeros((2, chances.long_distance.size))
    near = np.zeros((2, chances.dispersal.size))
    room = 0
    for i in range(len(occupied)):
        for t in range(occupied.shape[1] - 1):
            room += (around[i, t] + 1) * (occupied[i, t + 1] > occupied[i, t])
    unions = np.empty(room, np.int32)
    filled = 0
    for i in range(len(occupied)):
        for t in range(occupied.shape[1] - 1):
            later = int(occupied[i, t + 1])
            shift = _shift(layout.by_season, t, occupied.shape[1])
            if occupied[i, t]:
                stays[later, layout.persistence[i, t] + layout.by_neighbours * around[i, t]] += 1
            elif around[i, t] == 0 or not layout.disperses:
                far[later, layout.long_distance[i, t]] += 1
            elif later and around[i, t] > 1:
                for link in range(layout.starts[i], layout.starts[i + 1]):
                    unions[filled] = layout.inward[link] + shift
                    filled += occupied[layout.neighbour[link], t]
                unions[filled] = -1
                filled += 1
            else:
                for link in range(layout.starts[i], layout.starts[i + 1]):
                    near[later, layout.inward[link] + shift] += occupied[layout.neighbour[link], t]
    return stays, far, near, unions[:filled]


class Misses(NamedTuple):
    """Visits to the site-seasons without a detection, in batches of one kind."""

    cell: Integers  # into a flattened (sites, seasons) array
    kind: Integers
    repeats: Integers
    certain: Floats  # (2, kinds): misses and detections where the species was found


@kernel
def unseen_chances(misses: Misses, detection: Floats, cells: int) -> Floats:
    """For each site-season, the chance that all its visits miss a species that is there."""
    out = np.ones(cells)
    for g in range(misses.cell.size):
        out[misses.cell[g]] *= (1 - detection[misses.kind[g]]) ** misses.repeats[g]
    return out


@kernel
def tally_visits(misses: Misses, occupied: Flags | Floats) -> Floats:
    """(2, kinds): misses and detections at occupied sites.

    `occupied` is flattened, and may hold probabilities.
    """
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
    log_likelihood = np.zeros(sites)
    state = np.empty((sites, seasons))
    both = np.empty((sites, seasons - 1))
    predicted = np.empty(seasons)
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
