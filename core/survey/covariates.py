"""A design, evaluated at some rows: sites, visits, or places to predict at."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from .design import Design, SourceDesign, fit_design
from .effects import EffectRows
from .terms import FormulaTerm
from .variables import Values, take


@dataclass(frozen=True)
class Covariates:
    """A *position* holds the standardised coefficients, each effect's log σ, and then each
    effect's weights."""

    design: Design
    matrix: Floats  # standardised; a row is NaN where it cannot be predicted
    beyond: Flags  # (rows, numeric variables): outside the range that was fitted
    inputs: Floats  # of the effects and the offset: see `Design.inputs`
    values: Values | None = None  # as the user gave them; a saved fit may lack them

    def __len__(self) -> int:
        return len(self.matrix)

    def take(self, rows: Integers | Flags) -> "Covariates":
        values = self.values and take(self.values, rows)
        return Covariates(
            self.design, self.matrix[rows], self.beyond[rows], self.inputs[rows], values
        )

    def only(self, columns: list[int]) -> "Covariates":
        """With only these of the coefficients."""
        design = self.design.only(columns)
        kept = [variable in design.ranges for variable in self.design.ranges]
        beyond = self.beyond[:, np.array(kept, bool)]
        return Covariates(design, self.matrix[:, columns], beyond, self.inputs, self.values)

    def without_effects(self) -> "Covariates":
        """The regression and any offset."""
        inputs = self.inputs[:, 2 * len(self.design.effects) :]
        return replace(self, design=replace(self.design, effects=[]), inputs=inputs)

    @property
    def known(self) -> Flags:
        return np.asarray(~np.isnan(self.matrix[:, 0]))

    def are_of(self, source: SourceDesign) -> Flags:
        """Whether each row is of this source, which is where it has its intercept."""
        return np.asarray(self.matrix[:, source.columns.start] != 0)

    def filled(self) -> Floats:
        """With the rows that are not known at the mean."""
        return np.where(self.known[:, None], self.matrix, np.eye(1, self.matrix.shape[1]))

    def numbers(self) -> Floats:
        """(rows, any): all that the predictor depends on. Rows that agree here are alike."""
        return np.c_[self.inputs, self.matrix]

    @property
    def offset(self) -> Floats | None:
        """Less its mean, which the intercept takes."""
        return self.inputs[:, -1] if self.design.offsets else None

    @cached_property
    def effect_rows(self) -> list[EffectRows]:
        return [
            effect.rows(self.inputs[:, 2 * k], self.inputs[:, 2 * k + 1])
            for k, effect in enumerate(self.design.effects)
        ]

    def explained(self) -> Floats:
        """(rows, any): the regression's columns and the smooths' curves. RSR's spatial effect is
        kept apart from these."""
        curves = [
            rows.multiplier[:, None] * rows.loadings[rows.level]
            for rows in self.effect_rows
            if rows.loadings is not None
        ]
        return np.column_stack([self.filled(), *curves])

    def predictor(self, positions: Floats) -> Floats:
        """(draws, rows) from (draws, position), or (rows,) from one position. A row that is not
        known is at the mean."""
        draws = np.atleast_2d(positions)
        count = len(self.design.columns)
        total = draws[:, :count] @ self._filled.T
        for k, (rows, own) in enumerate(zip(self.effect_rows, self.design.weights, strict=True)):
            total += np.exp(draws[:, [count + k]]) * rows.values(draws[:, own])
        if self.offset is not None:
            total += self.offset
        return np.asarray(total if positions.ndim == 2 else total[0])

    def by_row(self, positions: Floats) -> Floats:
        """The same as (rows, draws), in single precision, which is quicker for many places."""
        if self.design.effects or self.design.offsets:
            return np.ascontiguousarray(self.predictor(positions).T, np.float32)
        return np.asarray(self._filled.astype(np.float32) @ positions.T.astype(np.float32))

    @cached_property
    def _filled(self) -> Floats:
        return self.matrix if self.known.all() else self.filled()


def evaluated(design: Design, values: Values, rows: int) -> Covariates:
    matrix = design.matrix(values, rows)
    inputs = design.inputs(values, rows)
    inputs[np.isnan(matrix[:, 0])] = 0
    return Covariates(design, matrix, design.beyond(values, rows), inputs, values)


def covariates(
    terms: list[FormulaTerm], values: Values, rows: int, used: Integers, component: str, unit: str
) -> Covariates:
    """Standardised over the rows in use, and evaluated for all."""
    design = fit_design(terms, take(values, used), len(used), component, unit)
    effects = [effect.with_levels_of(values) for effect in design.effects]
    return evaluated(replace(design, effects=effects), values, rows)
