"""Give every number of every algorithm absurdly large and tiny values, on small surveys.

Each job must finish or be refused, within a cap on memory and time, and a refusal should name the
parameter. Arguments pick some parameters, as in `neighbours.ORDER` or `RADIUS`.
"""

import math
import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from occumap.core.spec import catalogue
from occumap.core.spec.outputs import LayerOutput, RasterOutput
from occumap.core.spec.parameters import Bounded, Whole

from capped import run_capped
from checkout import ROOT
from engine import run, taken_by

SECONDS = 8
MEGABYTES = 1500
MATERN = {"SPATIAL": "3", "METHOD": 0}
BAYESIAN = {"METHOD": 0, "CHAINS": 2, "DRAWS": 20}
# What else a job needs, if it is to use the parameter.
NEEDS = {
    "RADIUS": {"RULE": 2},
    "BASIS_SIZE": BAYESIAN | {"SPATIAL": 1},
    "MORAN_THRESHOLD": BAYESIAN | {"SPATIAL": 1},
    "RANGE": BAYESIAN | MATERN,
    "SMOOTHNESS": BAYESIAN | MATERN,
    "SPATIAL_SCALE": BAYESIAN | {"SPATIAL": 1},
    "COEFFICIENT_VARIANCE": BAYESIAN,
    "PROBABILITY_PRIOR_A": BAYESIAN,
    "PROBABILITY_PRIOR_B": BAYESIAN,
    "CHAINS": BAYESIAN,
    "DRAWS": BAYESIAN,
    "MAX_DRAWS": BAYESIAN | {"DRAWS": None},
    "THREADS": BAYESIAN,
    "neighbours.DISTANCE": {"RULE": 2},
    "neighbours.NEAREST": {"RULE": 3},
    "lattice.CELL_AREA": {"SHAPE": 2},
    "survey_effort.DETECTION": {"SURVEY": 1},
    "survey_effort.PRECISION": {"BUDGET": None},
    "simulate_captures.Z": {"FUNCTION": 2},
    "simulate_transects.STAY_HIGH": {"RATE_LOW": 0.1},
    "simulate_transects.STAY_LOW": {"RATE_LOW": 0.1},
}


def extremes(parameter):
    """The bounds themselves, and far values within them."""
    tiny = () if isinstance(parameter, Whole) else (1e-300, 1e-9)
    values = {parameter.least, parameter.most, -1e9, 1e9, 1e300, *tiny}
    within = (one for one in values if parameter.least <= one <= parameter.most)
    return sorted(filter(math.isfinite, within))


def small_raster(path):
    place = rasterio.Affine(1000, 0, 500_000, 0, -1000, 7_040_000)
    with rasterio.open(path, "w", "GTiff", 40, 40, 1, "EPSG:32735", place, "float32") as raster:
        raster.write(np.random.default_rng(0).random((1, 40, 40)))
    return path


def small_jobs(folder):
    """Each algorithm with its inputs and outputs. Each is run once, which loads its kernels."""
    released = runpy.run_path(str(ROOT / "tests/released/output_fields.py"))["jobs"](folder)
    others = {
        "survey_effort": {"BUDGET": 1000, "SIMULATIONS": 100},
        "open_fit": {"FIT": folder / "occupancy FIT.nc"},
    }
    for algorithm, inputs in [*released, *others.items()]:
        declared = catalogue.algorithm_named(algorithm).parameters
        suffixes = {LayerOutput: ".gpkg", RasterOutput: ".tif"}
        outputs = {
            name: folder / f"{algorithm} {name}{suffixes[type(one)]}"
            for name, one in declared.items()
            if type(one) in suffixes and algorithm != "open_fit"
        }
        if algorithm == "covariates":
            inputs |= {"RASTERS": [small_raster(folder / "rain.tif")]}
        if algorithm == "open_fit":
            outputs = {"OCCUPANCY": folder / "opened.tif"}
        saved = (
            {} if "FIT" in inputs else taken_by(algorithm, {"FIT": folder / f"{algorithm} FIT.nc"})
        )
        alone = taken_by(algorithm, {"THREADS": 1})
        run(algorithm, **inputs | outputs | saved | alone)
        yield algorithm, inputs | outputs


def main(chosen):
    faults = 0
    with tempfile.TemporaryDirectory() as folder:
        for algorithm, job in small_jobs(Path(folder)):
            for name, parameter in catalogue.algorithm_named(algorithm).parameters.items():
                key = f"{algorithm}.{name}"
                wanted = not chosen or {algorithm, name, key} & chosen
                if not (wanted and isinstance(parameter, Bounded)):
                    continue
                needs = taken_by(algorithm, NEEDS.get(key) or NEEDS.get(name, {}))
                for value in extremes(parameter):
                    given = job | needs | {name: value}
                    if "FOLDER" in given:
                        given["FOLDER"] = tempfile.mkdtemp(dir=folder)
                    outcome = run_capped(algorithm, given, SECONDS, MEGABYTES)
                    faults += outcome.end not in ("finished", "refused")
                    print(
                        f"{key}={value:g}: {outcome.end} in {outcome.seconds:.1f} s and "
                        f"{outcome.megabytes:.0f} MB. {outcome.message}",
                        flush=True,
                    )
    sys.exit(faults > 0)


if __name__ == "__main__":
    main(set(sys.argv[1:]))
