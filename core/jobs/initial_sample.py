import numpy as np

from ..job import Job
from ..messages import InputError
from ..planning import samples
from ..planning.field_layers import for_the_field
from ..reading.sites import read_sites
from ..space import ground
from ..spec.choices import FirstStage
from ..spec.outputs import Returned
from ..tables.values import categories, refuse
from .initial_sample_spec import Spec


def run(job: Job) -> Returned:
    sites, ids = read_sites(job)
    size = job[Spec.SIZE]
    random = np.random.default_rng(job.seed)
    if size > len(ids):
        raise InputError(f"SIZE is {size:,}, but layer “{sites.name}” has only {len(ids):,} sites.")
    design = job[Spec.DESIGN]
    chance = np.full(len(ids), size / len(ids))
    if design is FirstStage.STRATIFIED:
        names = categories(sites, job.require(Spec.STRATA))
        if "" in names:
            refuse(sites, job.require(Spec.STRATA), names == "", "is not a stratum.")
        _, strata = np.unique(names, return_inverse=True)
        chosen, chance = samples.stratified(strata, size, random)
    elif design is FirstStage.BALANCED:
        in_metres = ground.on_the_ground(sites, "spread the sample")[0]
        chosen = samples.balanced(ground.centres(in_metres), size, random)
    else:
        chosen = random.permutation(len(ids))[:size]
    chosen = np.sort(chosen)
    columns = {
        "cluster": ids.values[chosen],
        "stage": np.ones(size, np.int32),
        "inclusion": chance[chosen],
    }
    job.write(Spec.OUTPUT, for_the_field(sites, chosen, columns))
    return {}
