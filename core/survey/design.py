"""Standardised design matrices, and the way back to the units of the user's columns.

Numeric variables are scaled, and centred *before* powers and products are taken wherever the
lower-order terms are in the model too. So the prior, and with it the map, does not depend on a
covariate's units or origin.
"""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arrays import Flags, Floats
from ..messages import InputError, first_few
from ..spec.choices import Decimal
from ..tables.layer import fold
from ..tables.numbers import parse_number
from .effects import Effect, RandomEffect, Smooth, effect_from_json, fit_effect, numbers_for
from .terms import (
    FormulaTerm,
    OffsetTerm,
    Powers,
    RandomTerm,
    Variable,
    plain_terms,
    special_terms,
    variables_of,
)
from .variables import Values, is_absent, is_factor


class Part(NamedTuple):
    """A numeric variable raised to a power, or one level of a factor."""

    variable: Variable
    power: int = 1
    level: str | None = None


Product = tuple[Part, ...]  # multiplied together; the intercept is the empty product


class SourceDesign(NamedTuple):
    """One source's regression, and its place in a design."""

    name: str  # empty if the design is not divided by source
    design: "Design"
    columns: slice
    effects: slice

    def row(self, term: str) -> str:
        """The name of one of its terms, among the estimates."""
        return f"{term}[{self.name}]" if self.name else term


