"""The whole atlas of southern Africa: one species at a time, and fifty in a batch."""

import os
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import whole_run
from engine import engine_command, estimates
from national_atlas import atlas, simulated_species
from studies import print_table

SPECIES, ALL_SPECIES = int(os.environ.get("SPECIES", 50)), 800


def single_fits(folder, survey):
    outputs = {
        "OCCUPANCY": folder / "o.tif",
        "ESTIMATES": folder / "e.csv",
        "REPORT": folder / "r.html",
        "FIT": folder / "f.nc",
    }
    for name, spatial in (("The default", 5), ("RSR, 400 vectors", 1), ("ICAR", 2)):
        for species in ("little_grebe", "maccoa_duck"):
            command = engine_command(
                folder, "occupancy", **survey, **outputs, DETECTED=species, SPATIAL=spatial
            )
            seconds, memory = whole_run(command)
            rows = estimates(outputs["ESTIMATES"])
            ess = rows[["ess_bulk", "ess_tail"]].min().min()
            yield [
                name,
                species,
                f"{seconds:.0f}",
                f"{memory:.2f}",
                f"{rows.rhat.max():.4f}",
                f"{ess:.0f}",
            ]


def batch(folder, survey):
    species = simulated_species(folder, survey, SPECIES)
    command = engine_command(folder, "occupancy_batch", **survey | species, FOLDER=folder / "batch")
    (seconds, memory), again = whole_run(command), whole_run(command)[0]
    summary = pd.read_csv(folder / "batch/summary.csv")
    row = [
        SPECIES,
        summary.converged.sum(),
        f"{seconds / 60:.1f}",
        f"{memory:.2f}",
        f"{again:.0f}",
        f"{seconds / SPECIES * ALL_SPECIES / 3600:.1f}",
    ]
    header = [
        "Species",
        "Converged",
        "Minutes",
        "GB",
        "Seconds for a second run",
        f"Hours for {ALL_SPECIES}",
    ]
    print_table("A batch of simulated species, with the defaults", header, [row])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        national = atlas(Path(scratch))
        titles = ["Model", "Species", "Seconds", "GB", "R-hat", "ESS"]
        print_table(
            "Whole runs until converged", titles, list(single_fits(Path(scratch), national))
        )
        if SPECIES:
            batch(Path(scratch), national)
