"""The whole atlas of southern Africa: one species at a time, and fifty in a batch."""

import os
import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
from occumap.core.families.visits.populations import matern_field
from scipy import special

from benchmarks import whole_run
from checkout import DATA
from engine import engine_command, estimates, run, save
from studies import print_table

ATLAS = DATA / "atlas_south_africa"
SPECIES, ALL_SPECIES = int(os.environ.get("SPECIES", 50)), 800


def atlas(folder):
    run(
        "cells_from_codes",
        INPUT=ATLAS / "pentads.csv",
        CODE="pentad",
        OUTPUT=folder / "pentads.gpkg",
    )
    return {
        "SITES": folder / "pentads.gpkg",
        "SITE_ID": "pentad",
        "VISITS": ATLAS / "cards.csv",
        "VISIT_SITE": "pentad",
        "OCCUPANCY_FIELDS": ["rain", "tmax", "water"],
        "DETECTION_FIELDS": ["hours"],
    }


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


def simulated_species(folder, survey):
    """On the real cards. They run from rare to widespread, and from elusive to obvious."""
    sites, cards = (
        geopandas.read_file(survey["SITES"]).set_index("pentad"),
        pd.read_csv(survey["VISITS"]),
    )
    habitat = sites[["rain", "tmax"]].astype(float)
    habitat, site = (
        ((habitat - habitat.mean()) / habitat.std()).fillna(0),
        sites.index.get_indexer(cards.pentad),
    )
    points, random = sites[["lon", "lat"]].to_numpy(float), np.random.default_rng(0)
    found = {}
    for number in range(SPECIES):
        field = matern_field(points, random.uniform(1, 5), 1, random)
        predictor = random.normal(-0.8, 0.8) + habitat @ random.normal(0, 0.5, 2) + field
        occupied = random.random(len(sites)) < special.ndtr(predictor.to_numpy())
        chance = special.ndtr(random.normal(-0.6, 0.4) + 0.03 * cards.hours.clip(0, 20))
        found[f"bird_{number}"] = occupied[site] * (random.random(len(site)) < chance) * 1
    table = save(pd.concat([cards, pd.DataFrame(found)], axis=1), folder / "many.csv")
    return {"VISITS": table, "SPECIES_FIELDS": list(found), "FOLDER": folder / "batch"}


def batch(folder, survey):
    command = engine_command(
        folder, "occupancy_batch", **survey | simulated_species(folder, survey)
    )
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
