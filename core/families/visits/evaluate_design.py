"""Compare adaptive with random sampling, on species simulated over the user's sites."""

from dataclasses import replace
from functools import partial

import numpy as np

from ... import limits
from ...executor import run_all
from ...inference.sampler import Sampling
from ...job import Job
from ...messages import InputError
from ...parts.settings import Settings
from ...parts.vecchia import usual_range
from ...reading.sites import read_sites
from ...reading.surroundings import read_surroundings
from ...report.writing import write_report
from ...space import ground
from ...spec.common import Common
from ...spec.outputs import Returned
from ...tables.layer import new_layer
from .design_study import MEASURES, PAIRS, DesignStudy, one_data_set, summarise
from .evaluate_design_spec import Spec


def run(job: Job) -> Returned:
    sites, ids = read_sites(job)
    points = ground.earth_centred(ground.lonlat_centres(sites, "simulate a species"))
    size = job[Spec.SIZE] or max(len(ids) // 4, 3)
    if size > len(ids):
        raise InputError(f"SIZE is {size:,}, but layer “{sites.name}” has only {len(ids):,} sites.")
    visits = job[Spec.VISITS_PER_SITE]
    limits.check(len(ids) * visits, limits.VISITS, "visits", "Lower VISITS_PER_SITE.")
    sampling = Sampling(chains=1, draws=job[Spec.DRAWS], seed=job.seed, threads=1)
    study = DesignStudy(
        ids=ids,
        points=points,
        neighbours=read_surroundings(job, sites, ids),
        occupancy=job[Spec.OCCUPANCY],
        practical_range=job[Spec.RANGE] or usual_range(points),
        smoothness=job[Spec.SMOOTHNESS],
        detection=job[Spec.DETECTION],
        visits=visits,
        first_stage=size,
        level=0.9,
        settings=Settings(cut_at_zero=True, sampling=sampling),
    )
    count = job[Spec.SIMULATIONS]
    results = run_all(
        partial(one_data_set, study), range(count), job.workers, job.feedback, "Simulating surveys"
    )
    kept = [result for result in results if result is not None]
    if len(kept) < 2:
        raise InputError(
            "The species was almost never found at three sites. Raise SIZE, OCCUPANCY or DETECTION."
        )
    flattered = len(kept) < 0.9 * count
    if flattered:
        job.feedback.warn(
            "Many surveys found too little to fit, so the results flatter both designs."
        )
    surveyed = np.mean([sample_size for sample_size, _ in kept])
    facts = (
        f"Each design surveyed {surveyed:,.0f} of {len(ids):,} sites "
        f"on average. {len(kept):,} of {count:,} simulated surveys were fitted; the others found "
        f"the species at under three sites."
    )
    job.feedback.note(facts)
    means, errors = summarise([measures for _, measures in kept])
    columns = dict(zip(("design", "model"), np.array(PAIRS, object).T, strict=True))
    for name, mean, error in zip(MEASURES, means.T, errors.T, strict=True):
        columns |= {name: mean, f"{name}_error": error}
    job.write(Spec.RESULTS, new_layer("results", columns))
    if job[Common.REPORT]:
        from .design_report import design_page

        page = design_page(study, means, errors, facts, job.feedback)
        write_report(job, replace(page, unreliable=flattered))
    return {}
