"""Does choosing 30 more sites by `next_sites` beat choosing them at random?"""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd

from engine import run, save, squares
from plain_priors import exact_matern
from studies import in_parallel, print_table, replicates

FIRST, MORE, VISITS, DETECTION = 80, 30, 4, 0.4


def one_data_set(seed):
    random, sites = np.random.default_rng(seed), squares(20, 20)
    covariance = exact_matern(sites[["column", "row"]].to_numpy(float), 6, 1)
    occupied = (
        -1.5
        + 1.5 * random.multivariate_normal(np.zeros(400), covariance, method="eigh")
        + random.normal(size=400)
        > 0
    )
    seen, order = (
        occupied[:, None] & (random.random((400, VISITS)) < DETECTION),
        random.permutation(400),
    )
    if not seen[order[:FIRST]].any():
        return None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def brier(chosen, **outputs):
            visits = pd.DataFrame(
                {
                    "cell_id": sites.cell_id.to_numpy()[chosen].repeat(VISITS),
                    "seen": seen[chosen].ravel() * 1,
                }
            )
            run(
                "occupancy",
                SITES=save(sites, folder / "s.gpkg"),
                VISITS=save(visits, folder / "v.csv"),
                VISIT_SITE="cell_id",
                DETECTED="seen",
                SPATIAL=3,
                PRIORS=1,
                SMOOTHNESS=1,
                CHAINS=1,
                DRAWS=500,
                OUTPUT=folder / "o.gpkg",
                **outputs,
            )
            return np.mean((geopandas.read_file(folder / "o.gpkg").occurrence - occupied) ** 2)

        brier(order[:FIRST], FIT=folder / "f.nc")
        added = [order[FIRST : FIRST + MORE]]
        for aim in (0, 1):
            run(
                "next_sites",
                FIT=folder / "f.nc",
                COUNT=MORE,
                AIM=aim,
                VISITS_PER_SITE=VISITS,
                OUTPUT=folder / "n.csv",
            )
            added.append(pd.read_csv(folder / "n.csv").site_id.str[1:].astype(int).to_numpy())
        return [[brier(np.r_[order[:FIRST], more]), seen[more].any(axis=1).sum()] for more in added]


if __name__ == "__main__":
    results = np.array([one for one in in_parallel(one_data_set, replicates(60)) if one])
    gains = results - results[:, :1]
    errors = gains.std(axis=0, ddof=1) / np.sqrt(len(results))
    rows = [
        [
            name,
            f"{mean[0]:.4f}",
            f"{gain[0]:+.4f} ± {error[0]:.4f}",
            f"{mean[1]:.1f}",
            f"{gain[1]:+.1f} ± {error[1]:.1f}",
        ]
        for name, mean, gain, error in zip(
            ("At random", "To reduce uncertainty", "To find the species"),
            results.mean(axis=0),
            gains.mean(axis=0),
            errors,
            strict=True,
        )
    ]
    print_table(
        f"{len(results)} data sets",
        ["Sites chosen", "Brier score", "Against random", "New sites found", "Against random"],
        rows,
    )
