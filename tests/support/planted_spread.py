"""An ordinary survey of a range whose dispersal and persistence have known patterns."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from engine import save, squares

FIRST = 2001
GOOD_STEP = 3  # for dispersal: the step from 2004
NEAR = -1.5  # on the probit scale, at 1 km in an ordinary season
DECAY = -0.8  # for each km
BOOST = 0.8  # in the good step
REACH = 2.3  # km
PERSISTENCE = 1.3
PATCH = -1.5  # added to it within the patch


def in_patch(sites):
    """A disc in the south-west, which holds about an eighth of the sites."""
    side = sites.column.max() + 1
    return np.hypot(sites.column - 0.3 * side, sites.row - 0.3 * side).to_numpy() < 0.2 * side


def dispersal_chance(km, step):
    return ndtr(NEAR + DECAY * (km - 1) + BOOST * (step == GOOD_STEP))


def planted_spread(folder, side=24, seasons=8, seed=0, detection=0.5, visits=4):
    """The sites, and the parameters of their survey. A fifth of the site-seasons has no visit."""
    random = np.random.default_rng(seed)
    sites = squares(side, side)
    sites["rain"] = random.normal(600, 80, len(sites)).round()
    sites["area"] = random.uniform(0.8, 1.2, len(sites)).round(2)
    sites["region"] = [f"r{column % 6}" for column in sites.column]
    places = sites[["column", "row"]].to_numpy()
    km = np.linalg.norm(places[:, None] - places, axis=2)
    linked = (km > 0) & (km < REACH)
    stays = ndtr(PERSISTENCE + PATCH * in_patch(sites))
    states = [random.random(len(sites)) < 0.15]
    for step in range(seasons - 1):
        sources = linked & states[-1]
        near = 1 - np.prod(1 - sources * dispersal_chance(km, step), axis=1)
        arrives = np.where(sources.any(axis=1), near, 0.02)
        states.append(random.random(len(sites)) < np.where(states[-1], stays, arrives))
    occupied = np.column_stack(states)
    site, season = np.repeat(np.nonzero(random.random(occupied.shape) < 0.8), visits, axis=1)
    ids = sites.cell_id.to_numpy()
    rows = {
        "cell_id": ids[site],
        "year": FIRST + season,
        "observer": random.choice(list("abcdef"), len(site)),
        "day": random.integers(1, 366, len(site)),
        "seen": 1 * (occupied[site, season] & (random.random(len(site)) < detection)),
    }
    start, end = np.nonzero(linked)
    pairs = pd.DataFrame({"from_id": ids[start], "to_id": ids[end]})
    return sites, {
        "SITES": save(sites, folder / "sites.gpkg"),
        "VISITS": save(pd.DataFrame(rows), folder / "visits.csv"),
        "NEIGHBOURS": save(pairs, folder / "pairs.csv"),
        "DETECTED": "seen",
        "SEASON": "year",
    }
