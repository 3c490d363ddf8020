"""Covariates that change by season, and the season itself as one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..messages import InputError
from ..survey.seasons import Seasons, season_numbers
from ..survey.terms import Variable
from ..survey.variables import is_factor, read_variable
from ..tables.ids import Ids
from ..tables.layer import Layer, fold
from ..tables.values import refuse

SEASON = "season"


@dataclass(frozen=True)
class SeasonTable:
    """Covariates that change by season: a row per site and season, or per season alone."""

    layer: Layer
    site_field: str | None
    season_field: str

    def read(self, variable: Variable, ids: Ids, seasons: Seasons) -> np.ndarray:
        """(sites, seasons), absent where the table has no row."""
        layer = self.layer
        numbers = season_numbers(layer, self.season_field, seasons.start_month)
        site = ids.locate(layer, self.site_field) if self.site_field else np.zeros(len(layer), int)
        repeated = pd.MultiIndex.from_arrays([site, numbers]).duplicated()
        if repeated.any():
            problem = "comes twice. Name the site field."
            if self.site_field:
                problem = "comes twice for one site."
            refuse(layer, self.season_field, repeated, problem)
        column = read_variable(layer, variable)
        wanted = np.isin(numbers, seasons.numbers)
        rows = len(ids) if self.site_field else 1
        values = np.full((rows, seasons.count), "" if is_factor(column) else np.nan, column.dtype)
        values[site[wanted], np.searchsorted(seasons.numbers, numbers[wanted])] = column[wanted]
        return np.array(np.broadcast_to(values, (len(ids), seasons.count)))


def is_named(variable: Variable, name: str) -> bool:
    return fold(variable.field) == name


def season_values(variable: Variable, sites: int, seasons: Seasons) -> np.ndarray:
    """`season` as its number, or `factor(season)` as its label, in an array of (sites, seasons)."""
    if variable.function not in ("", "factor"):
        raise InputError(f"{variable.label} is not allowed. Use season, or factor(season).")
    row = np.array(seasons.labels, object) if variable.function else seasons.numbers * 1.0
    return np.tile(row, (sites, 1))


def by_site_and_season(
    variable: Variable, sites: Layer, ids: Ids, seasons: Seasons, table: SeasonTable | None
) -> np.ndarray:
    """(sites, seasons): the season; or a field of the table, or failing that of the sites."""
    if is_named(variable, SEASON):
        return season_values(variable, len(ids), seasons)
    if table and not variable.of_site and table.layer.find(variable.field):
        return table.read(variable, ids, seasons)
    return np.tile(read_variable(sites, variable)[:, None], seasons.count)
