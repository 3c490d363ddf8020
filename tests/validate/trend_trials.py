"""How often the default trend model claims a trend, on schemes whose effort doubles.

TRIALS in the environment picks some of them, separated by semicolons.
"""

import os
import warnings
from functools import partial

import numpy as np
import pandas as pd
from occumap.core.api import OccuMapWarning, run

from monitoring import FIRST_YEAR, scheme
from studies import in_parallel, print_table, replicates

MOST_FALSE_CLAIMS = 0.08
LEAST_COVERAGE = 0.88
# The truth, the parameters that are not the defaults, and the number of data sets.
TRIALS = {
    "No trend": ({}, {}, 200),
    "No trend, with runs of good and bad years": ({"runs": 0.5}, {}, 200),
    "A decline of 0.1 probit units a year": ({"slope": -0.1}, {}, 60),
    "No trend, fitted with constant detection and no season effects": (
        {},
        {"DETECTION_BY_SEASON": False, "SEASON_EFFECT": 3},
        60,
    ),
    "No trend, even years and 324 sites": ({"side": 18, "year_sd": 0}, {}, 100),
}


def _leaves_out_zero(row):
    return row.lower > 0 or row.upper < 0


def one_data_set(name, number):
    truth, parameters, _ = TRIALS[name]
    survey = scheme(np.random.default_rng([18, list(TRIALS).index(name), number]), **truth)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OccuMapWarning)
        result = run("trend_occupancy", **survey.parameters, **parameters, THREADS=1)
    rows = result["ESTIMATES"]
    rows = rows.set_index(rows.component + "/" + rows.term)
    sizes = survey.occupied.sum(axis=0)
    fitted = rows.loc[[f"derived/sites_occupied_{FIRST_YEAR + t}" for t in range(len(sizes))]]
    change = rows.loc["derived/change"]
    slope = rows.loc["occupancy/season"]
    return {
        "claimed": _leaves_out_zero(rows.loc["derived/trend_growth_rate"]),
        "slope": slope.lower <= truth.get("slope", 0) <= slope.upper,
        "sizes": np.mean((fitted.lower <= sizes) & (sizes <= fitted.upper)),
        "change": change.lower <= sizes[-1] / sizes[0] - 1 <= change.upper,
        "converged": result["CONVERGED"],
        "passed": result["PASSED"],
    }


def study(name):
    """The trial's row of the table, and whether it meets the aims."""
    truth, parameters, count = TRIALS[name]
    found = pd.DataFrame(in_parallel(partial(one_data_set, name), replicates(count))).mean()
    row = [name, len(replicates(count)), *(f"{share:.1%}" for share in found)]
    print(*row, flush=True)
    honest = "slope" in truth or found.claimed <= MOST_FALSE_CLAIMS
    covered = found[["slope", "sizes", "change"]].min() >= LEAST_COVERAGE
    return row, bool(parameters) or (honest and covered)


if __name__ == "__main__":
    names = os.environ["TRIALS"].split(";") if "TRIALS" in os.environ else TRIALS
    rows, met = zip(*map(study, names), strict=True)
    header = ["Truth", "Data sets", "Trend claimed", "Slope covered", "Ranges covered"]
    header += ["Change covered", "Converged", "Passed"]
    print_table("Trends under effort that doubles", header, rows)
    if not all(met):
        raise SystemExit("The defaults miss their aims.")
