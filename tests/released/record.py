"""Record what a release offers: its interface, and a small simulated fit of each family.

Usage: PYTHONPATH=tests/support .venv/bin/python tests/released/record.py
It writes the folder for this version. The folder of a released version is never changed.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd
from occumap.core.version import VERSION

import simulated
from checkout import ROOT
from engine import run

BRIEF = {"CHAINS": 2, "DRAWS": 20}
FITS = {
    "occupancy": (
        "occupancy",
        lambda f: (
            simulated.repeat_visits(f, 6)
            | {"OCCUPANCY_FORMULA": "north + north^2", "DETECTION_FORMULA": "factor(visit)"}
        ),
    ),
    "matern": (
        "occupancy",
        lambda f: simulated.repeat_visits(f, 6) | {"SPATIAL": 3, "DETECTION_GROUP": "visit"},
    ),
    "likelihood": ("occupancy", lambda f: simulated.repeat_visits(f, 6) | {"METHOD": 1}),
    "dynamic": (
        "dynamic_occupancy",
        lambda f: (
            simulated.seasons(f, 6, SEASONS=4)
            | {"DISPERSAL": 1, "GRADIENT_FIELDS": ["row"], "PERSISTENCE_FIELDS": ["column"]}
        ),
    ),
    "transect": (
        "transect_occupancy",
        lambda f: simulated.tracks(f, 6) | {"PROCESS": 2, "SPATIAL": 2},
    ),
    "segment": ("segment_occupancy", lambda f: simulated.segments(f, sites=30)),
    "capture": (
        "capture_recapture",
        lambda f: simulated.cameras(f, 3) | {"DENSITY_FORMULA": "x", "BEHAVIOUR": 1},
    ),
}


def interface():
    """Each parameter's kind, or its choices in order; and each value output."""
    described = json.loads((ROOT / "resources/algorithms.json").read_text(encoding="utf-8"))
    return {
        f"{algorithm} {name}": about.get("options", about["kind"])
        if isinstance(about, dict)
        else "value"
        for algorithm, facts in described.items()
        for name, about in (facts["parameters"] | facts["values"]).items()
    }


def figures(fit, folder):
    """Numbers that rest on the whole file, and on no random draw."""
    run("compare", FITS=[fit], OUTPUT=folder / "criteria.csv")
    row = pd.read_csv(folder / "criteria.csv").iloc[0]
    found = {
        name: float(row[name]) for name in ("waic", "aic", "dic", "pplc", "apc") if name in row
    }
    if "dynamic" not in fit.stem:
        run("predict", FIT=fit, OUTPUT=folder / "map.csv")
        found["map"] = float(pd.read_csv(folder / "map.csv").iloc[:, 1].mean())
    return found


if __name__ == "__main__":
    release, recorded = Path(__file__).with_name(VERSION), {}
    release.mkdir()
    for name, (algorithm, survey) in FITS.items():
        with tempfile.TemporaryDirectory() as scratch:
            saved = simulated.saved(release, algorithm, name, **survey(Path(scratch)), **BRIEF)
            recorded[name] = figures(saved, Path(scratch))
    lines = ",\n".join(
        f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in interface().items()
    )
    (release / "interface.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    (release / "figures.json").write_text(json.dumps(recorded, indent=1) + "\n")
