"""The Matérn model on the little grebe, and on ten copies of its lattice side by side."""

import tempfile
from pathlib import Path

import pandas as pd
from occupancy import fitter
from threadpoolctl import threadpool_limits

from benchmarks import draw_rate, peer, whole_run
from engine import engine_command, grebe, save
from studies import print_table

EXPONENTIAL = {"SPATIAL": 3, "SMOOTHNESS": 0.5, "LINK": 1}


def copies(folder, count):
    import geopandas

    sites, cards = geopandas.read_file(grebe()["SITES"]), pd.read_csv(grebe()["VISITS"])
    width = sites.total_bounds[2] - sites.total_bounds[0]
    moved = [
        sites.assign(pentad=sites.pentad + f"/{k}").set_geometry(sites.translate(k * width))
        for k in range(count)
    ]
    visits = pd.concat([cards.assign(pentad=cards.pentad + f"/{k}") for k in range(count)])
    return {
        "SITES": save(pd.concat(moved), folder / "s.gpkg"),
        "VISITS": save(visits, folder / "v.csv"),
    }


if __name__ == "__main__":
    theirs, rows = peer("spOccupancy", ["spoccupancy.R", "1000"], 0.0125), []
    with threadpool_limits(1):
        fitter(SPATIAL=3, DRAWS=10)(1)  # loads the kernels
        for name, model in (
            ("Exponential, logit, as the peer", EXPONENTIAL),
            ("Smoothness estimated", {"SPATIAL": 3}),
        ):
            rate = draw_rate(
                fitter(**model, DRAWS=1000), seeds=(1, 2, 3) if model is EXPONENTIAL else (1,)
            )
            rows.append([f"{name}, 4 × 1,000 draws", f"{rate:.1f}", f"{rate / theirs.figure:.0f}×"])
    print_table(
        f"Effective draws per CPU-second. spOccupancy: {theirs}", ["Model", "Rate", "Ratio"], rows
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder, runs = Path(scratch), {}
        for count in (1, 10):
            job = grebe() | EXPONENTIAL | copies(folder, count) | {"CHAINS": 2, "DRAWS": 300}
            runs[count] = whole_run(engine_command(folder, "occupancy", **job))
    rows = [
        [f"{2112 * n:,}", f"{seconds:.0f}", f"{seconds / runs[1][0]:.1f}×", f"{memory:.2f}"]
        for n, (seconds, memory) in runs.items()
    ]
    print_table("Whole runs of 2 × 300 draws", ["Sites", "Seconds", "Ratio", "Peak GB"], rows)
