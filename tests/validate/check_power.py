"""How often `check` rejects right models and planted faults, on 320 of 400 sites with 4 visits."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import simulated
from engine import run
from studies import in_parallel, print_table, replicates

BOTH = ["north", "clustered"]
# What is simulated, the covariates that are fitted, and the number of data sets.
CASES = {
    "The right model": ({}, BOTH, 200),
    "Detection differs between sites (sd 1)": ({"DETECTION_SD": 1}, BOTH, 40),
    "A clustered covariate is missing": ({"RANGE": 8000}, ["north"], 40),
}


def rejected(case, seed):
    """By any check and by the spatial one, for each method."""
    truth, fields, _ = CASES[case]
    with tempfile.TemporaryDirectory() as scratch:
        survey = simulated.repeat_visits(Path(scratch), 20, SEED=seed, **truth)
        survey |= {
            "OCCUPANCY_FIELDS": fields,
            "SPATIAL": 0,
            "CHAINS": 1,
            "DRAWS": 300,
            "SEED": seed,
        }
        results = [
            run(
                "check",
                FIT=simulated.saved(Path(scratch), "occupancy", **survey, METHOD=method),
                SIMULATIONS=150,
                SEED=seed,
            )
            for method in (0, 1)
        ]
    return [(not result.PASSED, "spatial model is needed" in result.notes) for result in results]


if __name__ == "__main__":
    rows = []
    for name, (*_, count) in CASES.items():
        shares = np.mean(in_parallel(partial(rejected, name), replicates(count)), axis=0)
        rows.append([name, len(replicates(count)), *(f"{a:.1%} ({b:.1%})" for a, b in shares)])
    title = "Rejected at the 5% level; in brackets, for spatial pattern"
    print_table(title, ["Truth", "Data sets", "Posterior predictive", "Bootstrap"], rows)
