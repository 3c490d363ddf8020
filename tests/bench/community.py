"""A community: the Swiss birds beside spOccupancy, and 200 species on a national atlas."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from occumap.core.families.community.family import FAMILY
from threadpoolctl import threadpool_limits

from benchmarks import cpu_seconds, peer, whole_run
from engine import engine_command, estimates, job_of
from national_atlas import atlas, simulated_species
from studies import in_parallel, print_table
from swiss_birds import swiss_birds

# Ours; the peer's model, its batches of 25 iterations and its recorded rate; and the aim.
SWISS = {
    "No factors": ({"FACTORS": 0}, "plain", 500, 0.61, 50),
    "Three exponential factors": ({"FACTORS": 3, "SPATIAL": 3}, "factors", 300, 0.10, 100),
}
SPECIES = int(os.environ.get("SPECIES", 200))
PEER_SHARE = float(os.environ.get("PEER_SHARE", 1))  # of the peer's usual length


def rate(survey, seed, draws=1000):
    """Effective draws per CPU-second of the worst of the community's means and sds, which are what
    the peer is judged by; and of the worst of all rows. Reading, warm-up and maps are included."""
    job = job_of("community_occupancy", **survey, SEED=seed, DRAWS=draws, THREADS=1, CHECK=False)
    fit, seconds = cpu_seconds(lambda: FAMILY.fit(FAMILY.read(job), job))
    shared = [row.ess_bulk for row in fit.estimates if row.component.endswith(("_mean", "_sd"))]
    return min(shared) / seconds, np.nanmin(fit.inference.diagnostics.ess_bulk) / seconds


def one_model(folder, name):
    model, script, batches, recorded, aim = SWISS[name]
    length = str(round(PEER_SHARE * batches))
    theirs = peer("spOccupancy", ["spoccupancy_community.R", script, length], recorded)
    survey = swiss_birds(folder) | model
    with threadpool_limits(1):
        rate(survey | {"CHAINS": 1}, 1, draws=10)  # loads the kernels
        ours, worst = np.median([rate(survey, seed) for seed in (1, 2, 3)], axis=0)
    return [name, f"{ours:.1f}", f"{worst:.1f}", theirs, f"{ours / theirs.figure:.0f}×", f"{aim}×"]


def in_a_folder(name):
    with tempfile.TemporaryDirectory() as scratch:
        return one_model(Path(scratch), name)


def beside_the_peer():
    """The two models run side by side, each in a process of its own."""
    header = ["Swiss birds, 4 × 1,000 draws", "Rate", "Of all rows", "spOccupancy", "Ratio", "Aim"]
    print_table("Effective draws per CPU-second", header, in_parallel(in_a_folder, list(SWISS)))


def national(folder):
    survey = atlas(folder)
    survey |= simulated_species(folder, survey, SPECIES, gradients=3)
    files = {
        "ESTIMATES": "e.csv",
        "SUMMARY": "s.csv",
        "RICHNESS": "r.tif",
        "OCCUPANCY": "o.tif",
        "REPORT": "r.html",
        "FIT": "f.nc",
    }
    outputs = {output: folder / file for output, file in files.items()}
    seconds, memory = whole_run(engine_command(folder, "community_occupancy", **survey, **outputs))
    found = estimates(outputs["ESTIMATES"])
    row = [
        SPECIES,
        f"{seconds / 60:.1f}",
        f"{memory:.2f}",
        f"{found.rhat.max():.4f}",
        f"{found[['ess_bulk', 'ess_tail']].min().min():.0f}",
        pd.read_csv(outputs["SUMMARY"]).converged.sum(),
        f"{outputs['FIT'].stat().st_size / 1e6:.0f}",
    ]
    header = ["Species", "Minutes", "GB", "R-hat", "ESS", "Species converged", "Saved fit, MB"]
    print_table("The defaults until converged, with checks, maps and the report", header, [row])


if __name__ == "__main__":
    if PEER_SHARE:
        beside_the_peer()
    if SPECIES:
        with tempfile.TemporaryDirectory() as scratch:
            national(Path(scratch))
