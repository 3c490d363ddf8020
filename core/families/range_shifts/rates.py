"""The covariates of one part of the steps between seasons, for each kind of row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers
from ...messages import InputError, first_few
from ...several_seasons.covariates import is_named
from ...survey.covariates import Covariates, evaluated
from ...survey.design import Design, fit_design
from ...survey.terms import FormulaTerm, Variable, variables_of
from ...survey.variables import Values, is_absent, take

NEIGHBOURS = "occupied_neighbours"  # their share, from 0 to 1
Formula = list[FormulaTerm] | Design  # terms to fit a design to, or a fitted design


def variables_in(formula: Formula) -> list[Variable]:
    return formula.variables if isinstance(formula, Design) else variables_of(formula)


@dataclass(frozen=True)
class Rates:
    """Rows that are alike in every covariate are one *kind*, and share one probability."""

    covariates: Covariates  # a row for each kind
    kind: Integers  # of each (site, step) or link
    site: Integers | None = None  # of each kind, if no two sites share one
    by_season: bool = False  # whether a link's kinds for each step follow each other

    @property
    def design(self) -> Design:
        return self.covariates.design

    @cached_property
    def matrix(self) -> Floats:
        """(kinds, columns); at the mean where a value is missing."""
        return self.covariates.filled()

    def predictor(self, position: Floats, random: np.random.Generator | None = None) -> Floats:
        """Of each kind. A group that the fit has not seen, such as a future season, gets a new
        effect from `random` in each call."""
        count = self.matrix.shape[1]
        total = self.matrix @ position[:count]
        if self.covariates.offset is not None:
            total += self.covariates.offset
        for k, rows in enumerate(self.covariates.effect_rows):
            weights = position[self.design.weights[k]]
            if rows.new_levels:
                assert random is not None
                weights = np.r_[weights, random.standard_normal(len(rows.new_levels))]
            values = rows._replace(new_levels=()).values(weights[None])[0]
            total += np.exp(position[count + k]) * values
        return np.asarray(total)


def kinds_of(columns: list[np.ndarray], rows: int) -> tuple[Integers, Integers]:
    """Each row's kind, and one row of each kind."""
    kind = np.zeros(rows, int)
    for column in columns:
        codes, levels = pd.factorize(column, use_na_sentinel=False)
        kind = pd.factorize(kind * len(levels) + codes)[0]
    return kind, np.unique(kind, return_index=True)[1]


def covariates_of(
    formula: Formula, values: Values, rows: int, names: tuple[str, str]
) -> Covariates:
    """`names` are those of the component and of a row, for messages."""
    if isinstance(formula, Design):
        for variable, levels in formula.new_levels(values).items():
            raise InputError(
                f"“{variable.field}” has the level {first_few(levels)}, which the fit has not "
                f"seen. It knows {first_few(formula.levels[variable], 10)}."
            )
        return evaluated(formula, values, rows)
    absent = np.any([np.zeros(rows, bool), *map(is_absent, values.values())], axis=0)
    known = np.flatnonzero(~absent)
    return evaluated(fit_design(formula, take(values, known), len(known), *names), values, rows)


def shares_among(variables: list[Variable], component: str) -> list[Variable]:
    """Those that are the share of occupied neighbours."""
    share = [variable for variable in variables if is_named(variable, NEIGHBOURS)]
    if any(variable.function or component != "persistence" for variable in share):
        raise InputError(f"Only persistence can depend on {NEIGHBOURS}, and only as it is.")
    return share


def step_rates(
    formula: Formula, values: Values, degree: Integers, steps: int, component: str
) -> Rates:
    """The rates of persistence or of long distance. `degree` is each site's number of neighbours.

    With the share of occupied neighbours among the variables, a site's kinds for 0, 1, 2 ... of
    them follow each other, and `kind` is the first.
    """
    variables = variables_in(formula)
    share = shares_among(variables, component)
    flat = {v: values[v][:, :steps].ravel() for v in variables if v not in share}
    most = np.repeat(degree if share else np.zeros_like(degree), steps)
    kind, example = kinds_of([*flat.values(), most], len(most))
    sizes = most[example] + 1
    starts = np.cumsum(sizes) - sizes
    row = np.repeat(example, sizes)
    of_kinds = take(flat, row)
    for variable in share:
        occupied = np.arange(len(row)) - np.repeat(starts, sizes)
        of_kinds[variable] = occupied / np.maximum(most[row], 1)
    covariates = covariates_of(formula, of_kinds, len(row), (component, "site and season"))
    return Rates(covariates, starts[kind].reshape(len(degree), steps).astype(np.uint32))


def apart_by_site(rates: Rates, more: Integers) -> Rates:
    """The same rates, with each site's own kinds. A site has so many `more` after each `kind`."""
    sites, steps = rates.kind.shape
    site = np.repeat(np.arange(sites), steps)
    kind, example = kinds_of([site, rates.kind.ravel()], len(site))
    sizes = more[site[example]] + 1
    starts = np.cumsum(sizes) - sizes
    shared = np.repeat(rates.kind.ravel()[example] - starts, sizes) + np.arange(sizes.sum())
    return Rates(
        covariates=rates.covariates.take(shared),
        kind=starts[kind].reshape(sites, steps).astype(np.uint32),
        site=np.repeat(site[example], sizes),
    )
