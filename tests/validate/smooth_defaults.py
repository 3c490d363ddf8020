"""How often smooths, random effects and several sources are right under the default settings, on
small ordinary surveys whose truth is fixed."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from occumap.core.api import OccuMapWarning, run
from scipy import special

from engine import squares
from reports import answer_of, numbers_of
from studies import in_parallel, print_table, replicates

LEAST_COVERAGE = 0.88
MOST_ERROR = 0.2


def hump(a):
    return special.ndtr(2.2 * np.exp(-((a - 0.4) ** 2)) - 1.2)


def flat(a):
    return np.full(len(a), 0.3)


# Occupancy as a function of the covariate a; each source's visits to each of its sites, and its
# chance of detection; and the model.
SURVEYS = {
    "a hump": (hump, {"cards": (3, 0.4)}, {"OCCUPANCY_FORMULA": "s(a)"}),
    "noise": (
        flat,
        {"cards": (3, 0.4)},
        {
            "OCCUPANCY_FORMULA": "s(a) + s(b) + (1 + b|region)",
            "DETECTION_FORMULA": "cyclic(day, 365) + (1|observer)",
        },
    ),
    "a hump, by two sources": (
        hump,
        {"cards": (3, 0.5), "cameras": (60, 0.02)},
        {
            "OCCUPANCY_FORMULA": "s(a)",
            "SOURCE": "source",
            "SOURCE_FORMULAS": "cards: (1|observer); cameras: s(day)",
        },
    ),
}


def simulate(curve, sources, random):
    """225 cells, of which the sources share out 150 surveys, each at cells of its own choosing."""
    sites = squares(15, 15)
    sites["a"], sites["b"] = random.uniform(-2, 2, (2, len(sites)))
    sites["region"] = random.integers(8, size=len(sites))
    occupied = random.random(len(sites)) < curve(sites.a.to_numpy())
    visits = []
    for source, (repeats, detection) in sources.items():
        site = np.repeat(random.permutation(len(sites))[: 150 // len(sources)], repeats)
        seen = occupied[site] & (random.random(len(site)) < detection)
        columns = {"cell_id": sites.cell_id.to_numpy()[site], "source": source, "y": seen * 1}
        columns["day"] = random.integers(1, 366, len(site))
        columns["observer"] = random.integers(10, size=len(site))
        visits.append(pd.DataFrame(columns))
    return sites, pd.concat(visits, ignore_index=True), occupied.sum()


def one_data_set(name, number):
    curve, sources, model = SURVEYS[name]
    random = np.random.default_rng([17, list(SURVEYS).index(name), number])
    sites, visits, truth = simulate(curve, sources, random)
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", OccuMapWarning)
        report = Path(folder) / "report.html"
        survey = {"SITES": sites, "VISITS": visits, "DETECTED": "y"}
        result = run("occupancy", **survey, **model, THREADS=1, OUTPUT=True, REPORT=report)
        drawn = numbers_of(report, "responses.csv").query("covariate == 'a'")
        answer = answer_of(report)
    total = result["ESTIMATES"].set_index("term").loc["sites_occupied"]
    cells = result["OUTPUT"]
    return {
        "truth": truth,
        "estimate": total.estimate,
        "total": total.lower <= truth <= total.upper,
        "curve": np.mean((drawn.lower <= curve(drawn.value)) & (curve(drawn.value) <= drawn.upper)),
        "cells": np.mean(
            (cells.occupancy_lower <= curve(cells.a)) & (curve(cells.a) <= cells.occupancy_upper)
        ),
        "peak": "peaks where a " in answer or "has a peak where a " in answer,
        "converged": result["CONVERGED"],
        "passed": result.get("PASSED") is not False,
    }


def study(name):
    """The survey's row of the table, and whether it meets the aims."""
    found = pd.DataFrame(in_parallel(partial(one_data_set, name), replicates(200)))
    error = np.median(found.estimate / found.truth) - 1
    shares = found[["total", "curve", "cells", "peak", "converged", "passed"]].mean()
    row = [name, len(found), f"{found.truth.median():.0f}", f"{found.estimate.median():.0f}"]
    row += [f"{error:+.0%}", *(f"{share:.1%}" for share in shares)]
    print(*row, flush=True)
    covered = shares[["total", "curve", "cells"]].min() >= LEAST_COVERAGE
    return row, covered and abs(error) <= MOST_ERROR


if __name__ == "__main__":
    rows, met = zip(*map(study, SURVEYS), strict=True)
    header = ["Survey", "Data sets", "Median truth", "Median estimate", "Median error"]
    header += ["Total covered", "Curve covered", "Cells covered", "Peak reported"]
    print_table("Smooths and random effects by default", [*header, "Converged", "Passed"], rows)
    if not all(met):
        raise SystemExit("The defaults miss their aims.")
