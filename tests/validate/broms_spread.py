"""Broms (2013), section 4.4, beside the "Available" columns of her tables B.1 to B.4.

She does not say which habitat her gradient came from. Here it is uniform noise from 0 to 1.67,
which gives her stated range of dispersal probabilities, 0.004 to 0.75, with a median of 0.16.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from engine import estimates, run, save, squares
from spread_calibration import next_chances
from studies import in_parallel, print_table, replicates

SIDE, YEARS = 30, 5
# Her neighbours 1 to 9 run from the north-west, row by row.
FROM = {
    "NW": (-1, 1),
    "N": (0, 1),
    "NE": (1, 1),
    "W": (-1, 0),
    "E": (1, 0),
    "SW": (-1, -1),
    "S": (0, -1),
    "SE": (1, -1),
}
RATES = dict(zip(FROM, (0.2, 0.2, 0.05, 0.2, 0.05, 0.05, 0.05, 0.05), strict=True))
# Whether dispersal follows a gradient and long distance varies; then her relative biases, in the
# order of `truths`.
TABLES = {
    "B.1": (True, False, [0, 0, -0.09, -0.01, -0.25, -0.01, -0.01]),
    "B.2": (True, True, [0, 0, 0, 0.84, 0.02, 0.11, 0.02, 0]),
    "B.3": (
        False,
        False,
        [-0.01, 0, 0.2, -0.07, -0.03, -0.25, -0.06, 0.08, -0.07, 0.14, 0.3, -0.01, 0.01],
    ),
    "B.4": (
        False,
        True,
        [-0.01, -0.01, 0.26, -0.04, -0.09, 0.05, 0.28, 0.09, -0.05, -0.1, -0.01, -0.14, 0, 0.01],
    ),
}


def truths(gradient, varying, occupied):
    truth = {"detection/probability": 0.5, "persistence/probability": 0.9}
    truth |= (
        {"long_distance/Intercept": -1.5, "long_distance/x": 0.5}
        if varying
        else {"long_distance/probability": 0.05}
    )
    if gradient:
        truth |= {"dispersal/Intercept": -1, "dispersal/habitat": 1}
    else:
        truth |= {f"dispersal/from_{name}": rate for name, rate in RATES.items()}
    return truth | {
        f"derived/sites_occupied_{year}": occupied[year - 1].sum() for year in (1, YEARS)
    }


def one_data_set(gradient, varying, seed):
    random, sites = np.random.default_rng([gradient, varying, seed]), squares(SIDE, SIDE)
    column, row = sites.column.to_numpy(), sites.row.to_numpy()
    sites["x"] = x = (column - column.mean()) / column.std()
    sites["habitat"] = habitat = random.uniform(0, 1.67, len(sites))
    rates = np.full((len(sites), len(sites)), np.nan)
    for name, (east, north) in FROM.items():
        cell, source = np.nonzero(
            (column - column[:, None] == east) & (row - row[:, None] == north)
        )
        slope = (habitat[source] - habitat[cell]) / np.hypot(east, north)
        rates[cell, source] = ndtr(-1 + slope) if gradient else RATES[name]
    occupied = [random.random(len(sites)) < ndtr(-1 + x)]
    for _ in range(YEARS - 1):
        chances = next_chances(
            occupied[-1], rates, lambda _: 0.9, ndtr(-1.5 + 0.5 * x) if varying else 0.05
        )
        occupied.append(random.random(len(sites)) < chances)
    surveyed = random.permutation(len(sites))[: 3 * len(sites) // 4]
    site, year = (
        np.repeat(surveyed, 4 * YEARS),
        np.tile(np.repeat(np.arange(YEARS), 4), len(surveyed)),
    )
    seen = np.array(occupied)[year, site] & (random.random(len(site)) < 0.5)
    visits = pd.DataFrame(
        {"cell": sites.cell_id.to_numpy()[site], "year": year + 1, "seen": seen * 1}
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(
            "dynamic_occupancy",
            SITES=save(sites, folder / "s.gpkg"),
            VISITS=save(visits, folder / "v.csv"),
            VISIT_SITE="cell",
            DETECTED="seen",
            SEASON="year",
            PRIORS=1,
            DISPERSAL=int(gradient),
            GRADIENT_FIELDS=["habitat"] * gradient,
            LONG_DISTANCE_FIELDS=["x"] * varying,
            CHAINS=1,
            DRAWS=1000,
            SEED=seed,
            ESTIMATES=folder / "e.csv",
        )
        truth = pd.Series(truths(gradient, varying, occupied))
        return estimates(folder / "e.csv").loc[truth.index].assign(truth=truth)


if __name__ == "__main__":
    for table, (gradient, varying, printed) in TABLES.items():
        fits = pd.concat(in_parallel(partial(one_data_set, gradient, varying), replicates(100)))
        fits["bias"] = fits.estimate / fits.truth - 1
        fits["covered"] = (fits.lower <= fits.truth) & (fits.truth <= fits.upper)
        means = fits.groupby(level=0, sort=False)[["truth", "bias", "covered"]].mean()
        rows = [
            [name, f"{row.truth:.3g}", f"{row.bias:+.2f}", f"{hers:+.2f}", f"{row.covered:.0%}"]
            for (name, row), hers in zip(means.iterrows(), printed, strict=True)
        ]
        print_table(
            f"Table {table}", ["Quantity", "Truth", "Relative bias", "Broms", "Coverage"], rows
        )
