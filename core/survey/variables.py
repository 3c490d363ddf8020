"""The values of a formula's variables, read from layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Integers
from ..messages import InputError, first_few
from ..tables import clock_times, dates
from ..tables.layer import Layer
from ..tables.values import categories, covariate, is_numeric, numbers, parsed_numbers, refuse
from .terms import FormulaTerm, Variable, variables_of

# Numbers with NaN for missing, or the levels of a factor with "" for missing.
Values = dict[Variable, NDArray[Any]]


def is_factor(values: NDArray[Any]) -> bool:
    return values.dtype == object


def is_absent(values: NDArray[Any]) -> Flags:
    return np.asarray(values == "" if is_factor(values) else np.isnan(values))


def _as_time(layer: Layer, field: str) -> NDArray[Any] | None:
    """Dates as days, and times of day as hours. None for a field of anything else."""
    # Bare numbers stay as they are, whatever dates their digits might spell.
    if is_numeric(layer.column(field)) or not parsed_numbers(layer, field)[1].any():
        return None
    if clock_times.looks_like_clock_times(layer, field):
        layer.feedback.note(f"{layer.place(field)} holds times of day, which are used as hours.")
        return np.asarray(clock_times.times_of_day(layer, field) / 3600)
    if not dates.looks_like_dates(layer, field):
        return None
    layer.feedback.note(
        f"{layer.place(field)} holds dates, which are used as a number of days from 1 January "
        "1970. For a pattern that recurs each year, use the day of the year instead."
    )
    return np.asarray(dates.times(layer, field).clock / 86400)


def read_variable(layer: Layer, variable: Variable, as_factor: bool | None = None) -> NDArray[Any]:
    """`as_factor` says how a fit read it. If that is not given, the values decide."""
    if variable.function == "factor" or as_factor:
        return categories(layer, variable.field)
    if not variable.function:
        as_time = _as_time(layer, variable.field)
        if as_time is not None:
            return as_time
        return (covariate if as_factor is None else numbers)(layer, variable.field)
    values = numbers(layer, variable.field)
    outside = values <= 0 if variable.function == "log" else values < 0
    if outside.any():
        advice = " If zero means no survey, name the field as EFFORT." if 0 in values else ""
        refuse(layer, variable.field, outside, f"has no {variable.function}().{advice}")
    return np.asarray(np.log(values) if variable.function == "log" else np.sqrt(values))


def site_values(terms: list[FormulaTerm], sites: Layer) -> Values:
    return {variable: read_variable(sites, variable) for variable in variables_of(terms)}


def visit_variable(variable: Variable, visits: Layer, sites: Layer, site: Integers) -> NDArray[Any]:
    """From the visits, or failing that from each visit's site."""
    is_one_table = sites.name == visits.name and not sites.find(variable.field)
    if not variable.of_site and (visits.find(variable.field) or is_one_table):
        return read_variable(visits, variable)
    if variable.of_site or sites.find(variable.field):
        visited, place = np.unique(site, return_inverse=True)
        return np.asarray(read_variable(sites.take(visited), variable)[place])
    raise InputError(
        f"Neither layer “{visits.name}” nor layer “{sites.name}” has a field "
        f"“{variable.field}”. They have {first_few([*visits.columns, *sites.columns], 30)}."
    )


def take(values: Values, which: Integers | Flags) -> Values:
    return {variable: column[which] for variable, column in values.items()}


def incomplete(
    values: Values, rows: int, needed: dict[Variable, Flags] | None = None
) -> tuple[Flags, str]:
    """The rows that lack a value, and how many lack each variable, in words. A variable that is in
    `needed` counts only at those rows."""
    absent = {variable: is_absent(column) for variable, column in values.items()}
    for variable, wanted in (needed or {}).items():
        absent[variable] &= wanted
    counts = [f"“{v.field}”: {flags.sum():,}" for v, flags in absent.items() if flags.any()]
    return np.any([np.zeros(rows, bool), *absent.values()], axis=0), ", ".join(counts)
