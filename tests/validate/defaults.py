"""How often the default settings are right, on ordinary surveys, through the public API.

SURVEYS in the environment picks some of them, separated by commas.
"""

import os
import warnings
from functools import partial

import numpy as np
import pandas as pd
from occumap.core.api import OccuMapWarning, run

from ordinary_surveys import SURVEYS
from studies import in_parallel, print_table, replicates

LEAST_COVERAGE = 0.88
MOST_ERROR = 0.2


def one_data_set(name, number):
    survey = SURVEYS[name](np.random.default_rng([13, list(SURVEYS).index(name), number]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OccuMapWarning)
        result = run(survey.algorithm, **survey.parameters, THREADS=1, OUTPUT=True)
    rows = result["ESTIMATES"]
    rows = rows.set_index(rows.component + "/" + rows.term)
    total = rows.loc[survey.total_row]
    cells = result["OUTPUT"]
    return {
        "truth": survey.total,
        "estimate": total.estimate,
        "total": total.lower <= survey.total <= total.upper,
        "cells": np.mean(
            (cells.occupancy_lower - 1e-3 <= survey.cells)
            & (survey.cells <= cells.occupancy_upper + 1e-3)
        ),
        "converged": result["CONVERGED"],
        "passed": result.get("PASSED") is not False,
    } | {row: rows.lower[row] <= slope <= rows.upper[row] for row, slope in survey.slopes.items()}


def study(name):
    """The survey's row of the table, and whether it meets the aims."""
    found = pd.DataFrame(in_parallel(partial(one_data_set, name), replicates(200)))
    slopes = found.filter(like="/").mean()
    error = np.median(found.estimate / found.truth) - 1
    coverages = [found.total.mean(), slopes.min(), found.cells.mean()]
    row = [
        name,
        len(found),
        f"{found.truth.median():.0f}",
        f"{found.estimate.median():.0f}",
        f"{error:+.0%}",
        *(f"{share:.1%}" for share in coverages),
        f"{found.converged.mean():.1%}",
        f"{found.passed.mean():.1%}",
    ]
    print(*row, flush=True)
    return row, min(coverages) >= LEAST_COVERAGE and abs(error) <= MOST_ERROR


if __name__ == "__main__":
    names = os.environ["SURVEYS"].split(",") if "SURVEYS" in os.environ else SURVEYS
    rows, met = zip(*map(study, names), strict=True)
    header = ["Survey", "Data sets", "Median truth", "Median estimate", "Median error"]
    header += ["Total covered", "Worst slope covered", "Cells covered", "Converged", "Passed"]
    print_table("The default settings on ordinary surveys", header, rows)
    if not all(met):
        raise SystemExit("The defaults miss their aims.")
