"""One season's visits, with the results of every species of a community."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...batch.species import NO_VISIT
from ...parts.settings import Settings, Structure
from ...reading.names import UNNAMED
from ...survey.covariates import Covariates
from ...survey.single_season import Survey
from ...tables.layer import Layer


class Records(NamedTuple):
    """The results at some sites, as the kernels take them.

    Visits with the same covariates are of one *kind*, and those of one kind at one site are a
    *cell*. Hours and dates recur, so there are usually far fewer of both than of visits.
    """

    kind: Integers  # of each cell
    site: Integers  # of each cell, as a place among those sites
    visits: Floats  # (species, cells): how many looked for it
    found: Flags  # (species, sites)
    hits: Floats  # (species, kinds): the visits that detected it
    misses: Floats  # (species, kinds): the other visits to the sites where it was found


def _counts(flags: Flags, label: Integers, labels: int) -> Floats:
    """(species, labels): how many of the visits with each label are flagged."""
    return np.array([np.bincount(label[own], minlength=labels) for own in flags], np.float32)


@dataclass(frozen=True)
class CommunitySurvey:
    visits: Survey  # whose `detected` says whether any species was
    species: list[str]
    results: Integers  # (species, visits): 1, 0 or NO_VISIT
    traits: Covariates  # a row for each species
    groups: dict[str, Flags]  # the members of each, by its name
    numbered_visits: bool  # whether a field gives their order

    def take(self, visits: Integers | Flags) -> "CommunitySurvey":
        return replace(self, visits=self.visits.take(visits), results=self.results[:, visits])

    @property
    def known(self) -> Flags:
        """The sites that are mapped."""
        return self.visits.occupancy.known

    @cached_property
    def surveyed(self) -> Integers:
        return np.unique(self.visits.site)

    def _at_sites(self, flags: Flags) -> Floats:
        return _counts(flags, self.visits.site, len(self.visits.ids))

    @cached_property
    def found(self) -> Flags:
        """(species, sites)"""
        return self._at_sites(self.results > 0) > 0

    @cached_property
    def looked_for(self) -> Flags:
        """(species, sites)"""
        return self._at_sites(self.results != NO_VISIT) > 0

    @cached_property
    def stops_at_detection(self) -> bool:
        """Whether a species was no longer recorded at a site once it had been detected there."""
        empty = self.results == NO_VISIT
        if not empty.any() or self._at_sites(self.results > 0).max() > 1:
            return False
        return bool(self.found[:, self.visits.site][empty].all())

    def as_planned(self) -> "CommunitySurvey":
        """With the visits that a detection made needless, as any other survey might need them."""
        if not self.stops_at_detection:
            return self
        return replace(self, results=np.maximum(self.results, 0))

    def visits_at(self, sites: Integers) -> tuple[Integers, Integers]:
        """The visits, and the place of each one's site among these. A site of −1 has none."""
        first = np.searchsorted(self.visits.site, sites)
        counts = np.searchsorted(self.visits.site, sites, side="right") - first
        place = np.repeat(np.arange(len(sites)), counts)
        return first[place] + np.arange(len(place)) - (np.cumsum(counts) - counts)[place], place

    @cached_property
    def kinds(self) -> Integers:
        """Of each visit: see `Records`."""
        return np.unique(self.visits.detection.numbers(), axis=0, return_inverse=True)[1].ravel()

    def records_at(self, sites: Integers) -> tuple[Records, Integers]:
        """With a visit of each kind."""
        visits, place = self.visits_at(sites)
        _, examples, kind = np.unique(self.kinds[visits], return_index=True, return_inverse=True)
        keys = place * len(examples) + kind
        _, firsts, cell = np.unique(keys, return_index=True, return_inverse=True)
        # Shuffled, since a sum is slow where each addition must wait for the last.
        order = np.random.default_rng(0).permutation(len(firsts))
        results = self.results[:, visits]
        found = self.found[:, sites] & (sites >= 0)
        records = Records(
            kind=kind[firsts[order]].astype(np.uint32),
            site=place[firsts[order]].astype(np.uint32),
            visits=_counts(results != NO_VISIT, np.argsort(order)[cell], len(firsts)),
            found=np.ascontiguousarray(found),
            hits=_counts(results > 0, kind, len(examples)),
            misses=_counts((results == 0) & found[:, place], kind, len(examples)),
        )
        return records, visits[examples]


@dataclass(frozen=True)
class CommunityStudy:
    survey: CommunitySurvey
    structure: Structure
    settings: Settings
    factors: int

    species = UNNAMED  # so that the run is named for its table

    @property
    def sites(self) -> Layer:
        return self.survey.visits.sites

    @property
    def species_count(self) -> int:
        return len(self.survey.species)
