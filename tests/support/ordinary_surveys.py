"""Ordinary surveys with a known truth, on which to try the defaults.

Calibration draws its truths from the prior, so it cannot see a bad prior. These are fixed.
"""

from dataclasses import dataclass
from functools import cache

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import special
from scipy.spatial import distance

from engine import squares

NAMES = "abcdefgh"


@dataclass(frozen=True)
class Survey:
    algorithm: str
    parameters: dict
    total: int  # of sites occupied
    slopes: dict  # by their rows in the estimates
    cells: np.ndarray  # each one's true occupancy, in the order of the sites
    total_row: str = "derived/sites_occupied"


@cache
def _field_root(side):
    places = np.transpose(np.divmod(np.arange(side**2), side))
    return np.linalg.cholesky(np.exp(-distance.cdist(places, places) / 5))


def smooth_field(side, random):
    """Of unit variance, with a correlation of exp(−distance / 5 cells)."""
    return _field_root(side) @ random.standard_normal(side**2)


def _landscape(sites, intercept, slopes, random, hidden=0.0, smooth=False):
    """Gives the sites a covariate for each slope. Returns their occupancy and their states."""
    predictor = intercept + hidden
    for name, slope in zip(NAMES, slopes, strict=False):
        side = round(len(sites) ** 0.5)
        sites[name] = smooth_field(side, random) if smooth else random.standard_normal(len(sites))
        predictor = predictor + slope * sites[name].to_numpy()
    occupancy = special.ndtr(predictor)
    return occupancy, random.random(len(sites)) < occupancy


def _visits(sites, occupied, surveyed, repeats, detection, random):
    site = np.repeat(random.permutation(len(sites))[:surveyed], repeats)
    seen = occupied[site] & (random.random(len(site)) < detection)
    return pd.DataFrame({"cell_id": sites.cell_id.to_numpy()[site], "y": seen * 1})


def _single_season(algorithm, parameters, slopes, occupancy, occupied):
    names = list(NAMES[: len(slopes)])
    rows = {f"occupancy/{name}": slope for name, slope in zip(names, slopes, strict=True)}
    parameters = parameters | {"OCCUPANCY_FIELDS": names}
    return Survey(algorithm, parameters, occupied.sum(), rows, occupancy)


def _repeat_visits(sites, surveyed, detection, intercept, slopes, random, **landscape):
    occupancy, occupied = _landscape(sites, intercept, slopes, random, **landscape)
    visits = _visits(sites, occupied, surveyed, 3, detection, random)
    parameters = {"SITES": sites, "VISITS": visits, "DETECTED": "y"}
    return _single_season("occupancy", parameters, slopes, occupancy, occupied)


def noise(random):
    return _repeat_visits(squares(15, 15), 150, 0.25, -0.52, [0] * 8, random)


def two_of_eight(random):
    return _repeat_visits(squares(15, 15), 150, 0.25, -0.7, [1, -0.7] + [0] * 6, random)


def rare(random):
    return _repeat_visits(squares(15, 15), 150, 0.4, -1.6, [0.6, 0], random)


def common(random):
    return _repeat_visits(squares(15, 15), 150, 0.3, 1, [0.6, 0], random)


def steep(random):
    return _repeat_visits(squares(15, 15), 150, 0.5, -1, [2.5, 0, 0, 0], random)


def confounded(random):
    hidden = smooth_field(30, random)
    sites = squares(30, 30)
    return _repeat_visits(sites, 450, 0.5, -0.3, [0.5, 0], random, hidden=hidden, smooth=True)


def pieces(random):
    """Three reserves of 75 cells, whose occupancy at a mean site is 0.1, 0.5 and 0.85."""
    sites = squares(17, 15)
    sites = sites[sites.column % 6 < 5].reset_index(drop=True)
    levels = special.ndtri([0.1, 0.5, 0.85])[sites.column // 6]
    return _repeat_visits(sites, 150, 0.5, 0, [0.6, 0], random, hidden=levels)


def cameras(random):
    """A camera in each of 60 cells of 100, for eight weeks, some of them on trails."""
    sites = squares(10, 10)
    slopes = [0.7, 0, 0]
    occupancy, occupied = _landscape(sites, -0.2, slopes, random)
    site = np.repeat(random.permutation(len(sites))[:60], 8)
    trail = random.integers(2, size=len(sites))[site]
    seen = occupied[site] & (random.random(len(site)) < special.ndtr(-1.1 + 0.6 * trail))
    visits = pd.DataFrame(
        {"cell_id": sites.cell_id.to_numpy()[site], "trail": trail, "y": seen * 1}
    )
    parameters = {"SITES": sites, "VISITS": visits, "DETECTED": "y", "DETECTION_FIELDS": ["trail"]}
    survey = _single_season("occupancy", parameters, slopes, occupancy, occupied)
    survey.slopes["detection/trail"] = 0.6
    return survey


def transects(random):
    """A line of 8 km in each of 100 cells of 144, with a sign every 4 km where it is occupied."""
    sites = squares(12, 12, 10_000)
    slopes = [0.7, 0, 0, 0]
    occupancy, occupied = _landscape(sites, -0.4, slopes, random)
    walked = random.permutation(len(sites))[:100]
    centres = sites.centroid.get_coordinates().to_numpy()[walked]
    lines = shapely.linestrings(centres[:, None] + np.array([[-4000, 0], [4000, 0]]))
    signs = np.repeat(centres, random.poisson(2 * occupied[walked]), axis=0)
    signs[:, 0] += random.uniform(-4000, 4000, len(signs))
    parameters = {
        "SITES": sites,
        "TRANSECTS": geopandas.GeoDataFrame(geometry=lines, crs=sites.crs),
        "DETECTIONS": geopandas.GeoDataFrame(geometry=shapely.points(signs), crs=sites.crs),
    }
    return _single_season("transect_occupancy", parameters, slopes, occupancy, occupied)


def range_shift(random):
    """Five years of 144 cells, with 100 surveyed each year. Each neighbour colonises at 0.06."""
    sites = squares(12, 12)
    occupancy, occupied = _landscape(sites, -1, [0.6, 0], random)
    places = sites[["column", "row"]].to_numpy()
    neighbours = distance.cdist(places, places, "chebyshev") == 1
    persistence = special.ndtr(0.8 + 0.5 * sites.b.to_numpy())
    years = []
    for year in range(2001, 2006):
        if years:
            around = neighbours @ (occupied * 1)
            colonisation = np.where(around > 0, 1 - 0.94**around, 0.02)
            occupancy = np.where(occupied, persistence, colonisation)
            occupied = random.random(len(sites)) < occupancy
        years.append(_visits(sites, occupied, 100, 3, 0.4, random).assign(year=year))
    parameters = {
        "SITES": sites,
        "VISITS": pd.concat(years, ignore_index=True),
        "DETECTED": "y",
        "SEASON": "year",
        "OCCUPANCY_FIELDS": ["a", "b"],
        "PERSISTENCE_FIELDS": ["a", "b"],
    }
    slopes = {"occupancy/a": 0.6, "occupancy/b": 0, "persistence/a": 0, "persistence/b": 0.5}
    row = "derived/sites_occupied_2005"
    return Survey("dynamic_occupancy", parameters, occupied.sum(), slopes, occupancy, row)


SURVEYS = {
    "noise": noise,
    "two of eight": two_of_eight,
    "rare": rare,
    "common": common,
    "steep": steep,
    "confounded": confounded,
    "pieces": pieces,
    "cameras": cameras,
    "transects": transects,
    "range shift": range_shift,
}
