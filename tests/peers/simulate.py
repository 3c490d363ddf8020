"""Writes the surveys. After any change, run the scripts again for the other tools' answers."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit, ndtr

FOLDER = Path(__file__).parent / "surveys"
CORNER = (500_000, 7_000_000)  # on the central meridian of EPSG:32735
DAYS = 8  # of trapping


def grid(side, spacing, prefix, start=0):
    row, column = np.divmod(np.arange(side * side), side)
    return pd.DataFrame(
        {
            "id": [f"{prefix}{k}" for k in range(side * side)],
            "x": CORNER[0] + start + spacing * column,
            "y": CORNER[1] + start + spacing * row,
        }
    )


def distances(places, others):
    return cdist(places[["x", "y"]], others[["x", "y"]])


def happens(random, chance):
    return random.random(np.shape(chance)) < np.asarray(chance)


def smooth_field(random, sites, reach):
    """Matérn, with a variance of 1 and a smoothness of 1.5."""
    scaled = np.sqrt(12) * distances(sites, sites) / reach
    correlation = (1 + scaled) * np.exp(-scaled)
    return np.linalg.cholesky(correlation) @ random.standard_normal(len(sites))


def atlas(random):
    """One season, with a spatial effect. Some squares have no visit."""
    sites = grid(20, 1000, "s")
    sites["rain"] = random.normal(600, 80, len(sites)).round().astype(int)
    sites["cover"] = random.uniform(0, 1, len(sites)).round(2)
    field = smooth_field(random, sites, 10_000)
    occupied = happens(random, ndtr((sites.rain - 600) / 120 - (sites.cover - 0.5) + field))
    site = np.repeat(sites.index, random.choice([0, 2, 3, 4, 5, 6], len(sites)))
    hours = random.uniform(1, 6, len(site)).round(1)
    method = random.choice(["call", "walk", "watch"], len(site))
    chance = ndtr(-0.5 + 0.2 * hours + 0.4 * (method == "walk") - 0.5 * sites.cover[site])
    seen = occupied[site] & happens(random, chance)
    visits = {"site": sites.id[site], "hours": hours, "method": method, "seen": seen.astype(int)}
    return {"atlas_sites": sites, "atlas_visits": pd.DataFrame(visits)}


def spread(random):
    """Six seasons of a range that spreads northwards, and towards forest."""
    sites = grid(12, 1000, "s")
    sites["forest"] = random.uniform(0, 1, len(sites)).round(2)
    forest, y = sites.forest.to_numpy(), sites.y.to_numpy()
    apart = distances(sites, sites)
    touches = (apart > 0) & (apart < 1500)
    # Row i, column k: the chance that k colonises i.
    dispersal = ndtr(-1.5 + 0.6 * (y < y[:, None]) - (forest - forest[:, None]))
    occupied = happens(random, ndtr(-1.8 + 1.5 * forest))
    seasons = []
    for year in range(2001, 2007):
        site = np.repeat(sites.index, random.choice([0, 2, 3, 4], len(sites)))
        hours = random.integers(1, 7, len(site))
        seen = occupied[site] & happens(random, ndtr(-0.4 + 0.2 * hours))
        visits = {"site": sites.id[site], "year": year, "hours": hours, "seen": seen.astype(int)}
        seasons.append(pd.DataFrame(visits))
        sources = touches & occupied
        arrival = np.where(sources.any(axis=1), 1 - (1 - sources * dispersal).prod(axis=1), 0.08)
        occupied = happens(random, np.where(occupied, 0.75, arrival))
    return {"spread_sites": sites, "spread_visits": pd.concat(seasons)}


def trails(random):
    """The same sites, surveyed for signs along one line, and apart from that by segments."""
    sites = pd.DataFrame({"id": [f"s{k}" for k in range(150)]})
    sites["prey"] = random.uniform(0, 4, len(sites)).round(1)
    sites["mud"] = random.uniform(0, 1, len(sites)).round(2)
    occupied = happens(random, expit(-1 + 0.7 * sites.prey))

    km = random.integers(2, 9, len(sites))
    lines = pd.DataFrame({"line": "l" + sites.index.astype(str), "site": sites.id, "km": km})
    counts = occupied * random.poisson(km * np.exp(-1.2 + sites.mud))
    line = np.repeat(lines.index, counts)
    signs = pd.DataFrame({"line": lines.line[line], "at": random.uniform(0, km[line]).round(3)})

    seen = np.zeros(len(sites), int)
    segments = []
    for number in range(1, 9):
        seen = (occupied & happens(random, expit(-1.5 + sites.mud + 1.2 * seen))).astype(int)
        segments.append(pd.DataFrame({"site": sites.id, "segment": number, "seen": seen}))
    return {
        "trail_sites": sites,
        "trail_lines": lines,
        "trail_signs": signs,
        "trail_segments": pd.concat(segments).sort_index(kind="stable"),
    }


def trapping(random):
    """One population, surveyed by cameras, and apart from that by traps in the same places."""
    detectors = grid(6, 100, "d")
    detectors["bait"] = random.integers(0, 2, len(detectors))
    working = happens(random, np.full((len(detectors), DAYS), 0.9))
    detector, day = np.nonzero(~working)
    outages = {"detector": detectors.id[detector], "start": 24 * day, "end": 24 * day + 24}

    mask = grid(27, 50, "m", start=-400).drop(columns="id")
    mask["scrub"] = expit(2 * smooth_field(random, mask, 600)).round(2)
    homes = mask.loc[np.repeat(mask.index, random.poisson(0.15 * np.exp(mask.scrub)))]
    centres = homes[["x", "y"]] + random.uniform(-25, 25, (len(homes), 2))
    g0 = expit(-1.8 + 0.6 * detectors.bait.to_numpy())
    chance = g0 * np.exp(-0.5 * (distances(centres, detectors) / 70) ** 2)
    hazard = -np.log1p(-chance)[:, :, None] * working

    def encounters():
        counts = random.poisson(hazard)
        animal, detector, day = np.repeat(np.nonzero(counts), counts[counts > 0], axis=1)
        hour = 24 * day + random.integers(1, 2400, len(day)) / 100
        rows = {"animal": animal, "detector": detectors.id[detector], "day": day, "hour": hour}
        return pd.DataFrame(rows).round(2).sort_values("hour", kind="stable")

    return {
        "trapping_detectors": detectors,
        "trapping_outages": pd.DataFrame(outages),
        "trapping_mask": mask,
        "trapping_photos": encounters().drop(columns="day"),
        # A trap holds an animal for the rest of the day.
        "trapping_catches": encounters().drop_duplicates(["animal", "day"]).drop(columns="day"),
    }


def curves(random):
    """Occupancy that bends with elevation and aspect. Only the first 600 sites are surveyed."""
    sites = pd.DataFrame({"id": [f"s{k}" for k in range(660)]})
    sites["elevation"] = random.integers(200, 2000, len(sites))
    sites["aspect"] = random.integers(0, 360, len(sites))
    hump = 2 * np.exp(-(((sites.elevation - 900) / 400) ** 2))
    occupied = happens(random, ndtr(hump - 0.8 + 0.7 * np.cos(np.radians(sites.aspect - 40))))
    sites["occupied"] = pd.Series(occupied[:600]).astype("Int64")
    return {"curves_sites": sites}


if __name__ == "__main__":
    for seed, survey in enumerate([atlas, spread, trails, trapping, curves], start=1):
        for name, table in survey(np.random.default_rng(seed)).items():
            table.to_csv(FOLDER / f"{name}.csv", index=False)
