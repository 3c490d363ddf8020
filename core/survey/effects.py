"""A formula's random effects and smooths, once they are fitted to a survey.

Each adds σ · multiplier · value to a row of the predictor. The value is a group's weight, or a
weighted sum of curves; and the weights are standard normal.
"""

import zlib
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..messages import Feedback, InputError, counted
from ..tables.layer import fold
from .formula import FEWEST_KNOTS
from .splines import USUAL_KNOTS, spline_values, spread_knots, whitened_curves
from .terms import RandomTerm, SmoothTerm, Variable
from .variables import Values, is_factor

FEWEST_GROUPS = 5  # from which their spread can be estimated


class EffectRows(NamedTuple):
    """An effect at some rows. Rows with the same *level* have the same value."""

    level: Integers
    multiplier: Floats
    loadings: Floats | None = None  # (levels, weights); None if each level has its own weight
    new_levels: tuple[int, ...] = ()  # a seed for each level that has no weight, after the others

    def values(self, weights: Floats) -> Floats:
        """(draws, rows) from (draws, weights), when σ = 1. A new level is drawn from the prior."""
        if self.loadings is not None:
            weights = weights @ self.loadings.T
        elif self.new_levels:
            streams = map(np.random.default_rng, self.new_levels)
            drawn = [stream.standard_normal(len(weights)) for stream in streams]
            weights = np.c_[weights, np.transpose(drawn)]
        return np.asarray(weights[:, self.level] * self.multiplier)


@dataclass(frozen=True)
class RandomEffect:
    """An intercept for each group, or a slope of a standardised covariate."""

    term: RandomTerm
    levels: list[str]
    surveyed: int  # how many of the levels, which come first, have data
    centre: float = 0.0  # of the slope's covariate
    scale: float = 1.0

    @property
    def size(self) -> int:
        return len(self.levels)

    @property
    def row(self) -> str:
        """That of σ / `scale` among the estimates."""
        slope = f"{self.term.slope.label}|" if self.term.slope else ""
        return self.term.row or f"sd({slope}{self.term.group.label})"

    @property
    def in_words(self) -> str:
        what = f"slope of {self.term.slope.label}" if self.term.slope else "intercept"
        return f"a random {what} for each {self.term.group.label}"

    def inputs(self, values: Values) -> tuple[Floats, Floats]:
        """Each row's key and multiplier. The key is its level's number, or is below zero for a
        level that the fit has not seen. That differs by term, so that a new group's intercept and
        slope are independent."""
        known = {fold(level): number for number, level in enumerate(self.levels)}
        known |= {level: number for number, level in enumerate(self.levels)}

        def key_of(word: str) -> int:
            plain = word if word in known else fold(word)
            return known.get(plain, -1 - zlib.crc32(f"{self.term.label} {plain}".encode()))

        which, words = pd.factorize(values[self.term.group])
        key = np.array([key_of(word) for word in words], float)[which]
        if self.term.slope is None:
            return key, np.ones(len(key))
        return key, (values[self.term.slope] - self.centre) / self.scale

    def rows(self, key: Floats, multiplier: Floats) -> EffectRows:
        level = key.astype(np.int64)
        new, place = np.unique(level[level < 0], return_inverse=True)
        level[level < 0] = self.size + place
        return EffectRows(level, multiplier, new_levels=tuple((-new).tolist()))

    def with_levels_of(self, values: Values) -> "RandomEffect":
        """Also with the levels of rows that have no data."""
        others = sorted(set(values[self.term.group]) - {"", *self.levels})
        return replace(self, levels=self.levels + others)

    def to_json(self) -> dict[str, Any]:
        term = self.term
        return {
            "group": term.group,
            "slope": term.slope,
            "row": term.row,
            "levels": self.levels,
            "surveyed": self.surveyed,
            "centre": self.centre,
            "scale": self.scale,
        }


