"""The atlas of southern Africa, with species that are simulated on its real cards."""

import geopandas
import numpy as np
import pandas as pd
from occumap.core.families.visits.populations import matern_field
from scipy import special

from checkout import DATA
from engine import run, save

ATLAS = DATA / "atlas_south_africa"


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


def simulated_species(folder, survey, count, gradients=0):
    """They run from rare to widespread, and from elusive to obvious. Each has a field of its own,
    of unit variance; any shared `gradients` take three quarters of that."""
    sites = geopandas.read_file(survey["SITES"]).set_index("pentad")
    cards = pd.read_csv(survey["VISITS"])
    habitat = sites[["rain", "tmax"]].astype(float)
    habitat = ((habitat - habitat.mean()) / habitat.std()).fillna(0)
    site = sites.index.get_indexer(cards.pentad)
    points = sites[["lon", "lat"]].to_numpy(float)
    random = np.random.default_rng(0)

    def any_field():
        return matern_field(points, random.uniform(1, 5), 1, random)

    shared = np.array([any_field() for _ in range(gradients)])
    found = {}
    for number in range(count):
        field = any_field()
        if gradients:
            field = field / 2 + random.normal(0, (0.75 / gradients) ** 0.5, gradients) @ shared
        predictor = random.normal(-0.8, 0.8) + habitat @ random.normal(0, 0.5, 2) + field
        occupied = random.random(len(sites)) < special.ndtr(predictor.to_numpy())
        chance = special.ndtr(random.normal(-0.6, 0.4) + 0.03 * cards.hours.clip(0, 20))
        found[f"bird_{number}"] = occupied[site] * (random.random(len(site)) < chance) * 1
    table = save(pd.concat([cards, pd.DataFrame(found)], axis=1), folder / "many.csv")
    return {"VISITS": table, "SPECIES_FIELDS": list(found)}
