from functools import partial

import numpy as np

from ...executor import run_all
from ...inference.sampler import Sampling
from ...job import Job, Values
from ...jobs.adaptive_sample import read_surroundings
from ...messages import InputError
from ...parts.settings import Settings
from ...parts.vecchia import usual_range
from ...reading import surveys as survey_tables
from ...space import ground
from ...tables.layer import new_layer
from .design_study import MEASURES, PAIRS, Study, one_data_set, summarise


def run(job: Job) -> Values:
    sites, ids = survey_tables.read_sites(job)
    points = ground.earth_centred(ground.lonlat_centres(sites, "simulate a species"))
    study = Study(
        ids,
        points,
        read_surroundings(job, sites, ids),
        job.number("OCCUPANCY", 0.1, 1e-4, 1 - 1e-4),
        job.number("RANGE", usual_range(points), 1e-3),
        job.number("SMOOTHNESS", 2, 0.1, 10),
        job.number("DETECTION", 0.25, 1e-4, 1),
        job.count("VISITS_PER_SITE", 5, 2, 1000),
        job.count("SIZE", max(len(ids) // 4, 3), 3, len(ids)),
        0.9,
        Settings(
            cut_at_zero=True,
            sampling=Sampling(1, job.count("DRAWS", 600, 10), seed=job.seed, threads=1),
        ),
    )
    count = job.count("SIMULATIONS", 50, 2)
    results = run_all(
        partial(one_data_set, study), range(count), job.workers, job.feedback, "Simulating surveys"
    )
    kept = [result for result in results if result is not None]
    if len(kept) < 2:
        raise InputError(
            "The species was almost never found at three sites. Raise SIZE, OCCUPANCY or DETECTION."
        )
    if len(kept) < 0.9 * count:
        job.feedback.warn(
            "Many surveys found too little to fit, so the results flatter both designs."
        )
    facts = (
        f"Each design surveyed {np.mean([size for size, _ in kept]):,.0f} of {len(ids):,} sites "
        f"on average. {len(kept):,} of {count:,} simulated surveys were fitted; the others found "
        f"the species at under three sites."
    )
    job.feedback.note(facts)
    means, errors = summarise([measures for _, measures in kept])
    columns = dict(zip(("design", "model"), np.array(PAIRS, object).T, strict=True))
    for name, mean, error in zip(MEASURES, means.T, errors.T, strict=True):
        columns |= {name: mean, f"{name}_error": error}
    job.write("RESULTS", new_layer("results", columns))
    if path := job.output("REPORT"):
        from ...planning.report import design_page

        design_page(study, means, errors, facts, job.feedback).write(path)
    return {}
