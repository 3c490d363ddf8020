"""Five-fold cross-validation of both Highveld species, under each spatial effect."""

import tempfile
from pathlib import Path

import pandas as pd

import simulated
from engine import grebe, run
from studies import print_table

MODELS = {
    "None": {"SPATIAL": 0},
    "Broad and local patterns": {},
    "RSR": {"SPATIAL": 1},
    "RSR, fixed priors": {"SPATIAL": 1, "PRIORS": 1},
    "ICAR": {"SPATIAL": 2},
    "Matérn, smoothness 0.5": {"SPATIAL": 3, "SMOOTHNESS": 0.5},
}
DESIGNS = {"Blocks of 80 km": {"BLOCK_SIZE": 80}, "Random pentads": {"DESIGN": 1}}


def rows_of(species, folder):
    baseline = {}
    for name, model in MODELS.items():
        fit = simulated.saved(
            folder, "occupancy", **grebe() | {"DETECTED": species}, **model, CHAINS=1, DRAWS=10
        )
        row = [species, name]
        for title, design in DESIGNS.items():
            result = run("cross_validate", FIT=fit, **design, DRAWS=800, OUTPUT=folder / "held.csv")
            squares = pd.read_csv(folder / "held.csv", index_col="site_id").residual ** 2
            gain = squares - baseline.setdefault(title, squares)
            row += [
                f"{result.BRIER:.4f}"
                + f" ({gain.mean():+.4f} ± {gain.sem():.4f})" * (name != "None"),
                f"{result.AUC:.3f}",
            ]
        yield row


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            row
            for species in ("little_grebe", "maccoa_duck")
            for row in rows_of(species, Path(scratch))
        ]
    header = ["Species", "Spatial effect", *(cell for title in DESIGNS for cell in (title, "AUC"))]
    print_table("Brier scores, with the difference from no spatial effect", header, rows)
