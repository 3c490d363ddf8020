"""Record what a release offers: its interface, defaults, output fields and workflows, and a small
simulated fit of each family.

Usage: PYTHONPATH=tests/support .venv/bin/python tests/released/record.py
It writes the folder for this version. The folder of a released version is never changed.
"""

import json
import shutil
import tempfile
from pathlib import Path

import pandas as pd
from occumap.core.spec import catalogue
from occumap.core.spec.installing import InstallEngine
from occumap.core.spec.outputs import Output
from occumap.core.spec.parameters import Chosen, Parameter
from occumap.core.version import VERSION
from output_fields import output_fields

import simulated
from checkout import ROOT
from engine import run, taken_by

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


def declarations():
    """By "algorithm NAME"."""
    return {
        f"{spec.id} {name}": one
        for spec in (*catalogue.algorithms().values(), InstallEngine)
        for name, one in (spec.parameters | spec.values).items()
    }


def interface():
    """Each parameter's kind, or its choices in order; and each value output."""
    return {
        key: [option.label for option in one.options]
        if isinstance(one, Chosen)
        else one.kind.replace("value output", "value")
        for key, one in declarations().items()
    }


def defaults():
    """Of every parameter; for an output, whether the dialog makes it unasked."""
    return {
        key: one.usual if isinstance(one, Output) else one.plain_default
        for key, one in declarations().items()
        if isinstance(one, Parameter)
    }


def keys():
    """Of each choice's options."""
    choices = {key: one for key, one in declarations().items() if isinstance(one, Chosen)}
    return {key: [option.key for option in one.options] for key, one in choices.items()}


def write(path, record):
    """A line to an entry, so that a difference is easy to read."""
    lines = [f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in record.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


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
        brief = taken_by(algorithm, BRIEF)
        with tempfile.TemporaryDirectory() as scratch:
            saved = simulated.saved(release, algorithm, name, **survey(Path(scratch)), **brief)
            recorded[name] = figures(saved, Path(scratch))
    write(release / "interface.json", interface())
    write(release / "defaults.json", defaults())
    write(release.with_name("keys.json"), keys())
    with tempfile.TemporaryDirectory() as scratch:
        write(release / "fields.json", output_fields(Path(scratch), interface()))
    shutil.copytree(ROOT / "resources/workflows", release / "workflows")
    (release / "figures.json").write_text(json.dumps(recorded, indent=1) + "\n")
