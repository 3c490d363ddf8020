"""Values by site and season, as raster bands and as a long layer."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..survey.seasons import Seasons
from ..tables.ids import Ids
from ..tables.layer import Layer


def bands(values: Floats, seasons: Seasons) -> dict[str, Floats]:
    """A band for each season of (sites, seasons); or with a column fewer, for each step between."""
    labels = seasons.labels
    if values.shape[1] < len(labels):
        labels = [f"{before}-{after}" for before, after in pairwise(labels)]
    return dict(zip(labels, values.T, strict=True))


def long_layer(sites: Layer, ids: Ids, seasons: Seasons, values: dict[str, Floats]) -> Layer:
    """A row per season and site, with dates for QGIS's Temporal Controller.

    A step's value goes with the season at which it ends.
    """
    order = np.argsort(sites.rows)
    site = np.tile(order, seasons.count)
    season = np.repeat(np.arange(seasons.count), len(order))
    columns = {
        "site_id": ids.values[site],
        "season": seasons.numbers[season],
        "start_date": seasons.edges()[season],
        "end_date": seasons.edges()[season + 1],
    }
    for name, table in values.items():
        if table.shape[1] < seasons.count:
            table = np.c_[np.full(len(table), np.nan), table]
        columns[name] = table[site, season]
    return replace(replace(sites, columns={}).take(site), columns=columns)
