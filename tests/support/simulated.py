"""Small simulated surveys of every family, as parameters of the fitting algorithms."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from engine import run, save, squares

SURVEY = {"VISIT_SITE": "site_id", "DETECTED": "detected"}


def repeat_visits(folder, side=16, **truth):
    """The sites have the fields east, north, clustered and true_occupancy."""
    paths = {"SITES": folder / "truth.gpkg", "VISITS": folder / "visits.csv"}
    cells = save(squares(side, side), folder / "cells.gpkg")
    usual = {"VISITS_PER_SITE": 4, "SURVEYED": 0.8}
    run(
        "simulate_occupancy",
        SITES=cells,
        TRUTH=paths["SITES"],
        VISITS=paths["VISITS"],
        **usual | truth,
    )
    return paths | SURVEY


def seasons(folder, side=12, **truth):
    paths = {
        "SITES": save(squares(side, side), folder / "cells.gpkg"),
        "VISITS": folder / "seasons.csv",
    }
    run("simulate_spread", **paths, **truth)
    return paths | SURVEY | {"SEASON": "season", "SPATIAL": 0}


def tracks(folder, side=10, **truth):
    """A line of 8 km through each cell."""
    cells = squares(side, side, 10_000)
    centres = cells.centroid.get_coordinates().to_numpy()
    lines = shapely.linestrings(centres[:, None] + np.array([[-4000, 0], [4000, 0]]))
    paths = {
        "SITES": save(cells, folder / "cells.gpkg"),
        "TRANSECTS": save(
            geopandas.GeoDataFrame(geometry=lines, crs=cells.crs), folder / "lines.gpkg"
        ),
        "DETECTIONS": folder / "signs.gpkg",
    }
    run("simulate_transects", **paths, **truth)
    return paths


def segments(folder, seed=1, stay=0.8, enter=0.15, sites=150, length=12):
    """Detections only on segments in the high state of a Markov chain."""
    random = np.random.default_rng(seed)
    high = np.empty((sites, length), bool)
    high[:, 0] = random.random(sites) < enter / (enter + 1 - stay)
    for k in range(1, length):
        high[:, k] = random.random(sites) < np.where(high[:, k - 1], stay, enter)
    seen = high & (random.random(high.shape) < 0.7) & (random.random((sites, 1)) < 0.6)
    cells = squares(10, sites // 10)
    rows = {
        "site_id": np.repeat(cells.cell_id, length),
        "km": np.tile(np.arange(length), sites),
        "detected": seen.ravel() * 1,
    }
    paths = {
        "SITES": save(cells, folder / "cells.gpkg"),
        "VISITS": save(pd.DataFrame(rows), folder / "segments.csv"),
    }
    return paths | SURVEY | {"ORDER": "km", "SPATIAL": 0}


def cameras(folder, side=5, **truth):
    points = squares(side, side)
    survey = {
        "DETECTORS": save(points.set_geometry(points.centroid), folder / "cameras.gpkg"),
        "DURATION": 720,
    }
    usual = {"DENSITY": 1, "SIGMA": 600, "G0": 0.1}
    run("simulate_captures", **survey, CAPTURES=folder / "captures.csv", **usual | truth)
    return survey | {"CAPTURES": folder / "captures.csv", "BUFFER": 2400, "SPACING": 500}


def saved(folder, algorithm, name="fit", **parameters):
    run(algorithm, FIT=folder / f"{name}.nc", **parameters)
    return folder / f"{name}.nc"
