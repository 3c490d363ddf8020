"""How each species' records depart from one draw of the model, and how simulated ones do.

The measures are those of a single species in `assessment`, compiled, since there may be hundreds.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...batch.species import NO_VISIT
from ...numerics.compiled import kernel
from ...numerics.link_arrays import chances_at
from .layout import Rows
from .likelihood import predictor_of

NAMES = ("sites_found", "site_counts", "visit_number")
VISIT_NUMBERS = 10  # later visits count as the last of these
# Sites are put in classes by their chance of a detection.
_EDGES = np.array([0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9])


class Effort(NamedTuple):
    """The visits to the surveyed sites, in the order of those."""

    link: int
    kinds: Rows  # of detection, for each kind of visit
    kind: Integers  # of each visit
    number: Integers  # of each visit at its site, from 0
    starts: Integers  # each site's first visit, and last their end
    results: Integers  # (species, visits)


@kernel
def _chi_square(excess: Floats, variance: Floats) -> float:
    total = 0.0
    for k in range(excess.size):
        total += excess[k] ** 2 / (variance[k] + 0.5)
    return total


@kernel
def _measure(
    effort: Effort, detected: Flags, detection: Floats, expected: Floats, found: Flags, out: Floats
) -> None:
    """`detection` is each visit's chance. `expected` has each site's chance of a detection, and
    its mean number of them if it has any. This fills in `found`, and a misfit for each of NAMES."""
    by_class = np.zeros((2, _EDGES.size + 1))  # the excess, and its variance
    by_number = np.zeros((2, VISIT_NUMBERS))
    squares = 0.0
    sites_found = 0
    for i in range(found.size):
        visits = range(effort.starts[i], effort.starts[i + 1])
        count = 0
        for j in visits:
            count += detected[j]
        found[i] = count > 0
        chance = expected[0, i]
        place = 0
        for edge in _EDGES:
            place += chance > edge
        by_class[0, place] += found[i] - chance
        by_class[1, place] += chance * (1 - chance)
        if not count:
            continue
        sites_found += 1
        squares += (count - expected[1, i]) ** 2 / expected[1, i]
        total = 0.0
        for j in visits:
            total += detection[j]
        for j in visits:
            share = count * detection[j] / total
            by_number[0, effort.number[j]] += detected[j] - share
            by_number[1, effort.number[j]] += share
    out[0] = _chi_square(by_class[0], by_class[1])
    out[1] = squares / max(sites_found, 1)
    out[2] = _chi_square(by_number[0], by_number[1])


@kernel
def measure_both(
    effort: Effort, sites: Rows, coefficients: Floats, random: np.random.Generator
) -> tuple[Floats, Flags, Floats]:
    """For the real survey and a simulated one: (2, species, NAMES) of misfits, and (2, species,
    sites) of where each was found. Last, (species, sites) of the chances of that."""
    species = len(coefficients)
    count = effort.starts.size - 1
    misfits = np.empty((2, species, len(NAMES)))
    found = np.empty((2, species, count), np.bool_)
    chances = np.empty((species, count), np.float32)
    detection = np.empty(effort.kind.size, np.float32)
    detected = np.empty((2, effort.kind.size), np.bool_)
    expected = np.empty((2, count))
    for s in range(species):
        occupancy = chances_at(effort.link, predictor_of(sites, coefficients[s]))[0]
        of_kinds = chances_at(effort.link, predictor_of(effort.kinds, coefficients[s]))[0]
        for i in range(count):
            occupied = random.random() < occupancy[i]
            missed = 1.0
            mean = 0.0
            for j in range(effort.starts[i], effort.starts[i + 1]):
                detection[j] = of_kinds[effort.kind[j]] * (effort.results[s, j] != NO_VISIT)
                detected[0, j] = effort.results[s, j] > 0
                detected[1, j] = occupied and random.random() < detection[j]
                missed *= 1.0 - detection[j]
                mean += detection[j]
            expected[0, i] = chances[s, i] = occupancy[i] * (1 - missed)
            expected[1, i] = max(mean / max(1 - missed, 1e-12), 1.0)
        for survey in range(2):
            _measure(
                effort, detected[survey], detection, expected, found[survey, s], misfits[survey, s]
            )
    return misfits, found, chances
