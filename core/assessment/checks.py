"""Compare a survey with others that are simulated from its fit."""

import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..messages import Feedback, InputError
from ..space import ground
from ..tables.layer import Layer
from .correlogram import NEAR_CLASSES, Correlogram
from .questions import Question

LEVEL = 0.05
AT_DRAWS = "posterior predictive checks"
BY_BOOTSTRAP = "a parametric bootstrap, fitting each again"
_ROUNDING = 1e-9
_MATCHES = 2  # simulated surveys that must misfit as much as the real one, in a quick check


class Measures(NamedTuple):
    """How one survey, real or simulated, departs from what the model expects."""

    misfits: dict[str, float]
    residuals: Floats  # of each surveyed place
    count_residuals: Floats


# Pairs without end: the real survey, and a simulated one.
Comparisons = Iterator[tuple[Measures, Measures]]


@dataclass(frozen=True)
class Simulations:
    """Surveys that are simulated from a fit, and the words for what they show."""

    comparisons: Comparisons
    places: Layer  # the sites, or the detectors
    surveyed: Integers  # the places that have residuals
    questions: dict[str, Question]  # by the names of the misfits, and "space"
    method: str  # follows "by"
    residual_titles: tuple[str, ...]  # of the residuals' map, and of any of the count residuals
    without_pattern: str = "The residuals show no spatial pattern."

    def points(self) -> Floats | None:
        """Of the surveyed places, in metres, if all of them are on a map."""
        places = self.places.take(self.surveyed)
        if places.geometry is None or places.crs is None:
            return None
        if ground.are_absent(places.geometry).any():
            return None
        return ground.earth_centred(ground.lonlat_centres(places, "check for spatial pattern"))


@runtime_checkable
class Checkable(Protocol):
    """A fit that can simulate surveys like its own."""

    def simulations(self, random: np.random.Generator, refit: bool) -> Simulations:
        """With `refit`, a fit by maximum likelihood may be made again for each survey."""


def checking_stream(seed: int) -> np.random.Generator:
    """The random numbers of a check, apart from those that may have simulated the data."""
    return np.random.default_rng([seed, 2])


def _as_bad(simulated: Floats, observed: Floats) -> Flags:
    return np.asarray(simulated >= observed - _ROUNDING)


@dataclass(frozen=True)
class Check:
    """One misfit, in the real survey and in each simulated one."""

    name: str
    observed: Floats  # in each trial
    simulated: Floats

    @property
    def p_value(self) -> float:
        """(1 + trials whose simulated survey misfits as much as the real one) / (1 + trials)."""
        matches = _as_bad(self.simulated, self.observed).sum()
        return float((1 + matches) / (1 + len(self.observed)))


@dataclass(frozen=True)
class Checked:
    """All the checks of a fit, with the real survey's residuals averaged over the trials."""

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
        most = LEVEL / len(self.checks) + _ROUNDING
        return [name for name, check in self.checks.items() if check.p_value <= most]

    @property
    def c_hat(self) -> float | None:
        """The overdispersion of MacKenzie and Bailey (2004), if the histories were checked."""
        check = self.checks.get("histories")
        return float(check.observed.mean() / check.simulated.mean()) if check else None


def run_checks(
    comparisons: Comparisons, count: int, points: Floats | None, feedback: Feedback
) -> Checked:
    """Make every check from `count` simulated surveys.

    `points` are the surveyed places, in metres, if they are known.
    """
    correlogram = None if points is None else Correlogram(points)
    moran: list[list[Any]] = []
    misfits = []  # in each trial, the real survey's and the simulated one's
    sums = np.zeros(1)
    began = time.monotonic()
    for done, pair in enumerate(islice(comparisons, count), start=1):
        real, simulated = pair
        misfits.append((real.misfits, simulated.misfits))
        moran.append([correlogram(one.residuals) if correlogram else [] for one in pair])
        sums = sums + np.array([real.residuals, real.count_residuals])
        if done % 10 == 0:
            left = (time.monotonic() - began) * (count / done - 1)
            feedback.progress("Simulating surveys", 0.05 + 0.8 * done / count, left)
    checks = {}
    for name in misfits[0][0]:
        by_trial = np.array([(real[name], simulated[name]) for real, simulated in misfits])
        checks[name] = Check(name, *by_trial.T)
    by_class = np.swapaxes(np.array(moran), 0, 1)
    if correlogram and correlogram.limits:
        checks["space"] = Check("space", *correlogram.near(by_class))
    residuals, count_residuals = sums / len(misfits)
    classes = correlogram.limits if correlogram else []
    return Checked(checks, residuals, count_residuals, classes, by_class)


def quick_checks(
    comparisons: Comparisons, points: Floats | None, skipped: Collection[str]
) -> dict[str, bool]:
    """Whether each check is passed, from as few simulations as will tell.

    With k checks and 40k − 1 simulations, a p-value is at most 0.05 / k just when fewer than two
    simulated surveys misfit as much as the real one. So a check can fail, however many there are.
    Once every check has been matched twice the rest can change nothing, and are not made.
    """
    correlogram = None if points is None else Correlogram(points, NEAR_CLASSES)

    def misfits(measures: Measures) -> dict[str, float]:
        found = {name: value for name, value in measures.misfits.items() if name not in skipped}
        if correlogram and correlogram.limits:
            found["space"] = float(correlogram.near(correlogram(measures.residuals)))
        if np.isnan(list(found.values())).any():
            raise InputError("Its estimates are too extreme to simulate from.")
        return found

    matches = np.zeros(1, int)
    measured = None
    for done, (real, simulated) in enumerate(comparisons, start=1):
        if real is not measured:
            measured = real
            observed = misfits(real)
        values = np.array([list(misfits(simulated).values()), list(observed.values())])
        matches = matches + _as_bad(*values)
        most_simulations = round(_MATCHES * len(matches) / LEVEL) - 1
        if matches.min() >= _MATCHES or done >= most_simulations:
            break
    return dict(zip(observed, (matches >= _MATCHES).tolist(), strict=True))
