"""Each kind of survey's detections: what a model expects of them, and more of them, simulated.

A *unit* is a surveyed site; for a model of several seasons, a surveyed site in one season.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Generic

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..numerics.links import Link
from ..parts.linear import Linear, linear_of, linear_predictor
from ..parts.priors import flat_prior
from ..survey.single_season import AnySurvey, SiteSurvey, Survey
from . import misfits

_MOST_VISIT_NUMBER = 10  # later visits count as this one


def detection_predictor(survey: SiteSurvey, link: Link) -> Linear:
    return linear_of(survey.detection, flat_prior(link))


def ranks_within(group: Integers, order: Floats) -> Integers:
    """Each row's place in its group, from 0."""
    sorter = np.lexsort([order, group])
    ranks = np.empty(len(group), int)
    ranks[sorter] = np.arange(len(group)) - np.searchsorted(group[sorter], group[sorter])
    return ranks


# From a survey and each unit's number of detections, by the names of the checks.
Misfits = Callable[[AnySurvey, Floats], dict[str, float]]


class Records(ABC, Generic[AnySurvey]):
    """What the checks need to know of one kind of survey.

    A `position` is one of the detection part. A `survey` is the real one, or a simulated.
    """

    def __init__(self, survey: AnySurvey, label: Integers) -> None:
        """`label` names the unit of each visit or line."""
        self.survey = survey
        self.units, self.unit = np.unique(label, return_inverse=True)

    def by_unit(self, values: Floats) -> Floats:
        return np.bincount(self.unit, values, len(self.units))

    @abstractmethod
    def counts(self, survey: AnySurvey) -> Floats:
        """Each unit's number of detections."""

    def history_misfits(
        self, survey: AnySurvey, position: Floats, occupancy: Floats
    ) -> dict[str, float]:
        """Any that can be measured only at a survey's own estimates."""
        return {}

    @abstractmethod
    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        """If each unit is occupied: the chance of any detection, and their mean number."""

    @abstractmethod
    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> AnySurvey:
        """Another survey with the same effort."""

    @abstractmethod
    def misfits(self, position: Floats) -> Misfits[AnySurvey]:
        """What measures the pattern within units, for any number of surveys."""


class VisitRecords(Records[Survey]):
    """Repeat visits, each with its own chance of a detection."""

    def __init__(self, survey: Survey, label: Integers, link: Link) -> None:
        super().__init__(survey, label)
        assert survey.visit_order is not None
        self.number = ranks_within(self.unit, survey.visit_order)
        self._link = link
        self._linear = detection_predictor(survey, link)
        rows = survey.detection.numbers()
        _, first_visit = np.unique(self.unit, return_index=True)
        self._varies = (rows != rows[first_visit][self.unit]).any()  # within any unit
        self._latest: tuple[Floats | None, Floats] = None, np.empty(0)

    def chances(self, position: Floats) -> Floats:
        """Of a detection on each visit to an occupied unit. The latest position's are kept."""
        latest_position, chances = self._latest
        if position is not latest_position:
            chances = self._link.probability(linear_predictor(self._linear, position))
            chances = chances.clip(1e-12, 1 - 1e-12)
            self._latest = position, chances
        return chances

    def counts(self, survey: Survey) -> Floats:
        return np.bincount(self.unit[survey.detected], minlength=len(self.units)).astype(float)

    def history_misfits(
        self, survey: Survey, position: Floats, occupancy: Floats
    ) -> dict[str, float]:
        chances = self.chances(position)
        misfit = misfits.histories(self.unit, self.number, survey.detected, chances, occupancy)
        return {"histories": misfit}

    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        chances = self.chances(position)
        detectable = -np.expm1(self.by_unit(np.log1p(-chances)))  # 1 − Π (1 − p)
        return detectable, self.by_unit(chances)

    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> Survey:
        hits = random.random(len(self.unit)) < self.chances(position)
        return replace(self.survey, detected=hits & occupied[self.unit])

    def _shares(self, bins: Integers, chances: Floats) -> Floats:
        """(bins, units): the share of a unit's detections that should fall in each bin."""
        count = int(bins.max()) + 1
        units = len(self.units)
        sums = np.bincount(bins * units + self.unit, chances, count * units).reshape(count, units)
        return np.asarray(sums / sums.sum(axis=0))

    def misfits(self, position: Floats) -> Misfits[Survey]:
        """Each visit is compared with its share of its unit's detections, so that neither the
        state nor a unit's own ease of detection comes in."""
        chances = self.chances(position)
        bins = {"visit_number": np.minimum(self.number, _MOST_VISIT_NUMBER - 1)}
        if self._varies:
            bins["detection_curve"] = misfits.tenths(chances)
        shares = {name: self._shares(bins[name], chances) for name in bins}

        def measure(survey: Survey, counts: Floats) -> dict[str, float]:
            detections = np.flatnonzero(survey.detected)
            found = {}
            for name in bins:
                expected = shares[name] @ counts
                observed = np.bincount(bins[name][detections], minlength=len(expected))
                found[name] = misfits.chi_square(observed - expected, expected)
            return found

        return measure
