"""Ordinary communities with many scarce species, simulated without any of the model's code."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import rasterio
from scipy import special

from engine import save, squares

# The variances of the gradients that species share, and of each one's own field.
KINDS = {
    "No spatial pattern": (0.0, 0.0),
    "Two shared gradients": (0.6, 0.0),
    "Shared gradients, and a field for each species": (0.35, 0.25),
}
MODEL = {"OCCUPANCY_FIELDS": ["rain", "forest"], "DETECTION_FIELDS": ["hours"]}


def community(seed, shared=0.0, own=0.0, species=40, side=15, surveyed=150, visits=3):
    """Fields have the correlation exp(−distance / 5 cells). The intercepts are skewed, as in real
    communities: most species are scarce, and a few are nearly everywhere."""
    random = np.random.default_rng([20, seed])
    sites = squares(side, side)
    places = sites[["column", "row"]].to_numpy()
    root = np.linalg.cholesky(np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 5))

    def fields(count):
        return random.standard_normal((count, len(sites))) @ root.T

    rain, forest = random.standard_normal((2, len(sites)))
    sites = sites.assign(rain=600 + 80 * rain, forest=40 + 10 * forest)
    intercepts = random.gamma(2, 0.65, (species, 1)) - 2.9
    slopes = random.normal([0.4, -0.1], [0.4, 0.5], (species, 2))
    gradients = random.normal([0.4, 0], 1, (species, 2)) @ fields(2) * (shared / 2) ** 0.5
    predictor = intercepts + slopes @ [rain, forest] + gradients + own**0.5 * fields(species)
    occupancy = special.ndtr(predictor)
    occupied = random.random(occupancy.shape) < occupancy
    site = np.repeat(np.sort(random.permutation(len(sites))[:surveyed]), visits)
    hours = random.integers(1, 6, len(site))
    ease = random.normal(-0.35, 0.5, (species, 1))
    chances = special.ndtr(ease + random.normal(0.15, 0.05, (species, 1)) * (hours - 3))
    detected = occupied[:, site] & (random.random(chances.shape) < chances)
    names = [f"bird {k}" for k in range(species)]
    table = pd.DataFrame({"cell_id": sites.cell_id.to_numpy()[site], "hours": hours})
    table = table.join(pd.DataFrame(detected.T.astype(int), columns=names))
    found = table.groupby("cell_id")[names].max().sum().to_numpy()
    return SimpleNamespace(
        sites=sites,
        visits=table,
        names=names,
        slopes=slopes,
        occupancy=occupancy,
        occupied=occupied,
        sites_found=found,
    )


def saved(truth, folder):
    """The parameters that give its tables."""
    return {
        "SITES": save(truth.sites, folder / "sites.gpkg"),
        "VISITS": save(truth.visits, folder / "visits.csv"),
        "SPECIES_FIELDS": truth.names,
    }


def bands(path):
    """By name, in the order of the sites, which run from the south-west."""
    with rasterio.open(path) as raster:
        values = raster.read()[:, ::-1].reshape(raster.count, -1)
        return dict(zip(raster.descriptions, values, strict=True))
