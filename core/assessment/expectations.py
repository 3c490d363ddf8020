"""Surveys simulated from a fit of occupancy, each measured beside the real one.

A Bayesian fit gets posterior predictive checks: both surveys are measured at the same draw. A fit
by maximum likelihood gets a parametric bootstrap, in which each survey is measured at its own
estimates. Without that refitting the real survey has the advantage, as the estimates were chosen
to suit it. So those checks err, if at all, towards passing.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from ..arrays import Floats
from ..families.range_shifts.season_forecasts import SeasonForecasts
from ..fit.saved import SavedDynamic, SavedOccupancy, parts_at_maximum
from ..inference.optimiser import Maximum, climb
from ..messages import Feedback
from ..single_season.likelihood import likelihood_of
from . import misfits
from .checks import Measures, Trials
from .records import Records, VisitRecords, records_of


class _Expectation:
    """What one set of parameters expects of a survey."""

    def __init__(self, records: Records, occupancy: Floats, detection: Floats) -> None:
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

    def simulate(self, random: np.random.Generator) -> Any:
        occupied = random.random(len(self.occupancy)) < self.occupancy
        return self._records.simulate(self.detection, occupied, random)

    def measure(self, survey: Any) -> Measures:
        counts = self._records.counts(survey)
        residuals = (counts > 0) - self._chance
        by_count = misfits.count_residuals(counts, self._count_if_found)
        found = {
            "sites_found": misfits.chi_square(np.bincount(self._tenths, residuals), self._variance),
            "site_counts": misfits.site_counts(by_count),
        }
        return Measures(found | self._within_units(survey, counts), residuals, by_count)


def _at_estimates(expectation: _Expectation, survey: Any, random: np.random.Generator) -> Trials:
    real = expectation.measure(survey)
    while True:
        yield real, expectation.measure(expectation.simulate(random))


def _at_draws(draws: Iterator[_Expectation], survey: Any, random: np.random.Generator) -> Trials:
    for expectation in draws:
        yield expectation.measure(survey), expectation.measure(expectation.simulate(random))


def _expectation_at(saved: SavedOccupancy, records: Records, position: Floats) -> _Expectation:
    state = saved.model.state
    predictor = state.sites.design[records.units] @ position[: state.size]
    return _Expectation(records, state.link.probability(predictor), position[state.size :])


def _bootstrap(
    saved: SavedOccupancy, records: Records, peak: Floats, random: np.random.Generator
) -> Trials:
    def measure(survey: Any, position: Floats) -> Measures:
        expectation = _expectation_at(saved, records, position)
        measures = expectation.measure(survey)
        if isinstance(records, VisitRecords):
            chances = records.chances(expectation.detection)
            measures.misfits["histories"] = misfits.histories(
                records.unit, records.number, survey.detected, chances, expectation.occupancy
            )
        return measures

    fieldwork = saved.fieldwork.unmapped()
    real = measure(records.survey, peak)
    fitted = _expectation_at(saved, records, peak)
    while True:
        survey = fitted.simulate(random)
        model = replace(fieldwork, survey=survey).model(None, saved.settings, Feedback())
        yield real, measure(survey, climb(likelihood_of(model), peak, 1e-9)[1])


def single_season_trials(saved: SavedOccupancy, refit: bool, random: np.random.Generator) -> Trials:
    records = records_of(saved.fieldwork.unmapped(), saved.settings)
    inference = saved.fit.inference
    if isinstance(inference, Maximum):
        if refit:
            return _bootstrap(saved, records, inference.position, random)
        fitted = _expectation_at(saved, records, inference.position)
        return _at_estimates(fitted, records.survey, random)
    detection = saved.fit.pooled("detection")
    draws = (
        _Expectation(records, saved.occupancy(draw)[records.units], detection[draw])
        for draw in cycle(random.permutation(saved.draws))
    )
    return _at_draws(draws, records.survey, random)


def dynamic_trials(saved: SavedDynamic, random: np.random.Generator) -> Trials:
    """Each season is simulated from the draw's states in the season before; or for maximum
    likelihood, from the estimates and the earlier seasons' surveys.

    A site's residual is the sum of its seasons', over the root of their number.
    """
    survey = saved.survey
    records = VisitRecords(survey.visits, survey.site_season, saved.settings.link)
    site = np.unique(records.units // survey.seasons.count, return_inverse=True)[1]

    def summed(values: Floats) -> Floats:
        known = np.isfinite(values)
        seasons = np.bincount(site, known)
        total = np.bincount(site, np.where(known, values, 0))
        return total / np.sqrt(np.where(seasons, seasons, np.nan))

    def by_site(measures: Measures) -> Measures:
        return Measures(
            measures.misfits, summed(measures.residuals), summed(measures.count_residuals)
        )

    if isinstance(saved.fit.inference, Maximum):
        parts = parts_at_maximum(saved.fit)
        occupancy = SeasonForecasts(saved).occupancy(parts).ravel()[records.units]
        fitted = _Expectation(records, occupancy, parts["detection"])
        trials = _at_estimates(fitted, records.survey, random)
    else:
        detection = saved.fit.pooled("detection")
        draws = (
            _Expectation(records, saved.occupancy(draw).ravel()[records.units], detection[draw])
            for draw in cycle(random.permutation(saved.draws))
        )
        trials = _at_draws(draws, records.survey, random)
    return ((by_site(real), by_site(simulated)) for real, simulated in trials)
