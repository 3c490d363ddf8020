"""How often arrows are drawn when spread has no direction, and how well they find a true one.

Each survey has 16 × 16 cells and six seasons. Three quarters of the cells are visited four times in
each. It is fitted with every form of dispersal from neighbours, each with one short chain.
PART=aimless or PART=directed in the environment runs half of the study.
"""

import os
import tempfile
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd

from engine import run, save, squares
from studies import in_parallel, print_table, replicates

SIDE = 16
FORMS = {
    "by direction": {"DISPERSAL": 0},
    "gradient": {"DISPERSAL": 1, "GRADIENT_FIELDS": ["habitat"]},
    "one rate": {"DISPERSAL": 2},
}
AIMLESS = {
    "0.08 all round": {"RATES": "0.08", "PERSISTENCE": 0.8},
    "Few founders": {"RATES": "0.15", "FIRST_OCCUPANCY": 0.03},
    "Fast turnover": {"RATES": "0.05", "FIRST_OCCUPANCY": 0.4, "PERSISTENCE": 0.6},
    "Hard to detect": {"RATES": "0.08", "DETECTION": 0.2, "SURVEYED": 0.5},
}
# The simulation, and the true bearing of spread. None stands for outwards from the middle.
DIRECTED = {
    "Broms's rates, 0.2 and 0.05": ({"RATES": "0.2 0.05 0.05 0.05 0.05 0.05 0.2 0.2"}, 135),
    "Up a habitat gradient": ({"RATES": "0.08", "GRADIENT_FIELD": "habitat"}, 0),
    "A front from the west": ({"RATES": "0.15", "START": "column < 3"}, 90),
    "Outwards from the middle": ({"RATES": "0.2", "START": "radius < 2.5"}, None),
}


def lattice(random):
    sites = squares(SIDE, SIDE)
    east = sites.column - sites.column.mean()
    north = sites.row - sites.row.mean()
    return sites.assign(
        habitat=0.5 * sites.row + random.normal(0, 0.2, len(sites)),
        radius=np.hypot(east, north),
        outwards=np.degrees(np.arctan2(east, north)),
    )


def one_survey(simulation, bearing, seed):
    """A row for each form of dispersal."""
    sites = lattice(np.random.default_rng(seed))
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        survey = {"SITES": save(sites, folder / "sites.gpkg"), "VISITS": folder / "visits.csv"}
        if "START" in simulation:
            start = save(sites.query(simulation["START"]), folder / "start.gpkg")
            simulation = simulation | {"START": start}
        run("simulate_spread", **survey, **simulation, SEED=seed, TRUTH=folder / "truth.csv")
        ever = pd.read_csv(folder / "truth.csv").groupby("site_id").occupied.max()
        for form, model in FORMS.items():
            run(
                "dynamic_occupancy", **survey, **model, VISIT_SITE="site_id", DETECTED="detected",
                SEASON="season", SPATIAL=0, CHAINS=1, DRAWS=200, SEED=seed,
                DISPERSAL_FLOW=folder / f"{form}.gpkg",
            )  # fmt: skip
            arrows = geopandas.read_file(folder / f"{form}.gpkg").set_index("site_id")
            truth = bearing
            if bearing is None:
                truth = sites.set_index("cell_id").outwards[arrows.index]
            error = np.abs((arrows.bearing - truth + 180) % 360 - 180)
            rows.append(
                {
                    "form": form,
                    "drawn": len(arrows) > 0,
                    "arrows": len(arrows),
                    "right": (error < 45).sum(),
                    "never": (ever[arrows.index] == 0).sum(),
                }
            )
    return pd.DataFrame(rows)


def study(simulation, bearing, seeds):
    return pd.concat(in_parallel(partial(one_survey, simulation, bearing), seeds))


def runs_with_arrows(fits):
    return [f"{fits.drawn[fits.form == form].mean():.0%}" for form in FORMS]


def aimless():
    seeds = replicates(200)
    found = {
        name: study(simulation, None, [1000 * number + seed for seed in seeds])
        for number, (name, simulation) in enumerate(AIMLESS.items())
    }
    print_table(
        f"Runs that draw any arrow when there is no true direction, of {len(seeds)}",
        ["Survey", *FORMS],
        [[name, *runs_with_arrows(fits)] for name, fits in found.items()],
    )
    if pd.concat(found).groupby("form").drawn.mean().max() > 0.1:
        raise SystemExit("More than one run in ten draws an arrow.")


def directed():
    seeds = replicates(200)
    rows = []
    for name, (simulation, bearing) in DIRECTED.items():
        fits = study(simulation, bearing, seeds)
        total = max(fits.arrows.sum(), 1)
        shares = [f"{fits[column].sum() / total:.1%}" for column in ("right", "never")]
        rows.append([name, *runs_with_arrows(fits), f"{fits.arrows.median():.0f}", *shares])
    print_table(
        f"Runs that draw arrows when there is a true direction, of {len(seeds)}",
        ["Survey", *FORMS, "Median arrows", "Within 45°", "On sites never occupied"],
        rows,
    )


if __name__ == "__main__":
    for part in (aimless, directed):
        if os.environ.get("PART", part.__name__) == part.__name__:
            part()
