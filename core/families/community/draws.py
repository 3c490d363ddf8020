"""A community's kept draws, from which everything but the table of estimates is worked out.

They hold the species' coefficients and the factors. Maps are made from them one draw at a time, so
nothing ever has the size of species × sites × draws.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...results.streaming import spread_draws
from .likelihood import Data, fill_chances, fill_missed
from .model import data_at, layout_of, with_factors
from .survey import CommunityStudy

MAP_DRAWS = 1000


class Chances(NamedTuple):
    """Of one draw, each (species, sites)."""

    occupancy: Floats
    occurrence: Floats  # given the site's own surveys


def missed_at(data: Data, coefficients: Floats) -> Floats:
    """(species, sites): the chance that every visit misses a species that is there."""
    missed = np.ones(data.records.found.shape, np.float32)
    if data.records.site.size:
        fill_missed(data, coefficients, missed)
    return missed


def chances_of(data: Data, coefficients: Floats) -> Chances:
    """`data` has its factors."""
    species = len(coefficients)
    missed = missed_at(data, coefficients)
    chances = np.empty((2, *missed.shape), np.float32)
    fill_chances(data.states(coefficients, missed), chances, 0, species)
    return Chances(*chances)


class CommunityDraws:
    """The first axis of each array is the draws of all chains, one chain after another."""

    def __init__(self, study: CommunityStudy, sample: dict[str, Floats]) -> None:
        self.study = study
        self.layout = layout_of(study)
        self.chains, length, _ = sample["occupied"].shape
        self.count = self.chains * length
        species = study.species_count
        size = self.layout.size
        sites = len(study.survey.known)
        self.coefficients = sample["coefficients"].reshape(self.count, species, size)
        self.factors = sample["factors"].reshape(self.count, study.factors, sites)
        self.means = sample["means"].reshape(self.count, -1, size)  # for each trait
        self.spreads = sample["spreads"].reshape(self.count, -1)  # of each group of coefficients
        self.shared = sample["shared"].reshape(self.count, -1)
        self.log_range = sample["log_range"].ravel()
        self.occupied = sample["occupied"].reshape(self.count, species)  # numbers of sites

    @cached_property
    def for_maps(self) -> Integers:
        return spread_draws(self.count, MAP_DRAWS)

    def by_chain(self, values: Floats) -> Floats:
        """(chains, draws, ...) from (draws, ...)."""
        return values.reshape(self.chains, -1, *values.shape[1:])

    def data_at(self, sites: Integers) -> Data:
        """Without the factors."""
        return data_at(self.study.survey, self.layout, self.study.settings.link, sites)

    def each(self, sites: Integers, chosen: Iterable[int]) -> Iterator[tuple[Data, Floats]]:
        """For each of the chosen draws: the data at these sites, and the coefficients."""
        data = self.data_at(sites)
        for draw in chosen:
            factors = self.factors[draw][:, sites]
            yield with_factors(data, factors), self.coefficients[draw].astype(float)

    def some_sites(self, most: int) -> Integers:
        """Evenly spaced among those that are mapped."""
        known = np.flatnonzero(self.study.survey.known)
        return known[spread_draws(len(known), most)]
