"""Pacifici et al. (2016), tables 1 to 3, the rows with 100 first-stage sites.

They do not give the unit of ρ = 0.5. Here it is the cell's width, with the correlation
M(d / ρ), which is 0.51 between neighbours. That is a practical range of two cells.
"""

import os
import tempfile
from pathlib import Path

import pandas as pd

from engine import run, save, squares
from studies import print_table, replicates

# Bias, coverage and mean squared error, for the five pairs of design and model.
PRINTED = {
    (0.1, 0.25): (
        [0.022, 0.020, 0.079, 0.029, 0.051],
        [0.884, 0.823, 0.568, 0.901, 0.884],
        [0.006, 0.009, 0.019, 0.010, 0.023],
    ),
    (0.1, 0.75): (
        [0.005, -0.020, 0.051, 0.000, 0.001],
        [0.880, 0.635, 0.334, 0.870, 0.873],
        [0.000, 0.001, 0.004, 0.000, 0.001],
    ),
    (0.4, 0.25): (
        [0.010, 0.049, 0.102, 0.004, 0.013],
        [0.870, 0.780, 0.364, 0.904, 0.894],
        [0.003, 0.008, 0.014, 0.002, 0.003],
    ),
    (0.4, 0.75): (
        [0.008, 0.039, 0.098, -0.001, 0.001],
        [0.880, 0.733, 0.027, 0.907, 0.933],
        [0.001, 0.004, 0.011, 0.000, 0.000],
    ),
}


def main(folder):
    lattice, rows = save(squares(20, 20), folder / "s.gpkg"), []
    for seed, ((occupancy, detection), printed) in enumerate(PRINTED.items()):
        result = run(
            "evaluate_design", SITES=lattice, OCCUPANCY=occupancy, DETECTION=detection, RANGE=2000,
            SMOOTHNESS=2, SIZE=100, SIMULATIONS=len(replicates(204)), DRAWS=300, SEED=seed,
            WORKERS=os.environ.get("WORKERS"), RESULTS=folder / "r.csv",
        )  # fmt: skip
        print(result.notes, flush=True)
        for ours, bias, coverage, mse in zip(
            pd.read_csv(folder / "r.csv").itertuples(), *printed, strict=True
        ):
            pairs = [
                f"{ours.bias:+.3f} ({bias:+.3f})",
                f"{ours.coverage:.2f} ({coverage:.2f})",
                f"{ours.mse:.4f} ({mse:.3f})",
            ]
            rows.append([occupancy, detection, f"{ours.design}, {ours.model}", *pairs])
    print_table(
        "Ours, with the printed figure in brackets",
        ["ψ", "p", "Design, model", "Bias", "90% coverage", "MSE"],
        rows,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
