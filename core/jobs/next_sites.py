from dataclasses import replace

import numpy as np

from ..fit.opening import open_fit
from ..job import Job
from ..messages import InputError
from ..planning.field_layers import for_the_field
from ..planning.next_sites import Plannable, most_informative, most_promising
from ..space.selection import sites_under
from ..spec.choices import Aim
from ..spec.outputs import Returned
from .next_sites_spec import Spec


def run(job: Job) -> Returned:
    saved = open_fit(job)
    plannable = saved.able(Plannable, "used to choose sites")
    prospects = plannable.prospects(job[Spec.VISITS_PER_SITE], job.seed)
    occurrence = prospects.occurrence
    sites = replace(saved.fit.sites, feedback=job.feedback)
    count = job[Spec.COUNT]
    if job[Spec.AIM] is Aim.FIND_THE_SPECIES:
        choose = most_promising
        score_field = "chance_of_finding"
        settled = prospects.found
    else:
        choose = most_informative
        score_field = "variance_removed"
        settled = prospects.certain
    open_ = occurrence.any(axis=0) & ~settled
    if not job[Spec.REVISIT]:
        open_ &= ~prospects.surveyed
    if job.has(Spec.WITHIN):
        open_ &= sites_under(sites, job.layer(Spec.WITHIN))
    if count > open_.sum():
        raise InputError(
            f"COUNT is {count:,}, but only {open_.sum():,} sites are left. Lower it, or set "
            f"REVISIT."
        )
    chosen, scores = choose(occurrence, prospects.detection, open_, count)
    columns = {
        "rank": np.arange(1, count + 1),
        score_field: scores,
        "occurrence": occurrence[:, chosen].mean(axis=0),
    }
    job.write(Spec.OUTPUT, for_the_field(sites, chosen, columns))
    return {}
