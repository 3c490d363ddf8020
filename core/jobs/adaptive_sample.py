import numpy as np

from ..arrays import Flags, Floats, Integers, Texts
from ..job import Job
from ..messages import InputError, counted
from ..planning.field_layers import for_the_field
from ..planning.samples import next_stage
from ..reading.surroundings import read_surroundings
from ..reading.visits import read_sites_and_visits
from ..spec.outputs import Returned
from ..tables.ids import Ids
from ..tables.layer import Layer
from ..tables.values import numbers, texts
from .adaptive_sample_spec import Spec


def _so_far(sites: Layer, ids: Ids, surveyed: Flags) -> tuple[Texts, Floats]:
    """Each site's cluster and stage, from an earlier run. Any other surveyed site starts its
    own."""
    cluster = np.full(len(ids), "", object)
    stage = np.full(len(ids), np.nan)
    if sites.find("cluster") and sites.find("stage"):
        cluster = texts(sites, "cluster")
        stage = numbers(sites, "stage")
    new = surveyed & (cluster == "")
    cluster[new] = ids.values[new]
    stage[new] = 1
    return cluster, stage


def _write(
    job: Job,
    sites: Layer,
    ids: Ids,
    *,
    cluster: Texts,
    stage: Floats,
    added: Integers,
    parents: Integers,
) -> None:
    """The new sites, trigger by trigger; and every site, with nulls where it is in no cluster."""
    stages = np.ma.masked_invalid(stage).filled(0).astype(np.int32)
    labels = {
        "cluster": np.where(cluster == "", np.array(None), cluster),
        "stage": np.ma.masked_equal(stages, 0),
    }
    order = np.lexsort([added, parents])
    columns = {name: column[added[order]] for name, column in labels.items()}
    columns["trigger"] = ids.values[parents[order]]
    job.write(Spec.OUTPUT, for_the_field(sites, added[order], columns))
    job.write(Spec.CLUSTERS, sites.replacing(labels).take(np.argsort(sites.rows)))


def run(job: Job) -> Returned:
    sites, ids, visits = read_sites_and_visits(job)
    surveyed = np.bincount(visits.site, minlength=len(ids)) > 0
    if surveyed.all():
        raise InputError(
            f"Every site of layer “{sites.name}” is surveyed. Give the whole lattice as SITES."
        )
    cluster, stage = _so_far(sites, ids, surveyed)
    if waiting := ((cluster != "") & ~surveyed).sum():
        job.feedback.warn(
            f"{counted(waiting, 'site')} chosen earlier but not yet surveyed, and not chosen again."
        )
    # Sites of earlier stages have had their turn.
    latest = stage == np.nanmax(stage[surveyed], initial=1)
    detections = np.bincount(visits.site, visits.detected, len(ids))
    triggers = np.flatnonzero(latest & (detections >= job[Spec.THRESHOLD]))
    random = np.random.default_rng(job.seed)
    budget = job[Spec.BUDGET]
    around = read_surroundings(job, sites, ids)
    taken = cluster != ""
    added, parents = next_stage(around, triggers, taken, random, each=job[Spec.PER_CLUSTER])
    job.feedback.note(
        f"{counted(len(triggers), 'site')} reached the threshold, with "
        f"{counted(len(added), 'new site')} around."
    )
    if budget is not None and len(added) > budget:
        job.feedback.note_left_out(
            f"{counted(len(added) - budget, 'site')} left out at random, cluster by cluster, for "
            f"the budget."
        )
        added = added[:budget]
        parents = parents[:budget]
    cluster[added] = cluster[parents]
    stage[added] = np.nanmax(stage) + 1
    _write(job, sites, ids, cluster=cluster, stage=stage, added=added, parents=parents)
    return {Spec.ADDED: len(added)}
