"""Take a dynamic fit forward, each path from one draw of the parameters and the last states."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ... import limits
from ...arrays import Flags, Floats
from ...messages import Feedback
from ...parts.settings import Settings
from ...results.estimates import Estimate
from ...results.ranges import RangeMeasures
from ...results.streaming import Moments, mean_and_sd
from ...several_seasons.change import Trend, trend_of
from ...several_seasons.covariates import SEASON, is_named, season_values
from ...survey.design import Design
from ...survey.effects import RandomEffect, Smooth
from ...survey.seasons import Seasons
from ...survey.terms import Variable
from ...survey.variables import Values, is_absent
from .model import DynamicResult
from .steps import Steps
from .survey import DynamicSurvey
from .transitions import PART_NAMES, Transitions, transitions

_BATCHES = 100
_NEW_SEASON = Variable("a future season", "factor")


@dataclass(frozen=True)
class Scenario:
    """What differs from the fit. An absent value means no change."""

    by_season: Values = field(default_factory=dict)  # (sites, last season and those ahead)
    habitat: Values = field(default_factory=dict)
    cleared: Flags | bool = False  # emptied before the first step
    barred: Flags | bool = False  # empty throughout


@dataclass(frozen=True)
class Forecast:
    """The summary of many simulated paths of a range."""

    seasons: Seasons  # the last one fitted, and those ahead
    estimates: list[Estimate]
    occupancy: Floats  # (sites, seasons)
    occupancy_sd: Floats
    reached: Floats  # the chance of having been occupied by each season
    trend: Trend
    emptied: bool  # whether sites were cleared or barred in the first season

    @property
    def arrival(self) -> Floats:
        """The first season by which a site has more likely than not been occupied."""
        likely = self.reached >= 0.5
        return np.where(likely.any(axis=1), self.seasons.numbers[likely.argmax(axis=1)], np.nan)


def _overlay(old: np.ndarray, new: np.ndarray | None) -> np.ndarray:
    """The new values where there are any, and the old ones elsewhere."""
    return old if new is None else np.where(is_absent(new), old, new)


def _names_the_season(column: np.ndarray) -> bool:
    """Whether a group, as (sites, seasons), is the season under any name."""
    labels = [set(step) - {""} for step in column.T[:-1]]
    return all(len(step) == 1 for step in labels) and len(set.union(*labels)) == len(labels)


def _with_new_seasons(design: Design, own: Values) -> Design:
    """With its random effects of the season grouped by seasons that it has not seen. `own` is its
    variables of sites and seasons, as they were fitted."""
    effects = list(design.effects)
    for k, effect in enumerate(effects):
        if not isinstance(effect, RandomEffect) or effect.term.group not in own:
            continue
        if _names_the_season(own[effect.term.group]):
            effects[k] = replace(effect, term=replace(effect.term, group=_NEW_SEASON))
    return replace(design, effects=effects)


def future_transitions(
    survey: DynamicSurvey,
    ahead: int,
    draws: list[int],
    random: np.random.Generator,
    scenario: Scenario | None = None,
) -> Iterator[tuple[list[int], Transitions]]:
    """Batches of draws, with their covariates. Each covariate keeps its last known value.

    A season as a factor has no effect for the future, so each step takes that of a fitted season,
    drawn afresh for each batch. For a random effect, each step is a new group.
    """
    past = survey.transitions
    seasons = survey.seasons.ahead(ahead)
    scenario = scenario or Scenario()
    values: Values = {}
    for variable, column in past.by_season.items():
        if is_named(variable, SEASON):
            values[variable] = season_values(variable, len(column), seasons)
            continue
        new = scenario.by_season.get(variable)
        latest = _overlay(column[:, -2], column[:, -1])
        values[variable] = np.empty((len(column), seasons.count), column.dtype)
        for t in range(seasons.count):
            if new is not None:
                latest = _overlay(latest, new[:, t])
            values[variable][:, t] = latest
    habitat = {v: _overlay(column, scenario.habitat.get(v)) for v, column in past.habitat.items()}
    designs = [
        _with_new_seasons(design, {variable: past.by_season[variable] for variable in own})
        for design, own in zip(past.designs, past.site_variables, strict=True)
    ]
    if any(_NEW_SEASON in design.variables for design in designs):
        new_labels = np.array([f"future {label}" for label in seasons.labels], object)
        values[_NEW_SEASON] = np.tile(new_labels, (len(survey.known), 1))
    drawn = [v for design in designs for v in design.levels if is_named(v, SEASON)]
    batches = min(_BATCHES, len(draws)) if drawn else 1
    for batch in range(batches):
        labels = random.choice(survey.seasons.labels[:-1], seasons.count).astype(object)
        for variable in drawn:
            values[variable][:] = labels
        future = transitions(
            past.form,
            past.links,
            models=designs,
            by_season=values,
            habitat=habitat,
            steps=ahead,
            km=past.km,
            space=past.space,
        )
        yield draws[batch::batches], future


def smooths_carried_on(past: Transitions, parts: slice = slice(None)) -> list[str]:
    """A warning for each smooth of the season in these parts, for a step into the future."""
    return [
        f"In {name}, {effect.term.label} is carried on beyond the fitted seasons, "
        + ("by repeating its cycle" if effect.term.period else "as a straight line from its end")
        + ". The data cannot support that; season + (1|season) is a safer guide to the future."
        for name, design in zip(PART_NAMES[parts], past.designs[parts], strict=True)
        for effect in design.effects
        if isinstance(effect, Smooth) and is_named(effect.term.variable, SEASON)
    ]


class NextSeason(NamedTuple):
    """Each site's chances, from one draw."""

    draw: int
    occupancy: Floats
    colonisation: Floats