@dataclass(frozen=True)
class Design:
    columns: list[Product]
    levels: dict[Variable, list[str]]  # of each factor; the first is the reference
    scaling: dict[Variable, tuple[float, float]]  # each numeric variable's centre and scale
    ranges: dict[Variable, tuple[float, float, float]]  # its least, mean and greatest value
    means: Floats  # of each column, once its variables are scaled
    spreads: Floats
    effects: list[Effect] = field(default_factory=list)
    offsets: list[Variable] = field(default_factory=list)

    @property
    def sources(self) -> list[SourceDesign]:
        """The regressions that it holds side by side. Only a `JoinedDesign` has several."""
        return [SourceDesign("", self, slice(0, len(self.columns)), slice(0, len(self.effects)))]

    @property
    def explanatory(self) -> list[Variable]:
        """The variables whose effects are estimated, but for the groups of random effects."""
        of_columns = [part.variable for column in self.columns for part in column]
        return list(dict.fromkeys(of_columns + self.smoothed))

    @property
    def smoothed(self) -> list[Variable]:
        return [effect.term.variable for effect in self.effects if isinstance(effect, Smooth)]

    @property
    def random_effects(self) -> list[RandomEffect]:
        return [effect for effect in self.effects if isinstance(effect, RandomEffect)]

    @property
    def variables(self) -> list[Variable]:
        of_effects = variables_of([effect.term for effect in self.effects])
        return list(dict.fromkeys(self.explanatory + of_effects + self.offsets))

    @property
    def has_slopes(self) -> bool:
        return len(self.columns) > 1

    @property
    def constant(self) -> bool:
        return not (self.has_slopes or self.effects or self.offsets)

    @property
    def weights(self) -> list[slice]:
        """Where each effect's weights are in a position."""
        head = len(self.columns) + len(self.effects)
        ends = itertools.accumulate((effect.size for effect in self.effects), initial=head)
        return [slice(*pair) for pair in itertools.pairwise(ends)]

    @property
    def mean_offset(self) -> float:
        return sum(self.ranges[variable][1] for variable in self.offsets)

    @property
    def labels(self) -> list[str]:
        """The terms, as in a formula. A smooth stands for its straight part too."""
        straight = [(Part(variable),) for variable in self.smoothed]
        named = zip(self.names[1:], self.columns[1:], strict=True)
        labels = [name for name, column in named if column not in straight]
        labels += [effect.term.label for effect in self.effects]
        return labels + [OffsetTerm(variable).label for variable in self.offsets]

    @property
    def terms(self) -> int:
        """The number of slopes, where the levels of a factor count as one between them."""
        numeric = [c for c in self.columns if any(part.level is None for part in c)]
        factors = {
            frozenset(part.variable for part in column)
            for column in self.columns[1:]
            if column not in numeric
        }
        return len(numeric) + len(factors)

    @property
    def names(self) -> list[str]:
        names: list[str] = []
        for column in self.columns:
            name = ":".join(map(_label, column)) or "Intercept"
            while name in names:
                name += " (site)" if column[0].variable.of_site else " (field)"
            names.append(name)
        return names

    def matrix(self, values: Values, rows: int) -> Floats:
        """(rows, columns). A row is NaN if it lacks a value, or has a level that is not known."""
        matrix = (_products(self.columns, self.scaling, values, rows) - self.means) / self.spreads
        for variable, levels in self.levels.items():
            matrix[~np.any([values[variable] == level for level in levels], axis=0)] = np.nan
        for variable in self.variables:
            matrix[is_absent(values[variable])] = np.nan
        return np.asarray(matrix)

    def inputs(self, values: Values, rows: int) -> Floats:
        """(rows, any): each effect's key and multiplier; and last, any offset less its mean."""
        columns = [column for effect in self.effects for column in effect.inputs(values)]
        if self.offsets:
            columns.append(np.sum([values[v] for v in self.offsets], axis=0) - self.mean_offset)
        return np.column_stack([np.empty((rows, 0)), *columns])

    def new_levels(self, values: Values) -> dict[Variable, list[str]]:
        found = {v: sorted(set(values[v]) - {"", *known}) for v, known in self.levels.items()}
        return {variable: levels for variable, levels in found.items() if levels}

    def beyond(self, values: Values, rows: int) -> Flags:
        """(rows, numeric variables): whether a value is outside the range that was fitted."""
        outside = np.zeros((rows, len(self.ranges)), bool)
        for j, (variable, (low, _, high)) in enumerate(self.ranges.items()):
            slack = 1e-6 * max(abs(low), abs(high))  # rasters hold single precision
            outside[:, j] = (values[variable] < low - slack) | (values[variable] > high + slack)
        return outside

    def only(self, columns: list[int]) -> "Design":
        """Which must include the intercept, and each term's lower-order terms."""
        kept = [self.columns[j] for j in columns]
        used = {part.variable for column in kept for part in column}
        used |= {*variables_of([effect.term for effect in self.effects]), *self.offsets}
        return replace(
            self,
            columns=kept,
            levels={v: levels for v, levels in self.levels.items() if v in used},
            scaling={v: scaling for v, scaling in self.scaling.items() if v in used},
            ranges={v: span for v, span in self.ranges.items() if v in used},
            means=self.means[columns],
            spreads=self.spreads[columns],
        )

    def to_user_units(self) -> Floats:
        """T such that T @ coefficients are those of the unscaled columns."""
        index = {frozenset(column): j for j, column in enumerate(self.columns)}
        transform = np.zeros((len(index), len(index)))
        for j, column in enumerate(self.columns):
            for choice in itertools.product(*map(self._expansion, column)):
                parts = frozenset(part for part, _ in choice if part.power)
                transform[index[parts], j] += math.prod(weight for _, weight in choice)
            transform[0, j] -= self.means[j]
        return transform / self.spreads

    def _expansion(self, part: Part) -> list[tuple[Part, float]]:
        """((x − centre) / scale)^power, as weights on the powers of x."""
        centre, scale = self.scaling.get(part.variable, (0.0, 1.0))
        power = part.power
        return [
            (part._replace(power=k), math.comb(power, k) * (-centre) ** (power - k) / scale**power)
            for k in (range(power + 1) if centre else [power])
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "columns": self.columns,
            "levels": list(self.levels.items()),
            "scaling": list(self.scaling.items()),
            "ranges": list(self.ranges.items()),
            "means": self.means.tolist(),
            "spreads": self.spreads.tolist(),
            "effects": [effect.to_json() for effect in self.effects],
            "offsets": self.offsets,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Design":
        return cls(
            [tuple(Part(Variable(*v), *rest) for v, *rest in c) for c in saved["columns"]],
            {Variable(*v): levels for v, levels in saved["levels"]},
            {Variable(*v): (centre, scale) for v, (centre, scale) in saved["scaling"]},
            {Variable(*v): (low, mean, high) for v, (low, mean, high) in saved["ranges"]},
            np.array(saved["means"]),
            np.array(saved["spreads"]),
            [effect_from_json(effect) for effect in saved.get("effects", [])],
            [Variable(*variable) for variable in saved.get("offsets", [])],
        )


def _label(part: Part) -> str:
    if part.level is not None:
        return f"{part.variable.label}[{part.level}]"
    return part.variable.label + (f"^{part.power}" if part.power > 1 else "")


def _products(
    columns: list[Product], scaling: dict[Variable, tuple[float, float]], values: Values, rows: int
) -> Floats:
    matrix = np.ones((rows, len(columns)))
    for j, column in enumerate(columns):
        for variable, power, level in column:
            if level is None:
                centre, scale = scaling[variable]
                matrix[:, j] *= ((values[variable] - centre) / scale) ** power
            else:
                matrix[:, j] *= values[variable] == level
    return matrix


def _level_order(level: str) -> tuple[float, str]:
    number = parse_number(level, Decimal.POINT)
    return math.inf if number is None else number, fold(level)


def _columns(
    terms: list[Powers], levels: dict[Variable, list[str]], component: str
) -> list[Product]:
    present = {frozenset(), *map(frozenset, terms)}
    columns: list[Product] = [()]
    for term in terms:
        choices = []
        for variable, power in term:
            if variable not in levels:
                choices.append([Part(variable, power)])
                continue
            if power > 1:
                raise InputError(f"“{variable.field}” holds categories, which have no powers.")
            # As in R, a level is dropped only if the term without the factor stands for it.
            dropped = frozenset(term) - {(variable, 1)} in present
            choices.append([Part(variable, 1, level) for level in levels[variable][dropped:]])
        count = len(columns) + math.prod(map(len, choices))
        limits.check(count, limits.COEFFICIENTS, f"{component} coefficients", "Use fewer terms.")
        columns += itertools.product(*choices)
    return columns


def _can_centre(variable: Variable, columns: list[Product]) -> bool:
    """Whether moving its origin leaves the model the same."""
    present = set(map(frozenset, columns))
    for column in columns:
        lowered = [p._replace(power=p.power - (p.variable == variable)) for p in column]
        if frozenset(part for part in lowered if part.power) not in present:
            return False
    return True


def _check_rank(design: Design, matrix: Floats, component: str, unit: str) -> None:
    _, spread, directions = np.linalg.svd(np.linalg.qr(matrix, mode="r"))
    if len(spread) < len(design.columns):
        raise InputError(
            f"The {component} model has {len(design.columns)} coefficients, but only "
            f"{len(matrix)} {unit}s to estimate them from. Use fewer covariates."
        )
    if spread[-1] < 1e-6 * spread[0]:
        tied = np.array(design.names)[np.abs(directions[-1]) > 1e-3]
        raise InputError(
            f"In the {component} model, {first_few(tied, 10)} carry the same information: at every "
            f"{unit}, one follows from the rest. Remove one of them."
        )


def _fit_effects(terms: list[FormulaTerm], values: Values, component: str) -> list[Effect]:
    alone = [term[0][0] for term in plain_terms(terms) if len(term) == 1]
    factors = [fold(variable.field) for variable in alone if is_factor(values[variable])]
    effects: list[Effect] = []
    for term in special_terms(terms):
        levels = []
        if isinstance(term, RandomTerm):
            if term.slope is None and fold(term.group.field) in factors:
                raise InputError(
                    f"In the {component} model, “{term.group.field}” is both a category and a "
                    "random intercept, which say the same. Remove one of them."
                )
            levels = sorted(set(values[term.group]), key=_level_order)
        if term.label in [effect.term.label for effect in effects]:
            raise InputError(f"The {component} model has {term.label} twice. Remove one of them.")
        if not isinstance(term, OffsetTerm):
            effects.append(fit_effect(term, values, levels))
    return effects


def fit_design(
    terms: list[FormulaTerm], values: Values, rows: int, component: str, unit: str
) -> Design:
    """From complete rows, each of which is one `unit`: a surveyed site, say, or a visit."""

    def refuse_constant(names: list[str]) -> None:
        if names:
            raise InputError(
                f"In the {component} model, {first_few(names)} is the same at every {unit}, so its "
                "effect cannot be estimated. Remove it."
            )

    assert not any(is_absent(column).any() for column in values.values())
    offsets = [term for term in terms if isinstance(term, OffsetTerm)]
    for term in offsets:
        numbers_for(term.label, term.variable, values)
    estimated = variables_of([term for term in terms if term not in offsets])
    refuse_constant([v.field for v in estimated if (values[v] == values[v][0]).all()])
    effects = _fit_effects(terms, values, component)
    factors = [v for v in variables_of([*plain_terms(terms)]) if is_factor(values[v])]
    levels = {v: sorted(set(values[v]), key=_level_order) for v in factors}
    for variable, found in levels.items():
        advice = f"“{variable.field}” holds text such as {first_few(found, 2)}: group its values."
        limits.check(len(found), limits.FACTOR_LEVELS, "levels of a factor", advice)
    columns = _columns(plain_terms(terms), levels, component)
    scaling = {}
    ranges = {}
    for variable, column in values.items():
        if not is_factor(column):
            centre = float(column.mean()) if _can_centre(variable, columns) else 0.0
            scaling[variable] = centre, float(np.sqrt(np.mean((column - centre) ** 2)))
            ranges[variable] = float(column.min()), float(column.mean()), float(column.max())
    products = _products(columns, scaling, values, rows)
    means = products.mean(axis=0)
    spreads = products.std(axis=0)
    flat = spreads < 1e-9
    means[0] = 0.0
    spreads[[all(part.level is not None for part in column) for column in columns]] = 1.0
    design = Design(
        columns=columns,
        levels=levels,
        scaling=scaling,
        ranges=ranges,
        means=means,
        spreads=spreads,
        effects=effects,
        offsets=[term.variable for term in offsets],
    )
    refuse_constant(list(np.array(design.names)[flat][1:]))
    _check_rank(design, (products - means) / spreads, component, unit)
    return design
