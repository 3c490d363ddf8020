"""Capture-recapture: the jaguars beside secr, and a large simulated survey."""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
from occumap.core.families.captures.fitting import fit_on_mask
from occumap.core.families.captures.model import CaptureModel
from occumap.core.families.captures.study import read_study
from threadpoolctl import threadpool_limits

from benchmarks import cpu_seconds, peer, whole_run
from engine import engine_command, jaguars, job_of, run, save
from studies import print_table
from trapping import grid


def jaguar_seconds(behaviour):
    """From captures and a mask in memory to the maximum and its Hessian, as secr.fit is timed."""
    job = job_of("capture_recapture", **jaguars(), BEHAVIOUR=behaviour)
    model = fit_on_mask(job, read_study(job)).model

    def fit():
        return CaptureModel(
            model.captures, model.points, model.cell_km2, model.covariates, model.choices
        ).maximise()

    return float(np.median([cpu_seconds(fit)[1] for _ in range(5)]))


def large(folder):
    points = geopandas.points_from_xy(*grid(20, 10, 1000, (500_000, 7_000_000)).T)
    detectors = save(
        geopandas.GeoDataFrame({"detector": range(200)}, geometry=points, crs=32735),
        folder / "d.gpkg",
    )
    survey = {"DETECTORS": detectors, "CAPTURES": folder / "c.csv", "DURATION": 2160}
    run("simulate_captures", **survey, DENSITY=2.1, G0=0.05, SIGMA=600)
    mask = geopandas.GeoDataFrame(
        geometry=geopandas.points_from_xy(*grid(290, 173, 87, (496_900, 6_997_000)).T), crs=32735
    )
    job = survey | {
        "MASK": save(mask, folder / "m.gpkg"),
        "DENSITY": folder / "d.tif",
        "REPORT": folder / "r.html",
    }
    seconds, memory = whole_run(engine_command(folder, "capture_recapture", **job))
    assert (folder / "r.html").exists()
    row = [
        200,
        pd.read_csv(folder / "c.csv").animal.nunique(),
        f"{len(mask):,}",
        f"{seconds:.0f}",
        f"{memory:.2f}",
    ]
    print_table(
        "A large survey, as a whole run",
        ["Detectors", "Animals", "Mask points", "Seconds", "Peak GB"],
        [row],
    )


if __name__ == "__main__":
    rows = []
    with threadpool_limits(1):
        for behaviour, (name, model, recorded) in enumerate(
            (("None", "g0~1", 8.2), ("In g0", "g0~b", 132))
        ):
            secr, seconds = (
                peer("secr", ["secr.R", model], recorded, "cpu_seconds"),
                jaguar_seconds(behaviour),
            )
            rows.append([name, f"{seconds:.3f}", secr, f"{secr.figure / seconds:.0f}×"])
    print_table(
        "Jaguars, in CPU-seconds", ["Behavioural response", "OccuMap", "secr", "Ratio"], rows
    )
    with tempfile.TemporaryDirectory() as scratch:
        large(Path(scratch))
