"""The covariates of dispersal between neighbours.

A link runs from the site that is colonised to the neighbour that colonises it. A variable is the
link's length, its direction, a gradient along it, or else a covariate of the colonised site.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import limits
from ...arrays import Floats
from ...messages import InputError
from ...several_seasons.covariates import is_named
from ...space.links import COMPASS, Links
from ...survey.terms import RandomTerm, Variable, unique_terms
from ...survey.variables import Values, is_absent, is_factor, take
from .rates import Formula, Rates, covariates_of, kinds_of, shares_among, variables_in
from .spec import Dispersal

DISTANCE = "distance_km"
DIRECTION = "direction"
_BY_DIRECTION = RandomTerm(Variable(DIRECTION, "factor"))
_FUNCTIONS = {"": np.positive, "log": np.log, "sqrt": np.sqrt}
_NAMES = ("dispersal", "pair of neighbours")


def is_of_links(variable: Variable) -> bool:
    return is_named(variable, DISTANCE) or is_named(variable, DIRECTION)


def of_colonised_sites(variables: list[Variable], gradients: list[Variable]) -> list[Variable]:
    """Those that describe the site that is colonised, or the season."""
    return [v for v in variables if not is_of_links(v) and v not in gradients]


def distance_values(variables: list[Variable], km: Floats) -> Values:
    """The values of those that are the distance, at these lengths."""
    distances = [variable for variable in variables if is_named(variable, DISTANCE)]
    if any(variable.function not in _FUNCTIONS for variable in distances):
        raise InputError(f"{DISTANCE} makes no categories. For a curve, use s({DISTANCE}).")
    return {variable: _FUNCTIONS[variable.function](km) for variable in distances}


def typical(column: np.ndarray) -> float | str:
    """The mean of a number, or the commonest level of a factor."""
    known = column[~is_absent(column)]
    return str(pd.Series(known).mode()[0]) if is_factor(column) else float(known.mean())


def filled_in(values: np.ndarray) -> np.ndarray:
    """(sites, seasons), with each season's typical value where one is missing."""
    filled = values.copy()
    for column in filled.T:
        if (absent := is_absent(column)).any():
            column[absent] = typical(column)
    return filled


def _gradients(habitat: Values, links: Links) -> Values:
    """Broms (2013), equation 4.12."""
    for variable, column in habitat.items():
        if is_factor(column):
            raise InputError(f"“{variable.field}” holds categories, which have no gradient.")
    return {v: (c[links.end] - c[links.start]) / links.widths for v, c in habitat.items()}


def plain_dispersal(form: Dispersal, formula: Formula, habitat: Values, links: Links) -> Rates:
    """The rates of the form alone, which are the same in every season."""
    count = len(links.start)
    if form is Dispersal.HABITAT_GRADIENT:
        covariates = covariates_of(formula, _gradients(habitat, links), count, _NAMES)
        return Rates(covariates, np.arange(count, dtype=np.uint32))
    constant = covariates_of([], {}, 1, _NAMES)
    if form is Dispersal.BY_DIRECTION:
        used, kind = np.unique(links.compass, return_inverse=True)
        each = replace(constant.take(np.zeros(len(used), int)), matrix=np.eye(len(used)))
        return Rates(each, kind.astype(np.uint32))
    return Rates(constant, np.zeros(count, np.uint32))


def _link_values(
    variables: list[Variable], habitat: Values, links: Links, km: Floats | None
) -> Values:
    """A site that lacks a habitat is taken to be like its neighbours."""
    values = {v: np.nan_to_num(slopes) for v, slopes in _gradients(habitat, links).items()}
    if km is not None:
        values |= distance_values(variables, km)
    sides = np.array([f"from {point}" for point in COMPASS], object)[links.compass]
    return values | {variable: sides for variable in variables if is_named(variable, DIRECTION)}


def varied_dispersal(
    form: Dispersal,
    formula: Formula,
    habitat: Values,
    by_season: Values,
    links: Links,
    km: Floats | None,
    steps: int,
) -> Rates:
    """The rates of the form with a formula. By direction, each side has a random intercept, so
    that no side is the one that the others are measured from."""
    if form is Dispersal.BY_DIRECTION and isinstance(formula, list):
        formula = unique_terms([*formula, _BY_DIRECTION])
    variables = variables_in(formula)
    shares_among(variables, "dispersal")
    of_links = _link_values(variables, habitat, links, km)
    of_sites = {v: filled_in(by_season[v][:, :steps]) for v in variables if v not in of_links}
    changes = any((column != column[:, :1]).any() for column in of_sites.values())
    each = steps if changes else 1
    histories = [season for column in of_sites.values() for season in column.T[:each]]
    history = kinds_of(histories, links.sites)[0]
    kind, example = kinds_of([*of_links.values(), history[links.start]], len(links.start))
    rows = len(example) * each
    limits.check(rows, limits.VISITS, "rates of dispersal", "Use fewer neighbours or seasons.")
    values = take(of_links, np.repeat(example, each))
    values |= {v: column[links.start[example], :each].ravel() for v, column in of_sites.items()}
    covariates = covariates_of(formula, values, rows, _NAMES)
    return Rates(covariates, (kind * each).astype(np.uint32), by_season=changes)


def directions(links: Links) -> list[str]:
    """The points of the compass at which any site has a neighbour."""
    return [COMPASS[point] for point in np.unique(links.compass)]
