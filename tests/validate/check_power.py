"""How often the checks reject right models and planted faults: each fit's own, and `check`."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import simulated
from engine import run, save, squares, taken_by
from studies import in_parallel, print_table, replicates

BOTH = ["north", "clustered"]
RUNS = {"RATE": 6, "RATE_LOW": 0.1, "STAY_HIGH": 0.5, "STAY_LOW": 3}


def visits(folder, seed, fields=BOTH, side=20, **truth):
    """Four visits to four in five of the sites."""
    survey = simulated.repeat_visits(folder, side, SEED=seed, **truth)
    return survey | {"algorithm": "occupancy", "OCCUPANCY_FIELDS": fields, "SPATIAL": 0}


def lines(folder, seed, process):
    survey = simulated.tracks(folder, SEED=seed, **RUNS)
    return survey | {"algorithm": "transect_occupancy", "PROCESS": process}


def segments(folder, seed):
    return simulated.segments(folder, seed) | {"algorithm": "segment_occupancy", "DEPENDENCE": 1}


def seasons(folder, seed, dispersal, **truth):
    survey = simulated.seasons(folder, SEED=seed, **truth)
    return survey | {"algorithm": "dynamic_occupancy", "DISPERSAL": dispersal}


def scattered(folder, seed):
    """Colonisation and extinction that ignore the neighbours, over six seasons of four visits."""
    random = np.random.default_rng(seed)
    cells = squares(12, 12)
    occupied = [random.random(len(cells)) < 0.3]
    for _ in range(5):
        occupied.append(random.random(len(cells)) < np.where(occupied[-1], 0.8, 0.15))
    season, site = np.repeat(np.nonzero(random.random(np.shape(occupied)) < 0.75), 4, axis=1)
    detected = np.array(occupied)[season, site] & (random.random(len(site)) < 0.5)
    rows = {"site_id": cells.cell_id[site], "season": season + 1, "detected": detected * 1}
    paths = {
        "SITES": save(cells, folder / "cells.gpkg"),
        "VISITS": save(pd.DataFrame(rows), folder / "visits.csv"),
    }
    model = {"algorithm": "dynamic_occupancy", "SEASON": "season", "DISPERSAL": 3, "SPATIAL": 0}
    return paths | simulated.SURVEY | model


def cameras(folder, seed, bold=0):
    """The first `bold` animals are caught five times as often."""
    survey = simulated.cameras(folder, SEED=seed)
    captures = pd.read_csv(survey["CAPTURES"])
    again = captures[captures.animal.isin(captures.animal.unique()[:bold])]
    more = [again.assign(time=again.time * k / 5) for k in range(1, 5)]
    save(pd.concat([captures, *more]), survey["CAPTURES"])
    return survey | {"algorithm": "capture_recapture"}


SPREADING = partial(seasons, RATES="0.3", FIRST_OCCUPANCY=0.03, LONG_DISTANCE=0)
# The survey, the methods that can fit it, and the number of data sets.
CASES = {
    "Visits: the right model": (visits, (0, 1), 200),
    "Visits: the right model, 64 sites": (partial(visits, side=8), (0, 1), 100),
    "Visits: detection differs between sites (sd 1)": (partial(visits, DETECTION_SD=1), (0, 1), 40),
    "Visits: a clustered covariate is missing": (
        partial(visits, fields=["north"], RANGE=8000),
        (0, 1),
        40,
    ),
    "Transects: the right model": (partial(lines, process=1), (0, 1), 40),
    "Transects: runs fitted as Poisson": (partial(lines, process=0), (0, 1), 20),
    "Segments: the right model": (segments, (0, 1), 40),
    "Range shifts: the right model": (scattered, (0, 1), 100),
    "Range shifts: the right model, with neighbours": (partial(SPREADING, dispersal=2), (0,), 160),
    "Range shifts: neighbours are ignored": (partial(SPREADING, dispersal=3), (0, 1), 20),
    "Captures: the right model": (cameras, (1,), 100),
    "Captures: two animals are caught five times as often": (partial(cameras, bold=2), (1,), 20),
}


def rejected(case, fully, seed):
    """For each method, by the fit itself; or `fully`, by `check`. None if nothing was found."""
    make, methods, _ = CASES[case]
    verdicts = np.full(2, np.nan)
    with tempfile.TemporaryDirectory() as scratch:
        survey = make(Path(scratch), seed)
        algorithm = survey["algorithm"]
        survey |= taken_by(algorithm, {"CHAINS": 1, "DRAWS": 300, "SEED": seed})
        if "SEASON" in survey and not pd.read_csv(survey["VISITS"]).detected.any():
            return None
        for method in methods:
            model = survey | taken_by(algorithm, {"METHOD": method})
            if fully:
                fit = simulated.saved(Path(scratch), **model, CHECK=False)
                result = run("check", FIT=fit, SIMULATIONS=150, SEED=seed)
            else:
                result = run(**model)
            verdicts[method] = not result.PASSED
    return verdicts


def table_row(case, fully):
    verdicts = in_parallel(partial(rejected, case, fully), replicates(CASES[case][2]))
    fitted = [verdict for verdict in verdicts if verdict is not None]
    shares = np.mean(fitted, axis=0)
    return [case, len(fitted), *("" if np.isnan(share) else f"{share:.1%}" for share in shares)]


if __name__ == "__main__":
    header = ["Truth", "Data sets", "Bayesian", "Maximum likelihood"]
    print_table("Rejected by the fit itself", header, [table_row(case, False) for case in CASES])
    of_visits = [table_row(case, True) for case in CASES if case.startswith("Visits")]
    print_table("Rejected by `check`", header, of_visits)
