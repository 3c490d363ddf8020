"""Run jobs in this process or through qgis_process, on files made for the purpose."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import shapely
from occumap.core.job import Job
from occumap.core.messages import Feedback
from occumap.core.running import run_job
from occumap.core.spec import catalogue
from occumap.core.tables.files import Source
from occumap.core.tables.layer import Spelling, new_layer
from occumap.core.tables.read import read_layer
from scipy import special

from checkout import ROOT, real_data

# The `occumap` command, which sitecustomize.py lets a child of the tests import.
OCCUMAP = [sys.executable, "-c", "from occumap.core.command import main; raise SystemExit(main())"]


def taken_by(algorithm, parameters):
    """Those of the parameters that the algorithm has."""
    declared = catalogue.algorithm_named(algorithm).parameters
    return {name: value for name, value in parameters.items() if name in declared}


def _sparing_the_cores(algorithm, parameters):
    """Threads change no result, and only cost time when every core is busy."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return parameters
    return taken_by(algorithm, {"THREADS": 1}) | parameters


def run(algorithm, **parameters):
    feedback = Feedback()
    values = run_job(algorithm, _sparing_the_cores(algorithm, parameters), feedback)
    notes, warnings = "\n".join(feedback.notes), "\n".join(feedback.warnings)
    return SimpleNamespace(**values, notes=notes, warnings=warnings)


def job_of(algorithm, **parameters):
    """For work on a job's parts."""
    spec = catalogue.algorithm_named(algorithm)
    return Job(spec, spec.checked(parameters), Feedback())


def pairs_of(parameters):
    return [
        f"{name}={';'.join(value) if isinstance(value, list) else value}"
        for name, value in parameters.items()
    ]


def command(algorithm, **parameters):
    start = [str(ROOT / "tools/qgis-process"), "run", f"occumap:{algorithm}", "--json", "--"]
    return [*start, *pairs_of(parameters)]


def occumap_command(algorithm, **parameters):
    return [*OCCUMAP, "run", algorithm, *pairs_of(parameters)]


def qgis_process(algorithm, **parameters):
    parameters = _sparing_the_cores(algorithm, parameters)
    if sys.platform == "win32":  # Wine has no QGIS, so the `occumap` command stands in
        return json.loads(subprocess.check_output(occumap_command(algorithm, **parameters)))
    done = subprocess.run(command(algorithm, **parameters), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout[done.stdout.index("{") :])["results"]


def read(path, **spelling):
    return read_layer(Source(str(path), "table"), Spelling(**spelling), Feedback())


def table(**columns):
    arrays = {name: np.array(values) for name, values in columns.items()}
    return new_layer(
        "table", {k: v.astype(object) if v.dtype.kind == "U" else v for k, v in arrays.items()}
    )


def estimates(path):
    rows = pd.read_csv(path)
    return rows.set_index(rows.component + "/" + rows.term)


def save(frame, path):
    if isinstance(frame, geopandas.GeoDataFrame):
        frame.to_file(path)
    else:
        frame.to_csv(path, index=False)
    return str(path)


def squares(columns, rows, size=1000, crs="EPSG:32735", corner=(500_000, 7_000_000)):
    """Row by row from the south-west, with ids c0, c1, ..."""
    row, column = np.divmod(np.arange(columns * rows), columns)
    x, y = corner[0] + size * column, corner[1] + size * row
    ids = [f"c{k}" for k in range(len(x))]
    fields = {"cell_id": ids, "column": column, "row": row}
    return geopandas.GeoDataFrame(fields, geometry=shapely.box(x, y, x + size, y + size), crs=crs)


def atlas(seed=0, columns=12, rows=10):
    """Sites and visits, with some sites unsurveyed and the rest visited unequally."""
    random = np.random.default_rng(seed)
    sites = squares(columns, rows)
    sites["rain"] = random.normal(600, 80, len(sites))
    sites["slope"] = random.uniform(0, 1, len(sites))
    sites["soil"] = random.choice(["clay", "loam", "sand"], len(sites))
    occupied = random.random(len(sites)) < special.ndtr(0.2 + (sites.rain - 600) / 100).to_numpy()
    site = np.repeat(np.arange(len(sites)), random.choice([0, 2, 3, 5, 8], len(sites)))
    hours = random.uniform(1, 6, len(site)).round(2)
    chance = special.ndtr(-1 + 0.2 * hours + sites.slope.to_numpy()[site])
    seen = occupied[site] & (random.random(len(site)) < chance)
    ids = sites.cell_id.to_numpy()[site]
    return sites, pd.DataFrame({"cell": ids, "hours": hours, "seen": seen.astype(int)})


