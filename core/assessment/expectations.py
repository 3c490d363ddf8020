"""Surveys simulated from a fit of occupancy, each measured beside the real one.

A Bayesian fit gets posterior predictive checks: both surveys are measured at the same draw. A fit
by maximum likelihood gets a parametric bootstrap, in which each survey is measured at its own
estimates. Without that refitting the real survey has the advantage, as the estimates were chosen
to suit it. So those checks err, if at all, towards passing.
"""

from collections.abc import Iterator
from typing import Generic

import numpy as np

from ..arrays import Floats
from ..survey.single_season import AnySurvey
from . import misfits
from .checks import Comparisons, Measures
from .records import Records

RESIDUAL_TITLES = (
    "found, less the chance of that",
    "detections where found, against expected",
)


class Expectation(Generic[AnySurvey]):
    """What one set of parameters expects of a survey."""

    def __init__(self, records: Records[AnySurvey], occupancy: Floats, detection: Floats) -> None:
        """`occupancy` is each unit's chance, and `detection` a position of the detection part."""
        self._records = records
        self.occupancy = occupancy
        self.detection = detection
        detectable, mean = records.expected(detection)
        self._chance = occupancy * detectable
        self._tenths = misfits.tenths(self._chance)
        self._variance = np.bincount(self._tenths, self._chance * (1 - self._chance))
        self._count_if_found = np.maximum(mean / np.maximum(detectable, 1e-12), 1)
        self._within_units = records.misfits(detection)

    def simulate(self, random: np.random.Generator) -> AnySurvey:
        occupied = random.random(len(self.occupancy)) < self.occupancy
        return self._records.simulate(self.detection, occupied, random)

    def measure(self, survey: AnySurvey) -> Measures:
        counts = self._records.counts(survey)
        residuals = (counts > 0) - self._chance
        by_count = misfits.count_residuals(counts, self._count_if_found)
        excess = np.bincount(self._tenths, residuals)
        found = {
            "sites_found": misfits.chi_square(excess, self._variance),
            "site_counts": misfits.site_counts(by_count),
        }
        return Measures(found | self._within_units(survey, counts), residuals, by_count)


def at_estimates(
    expectation: Expectation[AnySurvey], survey: AnySurvey, random: np.random.Generator
) -> Comparisons:
    """Simulated surveys and the real one, all measured at the fit's estimates."""
    real = expectation.measure(survey)
    while True:
        yield real, expectation.measure(expectation.simulate(random))


def at_draws(
    draws: Iterator[Expectation[AnySurvey]], survey: AnySurvey, random: np.random.Generator
) -> Comparisons:
    """For each posterior draw, the real survey and one simulated from it, measured at that draw."""
    for expectation in draws:
        yield expectation.measure(survey), expectation.measure(expectation.simulate(random))
