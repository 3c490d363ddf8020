"""The values of a formula's variables, read from layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Integers
from ..messages import InputError, first_few
from ..tables.layer import Layer
from ..tables.values import categories, covariate, numbers, refuse
from .formula import Term, Variable, variables_of

# Numbers with NaN for missing, or the levels of a factor with "" for missing.
Values = dict[Variable, NDArray[Any]]


def is_factor(values: NDArray[Any]) -> bool:
    return values.dtype == object


def is_absent(values: NDArray[Any]) -> Flags:
    return np.asarray(values == "" if is_factor(values) else np.isnan(values))


def read_variable(layer: Layer, variable: Variable, as_factor: bool | None = None) -> NDArray[Any]:
    """`as_factor` says how a fit read it. If that is not given, the values decide."""
    if variable.function == "factor" or as_factor:
        return categories(layer, variable.field)
    if not variable.function:
        return (covariate if as_factor is None else numbers)(layer, variable.field)
    values = numbers(layer, variable.field)
    outside = values <= 0 if variable.function == "log" else values < 0
    if outside.any():
        advice = " If zero means no survey, name the field as EFFORT." if 0 in values else ""
        refuse(layer, variable.field, outside, f"has no {variable.function}().{advice}")
    return np.asarray(np.log(values) if variable.function == "log" else np.sqrt(values))


def site_values(terms: list[Term], sites: Layer) -> Values:
    return {variable: read_variable(sites, variable) for variable in variables_of(terms)}


def visit_values(terms: list[Term], visits: Layer, sites: Layer, site: Integers) -> Values:
    """From the visits, or failing that from each visit's site."""
    values: Values = {}
    visited, place = np.unique(site, return_inverse=True)
    for variable in variables_of(terms):
        if not variable.of_site and visits.find(variable.field):
            values[variable] = read_variable(visits, variable)
        elif variable.of_site or sites.find(variable.field):
            values[variable] = read_variable(sites.take(visited), variable)[place]
        else:
            raise InputError(
                f"Neither layer “{visits.name}” nor layer “{sites.name}” has a field "
                f"“{variable.field}”. They have {first_few([*visits.columns, *sites.columns], 30)}."
            )
    return values


def take(values: Values, which: Integers | Flags) -> Values:
    return {variable: column[which] for variable, column in values.items()}


def incomplete(values: Values, rows: int) -> tuple[Flags, str]:
    """The rows that lack a value, and how many lack each variable, in words."""
    absent = {variable: is_absent(column) for variable, column in values.items()}
    counts = [f"“{v.field}”: {flags.sum():,}" for v, flags in absent.items() if flags.any()]
    return np.any([np.zeros(rows, bool), *absent.values()], axis=0), ", ".join(counts)
