"""The covariates of the steps between seasons: persistence, long-distance and neighbour dispersal.

The step from one season to the next takes the earlier season's covariates.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers
from ...messages import InputError, counted, first_few
from ...several_seasons.covariates import SeasonTable, by_site_and_season, is_named
from ...space.links import COMPASS, Links
from ...survey.design import Design, fit_design
from ...survey.seasons import Seasons
from ...survey.terms import FormulaTerm, variables_of
from ...survey.variables import Values, is_absent, is_factor, take
from ...tables.ids import Ids
from ...tables.layer import Layer
from .spec import Dispersal

NEIGHBOURS = "occupied_neighbours"  # their share, from 0 to 1


def step_values(
    terms: list[FormulaTerm], sites: Layer, ids: Ids, seasons: Seasons, table: SeasonTable | None
) -> Values:
    """Each variable as (sites, seasons). The share of occupied neighbours is not among them."""
    return {
        variable: by_site_and_season(variable, sites, ids, seasons, table)
        for variable in variables_of(terms)
        if not is_named(variable, NEIGHBOURS)
    }


def lacking_sites(values: Values, seasons: Seasons, sites: int) -> tuple[Flags, list[str]]:
    """The sites that lack a value for some step, and how many lack each variable."""
    lacking = np.zeros(sites, bool)
    counts = []
    for variable, column in values.items():
        absent = is_absent(column[:, :-1])
        if absent.all(axis=0).any():
            empty = seasons.numbers[:-1][absent.all(axis=0)]
            raise InputError(
                f"“{variable.field}” has no values for {counted(len(empty), 'season')}: "
                f"{first_few(empty)}. Every season but the last needs them, surveyed or not."
            )
        if absent.any():
            lacking |= absent.any(axis=1)
            counts.append(f"“{variable.field}”: {absent.any(axis=1).sum():,}")
    return lacking, counts


@dataclass(frozen=True)
class Rates:
    """Rows that are alike in every covariate are one *kind*, and share one probability."""

    design: Design
    matrix: Floats  # (kinds, columns); at the mean where a value is missing
    kind: Integers  # of each (site, step), link or visit


def _kinds(columns: list[np.ndarray], rows: int) -> tuple[Integers, Integers]:
    """Each row's kind, and one row of each kind."""
    kind = np.zeros(rows, int)
    for column in columns:
        codes, levels = pd.factorize(column, use_na_sentinel=False)
        kind = pd.factorize(kind * len(levels) + codes)[0]
    return kind, np.unique(kind, return_index=True)[1]


def _rates(
    model: list[FormulaTerm] | Design,
    values: Values,
    rows: int,
    kind: Integers,
    names: tuple[str, str],
) -> Rates:
    """`model` is terms to fit a design to, or a fitted design. `names` are those of the component
    and of a row, for messages."""
    if isinstance(model, Design):
        design = model
        for variable, levels in design.new_levels(values).items():
            raise InputError(
                f"“{variable.field}” has the level {first_few(levels)}, which the fit has not "
                f"seen. It knows {first_few(design.levels[variable], 10)}."
            )
    else:
        absent = np.any([np.zeros(rows, bool), *map(is_absent, values.values())], axis=0)
        known = np.flatnonzero(~absent)
        design = fit_design(model, take(values, known), len(known), *names)
    matrix = design.matrix(values, rows)
    matrix[np.isnan(matrix[:, 0])] = np.eye(1, matrix.shape[1])
    return Rates(design, matrix, kind.astype(np.uint32))


def step_rates(
    model: list[FormulaTerm] | Design, values: Values, degree: Integers, steps: int, component: str
) -> Rates:
    """The rates of persistence or of long distance. `degree` is each site's number of neighbours.

    With the share of occupied neighbours among the variables, a site's kinds for 0, 1, 2 ... of
    them follow each other, and `kind` is the first.
    """
    variables = model.variables if isinstance(model, Design) else variables_of(model)
    share = [variable for variable in variables if is_named(variable, NEIGHBOURS)]
    if any(variable.function or component != "persistence" for variable in share):
        raise InputError(f"Only persistence can depend on {NEIGHBOURS}, and only as it is.")
    flat = {v: values[v][:, :steps].ravel() for v in variables if v not in share}
    most = np.repeat(degree if share else np.zeros_like(degree), steps)
    kind, example = _kinds([*flat.values(), most], len(most))
    sizes = most[example] + 1
    starts = np.cumsum(sizes) - sizes
    row = np.repeat(example, sizes)
    of_kinds = take(flat, row)
    for variable in share:
        occupied = np.arange(len(row)) - np.repeat(starts, sizes)
        of_kinds[variable] = occupied / np.maximum(most[row], 1)
    kind = starts[kind].reshape(len(degree), steps)
    return _rates(model, of_kinds, len(row), kind, (component, "site and season"))


def dispersal_rates(
    form: Dispersal, model: list[FormulaTerm] | Design, habitat: Values, links: Links
) -> Rates:
    """A link runs from the site that is colonised to the neighbour that colonises it."""
    if form is Dispersal.HABITAT_GRADIENT:
        for variable, column in habitat.items():
            if is_factor(column):
                raise InputError(f"“{variable.field}” holds categories, which have no gradient.")
        # Broms (2013), equation 4.12.
        slopes = {v: (c[links.end] - c[links.start]) / links.widths for v, c in habitat.items()}
        count = len(links.start)
        return _rates(model, slopes, count, np.arange(count), ("dispersal", "pair of neighbours"))
    rates = _rates([], {}, 1, np.zeros(len(links.start), int), ("dispersal", "pair"))
    if form is Dispersal.BY_DIRECTION:
        used, kind = np.unique(links.compass, return_inverse=True)
        return replace(rates, matrix=np.eye(len(used)), kind=kind.astype(np.uint32))
    return rates


def directions(links: Links) -> list[str]:
    """The points of the compass at which any site has a neighbour."""
    return [COMPASS[point] for point in np.unique(links.compass)]


@dataclass(frozen=True)
class Transitions:
    """The links between neighbours, and the covariates and the rates of each kind of step."""

    form: Dispersal
    links: Links
    by_season: Values  # (sites, seasons)
    habitat: Values  # (sites,), for gradients
    persistence: Rates
    long_distance: Rates
    dispersal: Rates

    @property
    def by_neighbours(self) -> bool:
        return any(is_named(variable, NEIGHBOURS) for variable in self.persistence.design.variables)

    @property
    def designs(self) -> list[Design]:
        return [part.design for part in (self.persistence, self.long_distance, self.dispersal)]


def transitions(
    form: Dispersal,
    links: Links,
    models: list[list[FormulaTerm]] | list[Design],
    by_season: Values,
    habitat: Values,
    steps: int,
) -> Transitions:
    """`models` are those of persistence, long distance and dispersal: to fit, or as fitted."""
    return Transitions(
        form=form,
        links=links,
        by_season=by_season,
        habitat=habitat,
        persistence=step_rates(models[0], by_season, links.degree, steps, "persistence"),
        long_distance=step_rates(models[1], by_season, links.degree, steps, "long-distance"),
        dispersal=dispersal_rates(form, models[2], habitat, links),
    )
