"""The trend model on the red-eyed vireo beside spOccupancy, and on all the woodpecker's lists."""

import tempfile
from pathlib import Path

import numpy as np
from occumap.core.families.trends.family import FAMILY
from threadpoolctl import threadpool_limits

from benchmarks import cpu_seconds, peer, whole_run
from engine import engine_command, estimates, job_of, vireo, woodpecker
from studies import print_table

# Ours, the peer's script, its recorded rate, and the aim.
VIREO = {
    "Independent sites": ({"SPATIAL": 0}, "site", 0.44, 200),
    "Exponential field": (
        {"SPATIAL": 3, "SMOOTHNESS": 0.5, "SITE_EFFECT": False},
        "field",
        0.69,
        50,
    ),
}
WOODPECKER = {
    "No spatial effect": {"SPATIAL": 0},
    "Matérn field": {"SPATIAL": 3},
}


def rate(model, seed, draws=2500):
    """The worst quantity's effective draws per CPU-second, with the reading and the warm-up."""
    job = job_of("trend_occupancy", **vireo(), **model, SEED=seed, DRAWS=draws, THREADS=1)
    fit, seconds = cpu_seconds(lambda: FAMILY.fit(FAMILY.read(job), job))
    return np.nanmin(fit.inference.diagnostics.ess_bulk) / seconds


def beside_the_peer():
    rows = []
    for name, (model, script, recorded, aim) in VIREO.items():
        theirs = peer("spOccupancy", ["spoccupancy_trends.R", script, "2400"], recorded)
        with threadpool_limits(1):
            rate(model, 1, draws=10)  # loads the kernels
            ours = np.median([rate(model, seed) for seed in (1, 2, 3)])
        rows.append([name, f"{ours:.0f}", theirs, f"{ours / theirs.figure:.0f}×", f"{aim}×"])
    header = ["Vireo, 4 × 2,500 draws", "Rate", "spOccupancy", "Ratio", "Aim"]
    print_table("Effective draws per CPU-second", header, rows)


def whole_woodpecker():
    rows = []
    for name, model in WOODPECKER.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            files = {"ESTIMATES": "e.csv", "TREND": "t.tif", "REPORT": "r.html", "FIT": "f.nc"}
            outputs = {output: folder / file for output, file in files.items()}
            job = woodpecker() | model | outputs
            seconds, memory = whole_run(engine_command(folder, "trend_occupancy", **job))
            found = estimates(outputs["ESTIMATES"])
        least_ess = found[["ess_bulk", "ess_tail"]].min().min()
        rows.append(
            [name, f"{seconds:.0f}", f"{memory:.2f}", f"{found.rhat.max():.3f}", f"{least_ess:.0f}"]
        )
    header = ["Woodpecker", "Seconds", "Peak GB", "Largest R-hat", "Least ESS"]
    print_table("Whole runs until convergence, with the check, a map and the report", header, rows)


if __name__ == "__main__":
    beside_the_peer()
    whole_woodpecker()
