"""How a probability responds to each covariate, averaged over the real sites or visits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts
from ..numerics.links import Link
from ..results.estimates import Estimate
from ..results.streaming import spread_draws
from ..survey.covariates import Covariates, evaluated
from ..survey.design import Design, SourceDesign
from ..survey.effects import Smooth
from ..survey.joined_design import JoinedDesign
from ..survey.terms import Variable
from ..survey.variables import Values, take
from .rounding import covariate_value

_POINTS = 25
_SMOOTH_POINTS = 60
_MOST_ROWS = 150
_MOST_RANKED = 20_000
_MOST_DRAWS = 1000
_RANKING_DRAWS = 50
_FUNCTIONS = {"": np.positive, "log": np.log, "sqrt": np.sqrt}
_INVERSES = {"": np.positive, "log": np.exp, "sqrt": np.square}


class RandomEffects(NamedTuple):
    """What a fit adds to the predictor beyond its formula, such as a spatial effect."""

    draws: Floats  # (draws, units)
    unit: Integers  # of each row


class Condition(NamedTuple):
    """Some of the rows, picked by the covariate that another interacts with."""

    variable: Variable
    value: str  # a level, or such as "below 450"
    share: float  # of all the rows


class Response(NamedTuple):
    """A probability or a rate, over the range of one covariate."""

    variable: Variable
    condition: Condition | None
    grid: Floats | Texts  # the variable's values, or its levels
    draws: Floats  # (draws, grid)


@dataclass(frozen=True)
class Regression:
    """One predictor of a fit, such as occupancy's, as a report describes it.

    Without `rows`, the other covariates are held at their means, and factors at each level.
    """

    component: str
    design: Design
    positions: Floats  # (draws, any), as `Covariates` takes them
    link: Link | None  # None for the log of a rate
    rows: Covariates | None = None
    effects: RandomEffects | None = None
    estimates: list[Estimate] | None = None
    sharpness: float = 1.0  # the predictor is this many times what is reported of it
    noun: str = "sites"  # what the rows are
    title: str = ""  # what to call it, if not by its component
    source: SourceDesign | None = None  # if it is one of the several sources of detection

    @property
    def draws(self) -> Floats:
        """(draws, columns), of the standardised coefficients."""
        return self.positions[:, : len(self.design.columns)]

    @property
    def name(self) -> str:
        name = self.title or self.component
        return f"{name} by {self.source.name}" if self.source else name

    @property
    def heading(self) -> str:
        """The name with a capital, and any source as the user spelt it."""
        return self.name[0].upper() + self.name[1:]

    def by_source(self) -> "list[Regression]":
        """A regression for each source that has rows; or else just this one."""
        if not isinstance(self.design, JoinedDesign):
            return [self]
        parts = []
        for source in self.design.sources:
            rows = None
            if self.rows is not None and self.rows.values is not None:
                own = self.rows.are_of(source)
                if not own.any():
                    continue
                rows = evaluated(source.design, take(self.rows.values, own), int(own.sum()))
            positions = self.positions[:, self.design.places_of(source)]
            parts.append(
                replace(self, design=source.design, positions=positions, rows=rows, source=source)
            )
        return parts

    @property
    def real_rows(self) -> bool:
        return self.rows is not None and self.rows.values is not None

    @cached_property
    def tabled(self) -> list[Estimate] | None:
        """Each column's row in the table of estimates."""
        rows = {row.term: row for row in self.estimates or [] if row.component == self.component}
        names = list(map(self.source.row, self.design.names)) if self.source else self.design.names
        return [rows[name] for name in names] if set(names) <= set(rows) else None

    @cached_property
    def responses(self) -> list[list[Response]]:
        """A list for each covariate: of one response, or of one for each condition of a covariate
        that it interacts with. If it interacts with several, it has a list for each."""
        found = []
        for variable in self._covariates():
            partners = self._partners(variable)
            if not partners:
                found.append([self._response(variable, None, self._known)])
            for partner in partners:
                conditions = self._conditions(partner)
                found.append([self._response(variable, *one) for one in conditions])
        return found

    @cached_property
    def _values(self) -> Values:
        if self.rows is not None and self.rows.values is not None:
            return {variable: self.rows.values[variable] for variable in self.design.variables}
        random = np.random.default_rng(0)
        values = {v: np.full(_MOST_ROWS, mean) for v, (_, mean, _) in self.design.ranges.items()}
        groups = {effect.term.group: effect.levels for effect in self.design.random_effects}
        for variable, levels in (groups | self.design.levels).items():
            values[variable] = random.permutation(np.resize(np.array(levels, object), _MOST_ROWS))
        return values

    @cached_property
    def _known(self) -> Flags:
        if self.rows is not None and self.real_rows:
            return self.rows.known
        return np.ones(_MOST_ROWS, bool)

    def _kin(self, variable: Variable) -> list[Variable]:
        """Such as rain and log(rain), which can only change together."""
        if variable in self.design.levels:
            return [variable]
        field = (variable.field, variable.of_site)
        return [v for v in self.design.ranges if (v.field, v.of_site) == field]

    def _covariates(self) -> list[Variable]:
        """One variable from each set of kin."""
        return list(dict.fromkeys(self._kin(v)[0] for v in self.design.explanatory))

    def _partners(self, variable: Variable) -> list[Variable]:
        """The covariates that this one interacts with."""
        kin = self._kin(variable)
        columns = [c for c in self.design.columns if any(part.variable in kin for part in c)]
        others = [part.variable for column in columns for part in column]
        return list(dict.fromkeys(self._kin(v)[0] for v in others if v not in kin))

    def _conditions(self, partner: Variable) -> list[tuple[Condition, Flags]]:
        """Each level of a factor, or the lowest and highest third of a number."""
        values = self._values[partner]
        if partner in self.design.levels:
            picks = {level: values == level for level in self.design.levels[partner]}
        else:
            known = values[self._known]
            low, high = np.quantile(known, (1 / 3, 2 / 3))
            if low == high:  # as for a covariate that is mostly zero
                middle = covariate_value(low)
                picks = {f"below {middle}": values < low, middle: values == low}
                picks[f"above {middle}"] = values > low
            else:
                picks = {f"at most {covariate_value(low)}": values <= low}
                picks[f"at least {covariate_value(high)}"] = values >= high
        picks = {value: rows & self._known for value, rows in picks.items()}
        return [
            (Condition(partner, value, rows.sum() / self._known.sum()), rows)
            for value, rows in picks.items()
            if rows.any()
        ]

    def _standing_for(self, chosen: Flags, variable: Variable, value: float | str) -> Integers:
        """A few rows that stand for the chosen ones: evenly spaced in the order of the predictor
        that they would have with the variable at this value."""
        rows = np.flatnonzero(chosen)
        if len(rows) > _MOST_RANKED:
            rows = np.random.default_rng(0).choice(rows, _MOST_RANKED, replace=False)
        values = take(self._values, rows) | self._set(variable, value, len(rows))
        some = self.positions[spread_draws(len(self.positions), _RANKING_DRAWS)]
        if not self.design.effects:
            some = self.positions.mean(axis=0, keepdims=True)
        predictor = evaluated(self.design, values, len(rows)).predictor(some).mean(axis=0)
        predictor += self._mean_effects[rows]
        count = min(len(rows), _MOST_ROWS)
        places = ((np.arange(count) + 0.5) * len(rows) / count).astype(int)
        return rows[np.argsort(predictor, kind="stable")[places]]

    @cached_property
    def _mean_effects(self) -> Floats:
        if self.effects is None or not self.real_rows:
            return np.zeros(len(self._known))
        return self.effects.draws.mean(axis=0)[self.effects.unit]

    def _set(self, variable: Variable, value: float | str, rows: int) -> Values:
        """So many rows with the variable at this value, and its kin to match."""
        if variable in self.design.levels:
            return {variable: np.full(rows, value, object)}
        plain = _INVERSES[variable.function](value)
        return {v: np.full(rows, _FUNCTIONS[v.function](plain)) for v in self._kin(variable)}

    def _period(self, variable: Variable) -> float | None:
        """If a cyclic smooth is the covariate's whole effect."""
        kin = self._kin(variable)
        plain = [part.variable for column in self.design.columns for part in column]
        smooths = [effect.term for effect in self.design.effects if isinstance(effect, Smooth)]
        periods = [term.period for term in smooths if term.variable in kin]
        if len(periods) != 1 or set(kin) & {*plain, *self.design.offsets}:
            return None
        return periods[0]

    def _grid(self, variable: Variable) -> Floats | Texts:
        """A factor's levels; or values over a number's range, or over one of its many cycles."""
        if variable in self.design.levels:
            return np.array(self.design.levels[variable], dtype=object)
        least, _, greatest = self.design.ranges[variable]
        period = self._period(variable)
        if period and greatest - least > period:
            return np.linspace(0, period, _SMOOTH_POINTS)
        smooth = set(self._kin(variable)) & set(self.design.smoothed)
        return np.linspace(least, greatest, _SMOOTH_POINTS if smooth else _POINTS)

    def _response(self, variable: Variable, condition: Condition | None, chosen: Flags) -> Response:
        """The mean over the chosen rows, had each of them each value of the variable in turn."""
        grid = self._grid(variable)
        rows = self._standing_for(chosen, variable, grid[len(grid) // 2])
        values = take(self._values, rows)
        some = spread_draws(len(self.draws), _MOST_DRAWS)
        positions = self.positions[some]
        added = 0.0
        if self.effects is not None and self.real_rows:
            added = self.effects.draws[np.ix_(some, self.effects.unit[rows])]
        inverse = np.exp if self.link is None else self.link.probability
        means = []
        for value in grid:
            at = evaluated(self.design, values | self._set(variable, value, len(rows)), len(rows))
            predictor = self.sharpness * (at.predictor(positions) + added)
            means.append(inverse(predictor).mean(axis=1))
        return Response(variable, condition, grid, np.column_stack(means))