def next_season(
    survey: DynamicSurvey, result: DynamicResult, settings: Settings, draws: list[int], seed: int
) -> Iterator[NextSeason]:
    """One step beyond the last season fitted, for each draw. They may come in another order."""
    random = np.random.default_rng(seed)
    for batch, future in future_transitions(survey, 1, draws, random):
        steps = Steps(future, settings.link)
        for draw in batch:
            chances = result.chances(steps, draw, random)
            yield NextSeason(draw, *steps.advance(chances, result.states(draw)[:, -1], 0))


def _summarised(measures: RangeMeasures, values: list[Floats]) -> list[Estimate]:
    """`values` are the range's measures on each path."""
    lower, upper = np.quantile(values, (0.025, 0.975), axis=0)
    mean = np.mean(values, axis=0)
    sd = np.std(values, axis=0)
    rows = zip(measures.names, mean, sd, lower, upper, strict=True)
    return [Estimate(*name, *row) for name, *row in rows]


def forecast(
    survey: DynamicSurvey,
    result: DynamicResult,
    settings: Settings,
    scenario: Scenario,
    ahead: int,
    paths: int,
    seed: int,
    feedback: Feedback,
) -> Forecast:
    """Simulate `paths` histories of `ahead` seasons, using the fit's draws in turn."""
    random = np.random.default_rng(seed)
    seasons = survey.seasons.ahead(ahead)
    known = survey.known
    available = len(result.pooled("states"))
    draws = np.tile(random.permutation(available), math.ceil(paths / available))[:paths].tolist()
    measures = RangeMeasures(survey.visits.sites, known, seasons)
    values = paths * len(measures.names)
    limits.check(values, limits.DRAW_VALUES, "values of paths", "Lower PATHS or SEASONS.")
    shape = (len(known), seasons.count)
    moments = Moments(math.prod(shape))
    reached = np.zeros(shape)
    derived = []
    allowed = ~np.broadcast_to(scenario.barred, len(known))
    kept = allowed & ~np.asarray(scenario.cleared)
    for batch, future in future_transitions(survey, ahead, draws, random, scenario):
        steps = Steps(future, settings.link)
        for draw in batch:
            chances = result.chances(steps, draw, random)
            occupied = np.empty(shape, bool)
            chance = np.empty(shape)
            occupied[:, 0] = result.states(draw)[:, -1] & kept
            chance[:, 0] = occupied[:, 0]
            for t in range(ahead):
                chance[:, t + 1] = steps.advance(chances, occupied[:, t], t)[0] * allowed
                occupied[:, t + 1] = random.random(len(known)) < chance[:, t + 1]
            moments.add(chance.ravel())
            reached += np.logical_or.accumulate(occupied, axis=1)
            derived.append(measures(occupied))
            if len(derived) % 50 == 0:
                feedback.progress("Forecasting", 0.1 + 0.7 * len(derived) / paths)
    maps = [*mean_and_sd([moments]), reached / paths]
    mean, sd, reached = (np.where(known[:, None], m.reshape(shape), np.nan) for m in maps)
    trend = trend_of(np.array(derived)[:, : seasons.count])
    emptied = bool(np.any(scenario.cleared | scenario.barred))
    return Forecast(
        seasons=seasons,
        estimates=_summarised(measures, derived),
        occupancy=mean,
        occupancy_sd=sd,
        reached=reached,
        trend=trend,
        emptied=emptied,
    )
