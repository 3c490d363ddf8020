"""The fits that are made on both systems. tools/test-windows runs this file on Linux."""

import sys
from pathlib import Path

from engine import grebe, run

MODELS = {"likelihood": {"METHOD": 1}, "default": {}}


def fit_grebe(model, folder):
    folder.mkdir(parents=True)
    outputs = {"ESTIMATES": folder / "estimates.csv", "OUTPUT": folder / "sites.gpkg"}
    assert run("occupancy", **grebe(), **MODELS[model], **outputs).CONVERGED


if __name__ == "__main__":
    for model in MODELS:
        fit_grebe(model, Path(sys.argv[1], model))