@dataclass(frozen=True)
class Smooth:
    """A penalised spline, less any straight part, which has an ordinary coefficient."""

    term: SmoothTerm
    knots: Floats
    heights: Floats  # (knots, curves)
    scale = 1.0

    @property
    def size(self) -> int:
        return int(self.heights.shape[1])

    @property
    def row(self) -> str:
        """That of σ among the estimates."""
        return f"sd({self.term.label})"

    @property
    def in_words(self) -> str:
        kind = "cyclic cubic spline" if self.term.period else "cubic spline"
        knots = len(self.knots) - bool(self.term.period)
        return f"a penalised {kind} of {self.term.variable.label} with {knots} knots"

    def inputs(self, values: Values) -> tuple[Floats, Floats]:
        """Each row's key, which is the variable, and its multiplier."""
        key = values[self.term.variable]
        return key, np.ones(len(key))

    def rows(self, key: Floats, multiplier: Floats) -> EffectRows:
        distinct, level = np.unique(key, return_inverse=True)
        curves = spline_values(self.knots, self.heights, bool(self.term.period), distinct)
        return EffectRows(level, multiplier, curves)

    def with_levels_of(self, values: Values) -> "Smooth":
        return self

    def to_json(self) -> dict[str, Any]:
        return {
            "variable": self.term.variable,
            "period": self.term.period,
            "knots": self.knots.tolist(),
            "heights": self.heights.tolist(),
        }


Effect = RandomEffect | Smooth


def effect_from_json(saved: dict[str, Any]) -> Effect:
    if "knots" in saved:
        smooth = SmoothTerm(Variable(*saved["variable"]), saved["period"])
        return Smooth(smooth, np.array(saved["knots"]), np.array(saved["heights"]))
    slope = saved["slope"] and Variable(*saved["slope"])
    term = RandomTerm(Variable(*saved["group"]), slope, saved["row"])
    return RandomEffect(term, saved["levels"], saved["surveyed"], saved["centre"], saved["scale"])


def numbers_for(label: str, variable: Variable, values: Values) -> Floats:
    """The variable's values, for the term with this label."""
    if is_factor(values[variable]):
        raise InputError(f"“{variable.field}” holds categories, but {label} needs numbers.")
    return values[variable]


def _fit_smooth(term: SmoothTerm, values: Values) -> Smooth:
    x = numbers_for(term.label, term.variable, values)
    distinct = len(np.unique(x % term.period if term.period else x))
    if distinct < FEWEST_KNOTS:
        raise InputError(
            f"“{term.variable.field}” has only {counted(distinct, 'value')}, which is too few for "
            f"{term.label}. Use it as it is, or in factor()."
        )
    knots = spread_knots(x, term.knots or USUAL_KNOTS, term.period)
    return Smooth(term, knots, whitened_curves(knots, bool(term.period), x))


def fit_effect(term: RandomTerm | SmoothTerm, values: Values, levels: list[str]) -> Effect:
    """From complete rows. `levels` are those of a random effect's group, in order."""
    if isinstance(term, SmoothTerm):
        return _fit_smooth(term, values)
    if term.slope is None:
        return RandomEffect(term, levels, len(levels))
    slope = numbers_for(term.label, term.slope, values)
    return RandomEffect(term, levels, len(levels), float(slope.mean()), float(slope.std()))


def warn_of_few_groups(effects: list[Effect], component: str, feedback: Feedback) -> None:
    for effect in effects:
        if isinstance(effect, RandomEffect) and effect.surveyed < FEWEST_GROUPS:
            field = effect.term.group.field
            feedback.warn(
                f"In the {component} model, “{field}” has only {effect.surveyed} groups, so the "
                f"spread of {effect.term.label} rests mostly on its prior. With fewer than "
                f"{FEWEST_GROUPS} groups, factor({field}) is the usual choice."
            )


def warn_of_lone_visits(
    effects: list[Effect], visits: int, component: str, feedback: Feedback
) -> None:
    for effect in effects:
        if isinstance(effect, RandomEffect) and effect.surveyed == visits:
            feedback.warn(
                f"In the {component} model, {effect.term.label} has a group for each visit. One "
                "visit cannot tell how its own chance differs from the others', so the spread "
                "rests on its prior, and it inflates the other coefficients. Remove it."
            )
