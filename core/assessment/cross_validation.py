"""Fit again without some of the surveys, and score the predictions of those."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..messages import Feedback
from ..parts.settings import Settings
from ..survey.seasons import Seasons
from ..tables.layer import Layer
from .criteria import auc

SCORING_DRAWS = 1000


def dealt(group: Integers, folds: int, random: np.random.Generator) -> Integers:
    """Each unit's fold. Whole groups go, in random order, to the fold that has fewest."""
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True, axis=0)
    fold = np.empty(len(sizes), int)
    filled = np.zeros(folds)
    for k in random.permutation(len(sizes)):
        fold[k] = filled.argmin()
        filled[fold[k]] += sizes[k]
    return fold[group.ravel()]


@dataclass(frozen=True)
class HeldOut:
    """Predictions beside what was found, for each unit: a site, or a site in one season."""

    unit: Integers
    found: Flags
    chance: Floats  # of any detection, with the effort that was made
    naive: Floats  # the share of the training units with a detection
    log_density: Floats  # of all the unit's detections; NaN where the model does not give it
    converged: bool


class Units(NamedTuple):
    """What can be held out: each site in each season, or for each species."""

    sites: Layer
    seasons: Seasons | None  # None for a fit of one season
    surveyed: Flags  # (sites, seasons or species)
    found: Flags
    species: list[str] | None = None  # of a community


# Fits again without some units, flagged in a flattened (sites, seasons), and predicts those.
# It is sent to other processes, so it must pickle.
HoldOut = Callable[[Flags], HeldOut]


@runtime_checkable
class Foldable(Protocol):
    """A fit that can be made again without some of its surveys."""

    def units(self) -> Units: ...

    def hold_out(self, draws: int | None, threads: int, feedback: Feedback) -> HoldOut:
        """With so many draws to a chain, if not as in the fit."""


def for_a_fold(settings: Settings, draws: int | None, threads: int) -> Settings:
    """The fit's settings, with these threads, and these draws if they are given."""
    sampling = replace(settings.sampling, draws=draws or settings.sampling.draws, threads=threads)
    return replace(settings, sampling=sampling)


def pooled(parts: list[HeldOut]) -> HeldOut:
    """The folds' predictions, end to end."""
    names = ("unit", "found", "chance", "naive", "log_density")
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return HeldOut(**arrays, converged=all(part.converged for part in parts))


def _error_of_mean(values: Floats, site: Integers) -> float:
    """One site's seasons are not independent, so they are summed first."""
    return float(np.linalg.norm(np.bincount(site, values - values.mean())) / len(values))


def scores(held: HeldOut, seasons: int) -> dict[str, float | int | bool]:
    """A row of the table of scores. With y = 1 where the species was found, and p its chance,

        brier = mean (p − y)²
        log_score = −mean (y log p + (1 − y) log (1 − p))

    `gain_se` is the standard error of `naive_brier` less `brier`.
    """
    site = held.unit // seasons
    naive_squares = (held.naive - held.found) ** 2
    chance = held.chance.clip(1e-6, 1 - 1e-6)
    found = held.found
    squares = (chance - found) ** 2
    log_chances = special.xlogy(found, chance) + special.xlog1py(~found, -chance)
    return {
        "units": len(found),
        "found": int(found.sum()),
        "expected": float(chance.sum()),
        "brier": float(squares.mean()),
        "brier_se": _error_of_mean(squares, site),
        "naive_brier": float(naive_squares.mean()),
        "log_score": float(-np.mean(log_chances)),
        "auc": auc(chance, found),
        "deviance": float(-2 * held.log_density.sum()),
        "converged": bool(held.converged),
        "gain_se": _error_of_mean(naive_squares - squares, site),
    }
