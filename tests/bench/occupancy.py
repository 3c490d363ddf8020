"""The single-season model on the little grebe.

A rate covers what a peer's fitting call does: design matrices, neighbours, basis, warm-up and
sampling. Ours also includes the maps and the diagnostics.
"""

import tempfile
from pathlib import Path

import numpy as np
from occumap.core.families.visits.fieldwork import visits_model
from occumap.core.reading.settings import read_settings
from occumap.core.reading.structure import read_structure
from occumap.core.reading.terms import detection_terms, occupancy_terms
from occumap.core.reading.visits import read_sites_and_visits
from occumap.core.single_season.sampling import sample_occupancy
from occumap.core.survey.single_season import prepare_survey
from threadpoolctl import threadpool_limits

from benchmarks import draw_rate, peer, whole_run
from engine import atlas, command, engine_command, grebe, job_of, save
from studies import print_table


def fitter(**parameters):
    sites, ids, visits = read_sites_and_visits(job_of("occupancy", **grebe() | parameters))

    def fit(seed):
        job = job_of("occupancy", **grebe() | parameters, SEED=seed, THREADS=1)
        settings = read_settings(job)
        terms = (occupancy_terms(job), detection_terms(job))
        survey = prepare_survey(sites, ids, visits, grebe()["DETECTED"], terms, None, seed)
        adjacency = read_structure(job, sites, ids, settings)
        model = visits_model(survey, adjacency, settings, job.feedback)
        return sample_occupancy(model, settings.sampling, job.feedback)

    return fit


def rates():
    rcppocc = peer("Rcppocc", ["rcppocc.R", "20000"], 2.44)
    stocc = peer("stocc", ["stocc.R", "rsr", "4000"], 0.60)
    for spatial in (1, 2):
        fitter(SPATIAL=spatial, DRAWS=10)(1)  # loads the kernels, as library() loads a peer's
    same = {"BASIS_SIZE": 200, "SPATIAL_PRIOR": 1}
    cases = {
        "RSR, probit, the peers' prior and basis, 4 × 2,500 draws": same | {"DRAWS": 2500},
        "The same with the logit link": same | {"DRAWS": 2500, "LINK": 1},
        "All defaults": {},
        "ICAR, 4 × 2,500 draws": {"SPATIAL": 2, "DRAWS": 2500},
        "ICAR, the peers' prior, 4 × 2,500 draws": {
            "SPATIAL": 2,
            "DRAWS": 2500,
            "SPATIAL_PRIOR": 1,
        },
    }
    rows = []
    for name, parameters in cases.items():
        rate = draw_rate(fitter(**parameters))
        rows.append(
            [name, f"{rate:.0f}", f"{rate / rcppocc.figure:.0f}×", f"{rate / stocc.figure:.0f}×"]
        )
    title = f"Effective draws per CPU-second. Rcppocc RSR: {rcppocc}; stocc RSR: {stocc}"
    print_table(title, ["Model", "Rate", "Rcppocc", "stocc"], rows)


def whole_runs(folder):
    names = {
        "OUTPUT": "s.gpkg",
        "OCCUPANCY": "o.tif",
        "OCCURRENCE": "z.tif",
        "ESTIMATES": "e.csv",
        "REPORT": "r.html",
        "FIT": "f.nc",
    }
    outputs = {name: str(folder / file) for name, file in names.items()}
    sites, visits = atlas(columns=5, rows=4)
    tiny = {
        "SITES": save(sites, folder / "t.gpkg"),
        "VISITS": save(visits, folder / "t.csv"),
        "VISIT_SITE": "cell",
        "DETECTED": "seen",
    }
    commands = {
        "The defaults through qgis_process, every output": [
            command("occupancy", **grebe(), **outputs, SEED=seed) for seed in (1, 2, 3)
        ],
        "The same without the fit's own check": [
            command("occupancy", **grebe(), **outputs, SEED=seed, CHECK=False) for seed in (1, 2, 3)
        ],
        "The engine alone: start, and fit 20 sites by maximum likelihood": [
            engine_command(folder, "occupancy", **tiny, METHOD=1)
        ]
        * 3,
        "Baseline: qgis_process lists its algorithms": [[command("x")[0], "list"]] * 3,
    }
    rows = []
    for name, runs in commands.items():
        seconds, memory = np.array([whole_run(one) for one in runs]).T
        rows.append(
            [name, f"{np.median(seconds):.1f}", f"{seconds.max():.1f}", f"{memory.max():.2f}"]
        )
    print_table("Whole runs", ["Run", "Median s", "Slowest s", "Peak GB"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        rates()
    with tempfile.TemporaryDirectory() as scratch:
        whole_runs(Path(scratch))
