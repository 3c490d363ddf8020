"""Give every number of every algorithm absurdly large and tiny values, on small surveys.

Each job must finish or be refused, within a cap on memory and time. Only one that asks for millions
of draws, captures or the like, within our limits, may reach a cap. Arguments pick some parameters,
as in `neighbours.ORDER` or `RADIUS`.
"""

import math
import re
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
from files import written

SECONDS = 15
MEGABYTES = 1500
MATERN = {"SPATIAL": "3", "METHOD": 0}
BAYESIAN = {"METHOD": 0, "CHAINS": 2, "DRAWS": 20}
TRAPS = {"DETECTOR_TYPE": 1}
LARGE_BY_REQUEST = {"DRAWS", "PATHS", "SIMULATIONS", "SECTION_LENGTH", "simulate_captures.DURATION"}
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
    "import_histories.FIRST_SEASON": {"VISITS_PER_SEASON": 1},
    "capture_recapture.CYCLE": {"HAZARD": 1},
    "capture_recapture.KNOTS": {"HAZARD": 2},
    "capture_recapture.OCCASION_HOURS": {"RECORD": 1},
    "simulate_captures.CYCLE": {"ACTIVITY": "1 3"},
    "simulate_captures.OCCASION_HOURS": TRAPS,
    "simulate_captures.CHECK_HOUR": TRAPS,
    "simulate_spread.GRADIENT_SLOPE": {"GRADIENT_FIELD": "row"},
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


def needs_with_files(folder):
    """As NEEDS. The fit is made by `small_jobs`."""
    placed = written(folder, "placed.csv", "site,x,y,y1,y2\na,500000,7000000,0,1\n")
    coordinates = {"X": "x", "Y": "y", "CRS": "EPSG:32735"}
    caught = written(folder, "trapped.csv", "animal,detector,time\na,c0,5\na,c1,50\nb,c4,7\n")
    return {
        "import_histories.CELL_SIZE": coordinates | {"INPUT": placed, "HISTORY": ["y1", "y2"]},
        "import_histories.GROUPS": {"INPUT": written(folder, "mark.inp", "01 1;\n11 2;\n")},
        "capture_recapture.CHECK_HOUR": TRAPS | {"CAPTURES": caught},
        "cross_validate.SEASONS": {"FIT": folder / "dynamic_occupancy FIT.nc", "DESIGN": 2},
        "transect_occupancy.SECTION_LENGTH": {
            "DETECTION_RASTERS": [small_raster(folder / "cover.tif")]
        },
    }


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


def is_fault(outcome, may_be_large):
    capped = outcome.end == "stopped" or re.search("MemoryError|bad_alloc", outcome.message)
    return not may_be_large if capped else outcome.end == "crashed"


def main(chosen):
    faults = 0
    with tempfile.TemporaryDirectory() as folder:
        all_needs = NEEDS | needs_with_files(Path(folder))
        for algorithm, job in small_jobs(Path(folder)):
            for name, parameter in catalogue.algorithm_named(algorithm).parameters.items():
                key = f"{algorithm}.{name}"
                wanted = not chosen or {algorithm, name, key} & chosen
                if not (wanted and isinstance(parameter, Bounded)):
                    continue
                needs = all_needs.get(key) or taken_by(algorithm, NEEDS.get(name, {}))
                for value in extremes(parameter):
                    given = job | needs | {name: value}
                    if "FOLDER" in given:
                        given["FOLDER"] = tempfile.mkdtemp(dir=folder)
                    outcome = run_capped(algorithm, given, SECONDS, MEGABYTES)
                    faults += is_fault(outcome, may_be_large=bool({name, key} & LARGE_BY_REQUEST))
                    print(
                        f"{key}={value:g}: {outcome.end} in {outcome.seconds:.1f} s and "
                        f"{outcome.megabytes:.0f} MB. {outcome.message}",
                        flush=True,
                    )
    sys.exit(faults > 0)


if __name__ == "__main__":
    main(set(sys.argv[1:]))
