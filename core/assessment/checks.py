"""Compare a survey with others that are simulated from its fit.

A Bayesian fit gets posterior predictive checks: both surveys are measured at the same draw. A fit
by maximum likelihood gets a parametric bootstrap: each survey is measured at its own estimates.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..fits.saved import SavedDynamic, SavedOccupancy
from ..fits.single_season.occupancy_likelihood import likelihood_of
from ..inference.optimiser import Maximum, climb
from ..messages import Feedback
from . import misfits
from .correlogram import Correlogram
from .records import Records, VisitRecords, records_of

LEVEL = 0.05


class Measures(NamedTuple):
    misfits: dict[str, float]
    residuals: Floats  # of each surveyed place
    count_residuals: Floats


Trials = Iterator[tuple[Measures, Measures]]  # of the real survey, and of a simulated one


@dataclass(frozen=True)
class Check:
    name: str
    observed: Floats  # in each trial
    simulated: Floats

    @property
    def p_value(self) -> float:
        return float((1 + np.sum(self.simulated >= self.observed)) / (1 + len(self.observed)))


@dataclass(frozen=True)
class Checked:
    checks: dict[str, Check]
    residuals: Floats
    count_residuals: Floats
    classes: list[tuple[float, float]]  # of distance, in metres
    moran: Floats  # (observed and simulated, trials, classes)

    @property
    def p_value(self) -> float:
        """With Bonferroni's correction, so that a right model fails at most at the stated rate."""
        return min(len(self.checks) * min(check.p_value for check in self.checks.values()), 1.0)

    @property
    def failed(self) -> list[str]:
        return [n for n, c in self.checks.items() if len(self.checks) * c.p_value <= LEVEL]

    @property
    def c_hat(self) -> float | None:
        check = self.checks.get("histories")
        return float(check.observed.mean() / check.simulated.mean()) if check else None


def _measure(records: Records, survey: Any, occupancy: Floats, position: Floats) -> Measures:
    counts, (detectable, mean) = records.counts(survey), records.expected(position)
    chance, by_count = occupancy * detectable, misfits.count_residuals(counts, detectable, mean)
    found = {
        "sites_found": misfits.sites_found(counts > 0, chance),
        "site_counts": misfits.site_counts(by_count),
    }
    return Measures(found | records.misfits(survey, position), (counts > 0) - chance, by_count)


def _predictive(
    records: Records, occupancy: Floats, position: Floats, random: np.random.Generator
) -> tuple[Measures, Measures]:
    simulated = records.simulate(position, random.random(len(occupancy)) < occupancy, random)
    return _measure(records, records.survey, occupancy, position), _measure(
        records, simulated, occupancy, position
    )


def _bootstrap(
    saved: SavedOccupancy, peak: Floats, count: int, random: np.random.Generator
) -> Trials:
    fieldwork, state = saved.fieldwork.unmapped(), saved.model.state
    records = records_of(fieldwork, saved.settings)

    def parts(position: Floats) -> tuple[Floats, Floats]:
        predictor = state.sites.design[records.units] @ position[: state.size]
        return state.link.probability(predictor), position[state.size :]

    def measure(survey: Any, position: Floats) -> Measures:
        occupancy, detection = parts(position)
        measures = _measure(records, survey, occupancy, detection)
        if isinstance(records, VisitRecords):
            measures.misfits["histories"] = misfits.histories(
                records.unit, records.number, survey.detected, records.chances(detection), occupancy
            )
        return measures

    observed, (occupancy, detection) = measure(records.survey, peak), parts(peak)
    for _ in range(count):
        survey = records.simulate(detection, random.random(len(occupancy)) < occupancy, random)
        model = replace(fieldwork, survey=survey).model(None, saved.settings, Feedback())
        yield observed, measure(survey, climb(likelihood_of(model), peak, 1e-9)[1])


def _some(draws: int, count: int) -> Integers:
    return np.linspace(0, draws - 1, count).astype(int)


def single_season_trials(saved: SavedOccupancy, count: int, random: np.random.Generator) -> Trials:
    if isinstance(saved.fit.inference, Maximum):
        yield from _bootstrap(saved, saved.fit.inference.position, count, random)
        return
    records = records_of(saved.fieldwork, saved.settings)
    for draw in _some(saved.draws, count):
        occupancy = saved.states(draw)[0][records.units]
        yield _predictive(records, occupancy, saved.fit.pooled("detection")[draw], random)


def dynamic_trials(saved: SavedDynamic, count: int, random: np.random.Generator) -> Trials:
    """Each season is simulated from the draw's states in the season before.

    A site's residual is the sum of its seasons', over the root of their number.
    """
    survey = saved.survey
    records = VisitRecords(survey.visits, survey.site_season, saved.settings.link)
    site = np.unique(records.units // survey.seasons.count, return_inverse=True)[1]

    def by_site(values: Floats) -> Floats:
        seasons = np.bincount(site, np.isfinite(values))
        return np.bincount(site, np.nan_to_num(values)) / np.sqrt(
            np.where(seasons, seasons, np.nan)
        )

    for draw in _some(saved.draws, count):
        occupancy = saved.occupancy(draw).ravel()[records.units]
        pair = _predictive(records, occupancy, saved.fit.pooled("detection")[draw], random)
        real, simulated = (Measures(one.misfits, *map(by_site, one[1:])) for one in pair)
        yield real, simulated


def run_checks(trials: Trials, count: int, points: Floats | None, feedback: Feedback) -> Checked:
    """`points` are the surveyed places, in metres, if they are known."""
    correlogram = None if points is None else Correlogram(points)
    moran: list[list[Any]] = []
    values, sums, began = [], np.zeros(1), time.monotonic()
    for done, pair in enumerate(trials, start=1):
        values.append([one.misfits for one in pair])
        moran.append([correlogram(one.residuals) if correlogram else [] for one in pair])
        sums = sums + np.array(pair[0][1:])
        if done % 10 == 0:
            left = (time.monotonic() - began) * (count / done - 1)
            feedback.progress("Simulating surveys", 0.05 + 0.8 * done / count, left)
    checks = {
        name: Check(name, *np.array([[one[name] for one in pair] for pair in values]).T)
        for name in values[0][0]
    }
    by_class = np.swapaxes(np.array(moran), 0, 1)
    if correlogram and correlogram.pairs:
        checks["space"] = Check("space", *correlogram.near(by_class))
    residuals, by_count = sums / len(values)
    return Checked(checks, residuals, by_count, correlogram.limits if correlogram else [], by_class)