def grebe():
    return {
        "SITES": real_data("atlas_highveld/pentads.gpkg"),
        "SITE_ID": "pentad",
        "VISITS": real_data("atlas_highveld/cards.csv"),
        "VISIT_SITE": "pentad",
        "DETECTED": "little_grebe",
        "OCCUPANCY_FIELDS": ["rain", "tmax", "water"],
        "DETECTION_FIELDS": ["log_hours"],
        "DETECTION_SITE_FIELDS": ["water"],
    }


def engine_command(folder, algorithm, scratch=(), **parameters):
    """The command by which the plugin would start the engine on this job."""
    request = {"algorithm": algorithm, "parameters": parameters, "scratch": scratch}
    (folder / "job.json").write_text(json.dumps(request, default=str))
    start = [sys.executable, "-I", "-X", "utf8", str(ROOT / "start_engine.py")]
    return [*start, str(folder / "job.json")]


def alpine_wolves():
    return {
        "SITES": real_data("wolves_alps/cells.gpkg"),
        "SITE_ID": "cell",
        "VISITS": real_data("wolves_alps/visits.csv"),
        "VISIT_SITE": "cell",
        "DETECTED": "wolf",
        "SEASON": "winter",
        "OCCUPANCY_FIELDS": ["altitude", "forest"],
        "DETECTION_FIELDS": ["log_effort"],
        "SPATIAL": 0,
    }


def imported(folder, algorithm, outputs=("SITES", "VISITS"), **parameters):
    """Run an importer. Each output is then a frame, and its path is under `paths`."""
    paths = {name: folder / f"{name.lower()}.gpkg" for name in outputs}
    result = run(algorithm, **parameters, **paths)
    result.paths = paths
    for name, path in paths.items():
        setattr(result, name.lower(), geopandas.read_file(path))
    return result


def french_wolves(folder):
    """Parameters for `dynamic_occupancy`, straight from the wide files."""
    result = imported(
        folder, "import_histories", INPUT=real_data("wolves_france/detections_wide.csv"),
        EFFORT=real_data("wolves_france/effort_wide.csv"),
        SITE_TABLES=[real_data("wolves_france/grid.gpkg"), real_data("wolves_france/cells.csv")],
    )  # fmt: skip
    model = {"VISIT_SITE": "site_id", "DETECTED": "detected", "SEASON": "season"}
    covariates = {
        "OCCUPANCY_FIELDS": ["meanAlt", "forest_2018"],
        "DETECTION_FORMULA": "log(effort)",
    }
    return result, result.paths | model | covariates


def jaguars():
    return {
        "DETECTORS": real_data("jaguars_belize/detectors.gpkg"),
        "DETECTOR_ID": "Detector",
        "CAPTURES": real_data("jaguars_belize/captures.csv"),
        "ANIMAL": "id",
        "CAPTURE_DETECTOR": "Detector",
        "TIME": "Caught",
        "DURATION": 2160,
        "OUTAGES": real_data("jaguars_belize/outages.csv"),
        "MASK": real_data("jaguars_belize/mask.gpkg"),
    }


def vireo():
    """The model of the reference, but for its spatial effect."""
    return {
        "SITES": real_data("birds_hubbard_brook_years/sites.csv"),
        "CRS": "EPSG:26919",
        "VISITS": real_data("birds_hubbard_brook_years/visits.csv"),
        "DETECTED": "REVI",
        "SEASON": "year",
        "OCCUPANCY_FORMULA": "elevation + elevation^2",
        "DETECTION_FORMULA": "day + day^2 + tod",
        "LINK": 1,
    }


def woodpecker():
    """The source withholds the CRS of its metres, so a Swiss one stands in."""
    return {
        "SITES": real_data("woodpecker_switzerland/sites.csv"),
        "CRS": "EPSG:21781",
        "VISITS": real_data("woodpecker_switzerland/visits.csv"),
        "DETECTED": "detected",
        "SEASON": "year",
        "DETECTION_FORMULA": "s(day) + season + (1|season)",
    }
