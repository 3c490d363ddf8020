"""French wolves, fitted up to the winter of 2015 and scored on the surveys of 2016 to 2020.

What is scored is whether wolves were detected in a surveyed cell and winter. Each forecast is
turned into that chance with its own fit's detection model and the effort really made.
"""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
from scipy import special, stats

from engine import estimates, french_wolves, run, save
from studies import print_table

LAST, AHEAD = 2015, 5
MODELS = {"Dispersal by direction": 0, "Without neighbours": 3}


def scores(chance, seen):
    chance = np.clip(chance, 1e-4, 1 - 1e-4)
    area = stats.mannwhitneyu(chance[seen], chance[~seen]).statistic / (seen.sum() * (~seen).sum())
    log_score = -np.mean(np.log(np.where(seen, chance, 1 - chance)))
    return [
        f"{np.mean((chance - seen) ** 2):.4f}",
        f"{log_score:.4f}",
        f"{area:.3f}",
        f"{chance.sum():,.0f}",
    ]


def main(folder):
    result, model = french_wolves(folder)
    visits = result.visits.dropna(subset="effort")
    model["VISITS"] = save(pd.DataFrame(visits[visits.season <= LAST]), folder / "early.csv")
    later = (
        visits[visits.season > LAST]
        .groupby(["site_id", "season"])
        .agg(seen=("detected", "max"), effort=("effort", "mean"), months=("effort", "size"))
    )
    seen, rows = later.seen.to_numpy() > 0, []
    for name, form in MODELS.items():
        outputs = {
            "FIT": folder / "f.nc",
            "ESTIMATES": folder / "e.csv",
            "OUTPUT": folder / "o.gpkg",
        }
        fit = run("dynamic_occupancy", **model, DISPERSAL=form, SPATIAL=0, PRIORS=1, **outputs)
        assert fit.CONVERGED
        run("forecast", FIT=folder / "f.nc", SEASONS=AHEAD, SERIES=folder / "s.gpkg")
        occupancy = (
            geopandas.read_file(folder / "s.gpkg").set_index(["site_id", "season"]).occupancy
        )
        a, b = estimates(folder / "e.csv").estimate[
            ["detection/Intercept", "detection/log(effort)"]
        ]
        detectable = 1 - special.ndtr(-a - b * np.log(later.effort)) ** later.months
        rows.append([name, *scores((occupancy[later.index] * detectable).to_numpy(), seen)])
        if form == 0:
            now = geopandas.read_file(folder / "o.gpkg").set_index("site_id").occurrence
            unchanged = now[later.index.get_level_values(0)].to_numpy() * detectable.to_numpy()
    rows.append([f"Nothing changes from {LAST}", *scores(unchanged, seen)])
    title = (
        f"Forecasts for {len(seen):,} surveyed cell-winters, with wolves detected in {seen.sum():,}"
    )
    print_table(title, ["Forecast", "Brier score", "Log score", "AUC", "Detections expected"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
