"""What a spatial effect needs to know of the sites: their neighbours, places or clusters."""

import numpy as np
from scipy import sparse

from ..arrays import Integers, Texts
from ..job import Job
from ..messages import InputError
from ..parts.settings import Settings, Structure
from ..space import ground, neighbours
from ..spec.choices import Spatial
from ..spec.fitting import ModelChoices
from ..survey.visits import Visits
from ..tables.ids import Ids
from ..tables.layer import Layer
from ..tables.values import refuse, texts


def read_neighbours(job: Job, sites: Layer, ids: Ids, otherwise: str) -> sparse.csr_array:
    """(sites, sites), from NEIGHBOURS or else from the polygons that touch.

    `otherwise` tells the user how to fit a model that needs none.
    """
    if job.has(ModelChoices.NEIGHBOURS):
        matrix = neighbours.from_pairs(job.layer(ModelChoices.NEIGHBOURS), ids)
    elif sites.geometry is None or not ground.are_polygons(
        ground.shapes_of(sites, "find neighbours")
    ):
        raise InputError(
            f"Layer “{sites.name}” is not made of polygons, so the model does not know which sites "
            f"are neighbours. Give NEIGHBOURS, made by distance, or {otherwise}."
        )
    else:
        matrix = neighbours.touching(sites)
    neighbours.describe(matrix, ids, job.feedback)
    return matrix


def _cluster_labels(job: Job, sites: Layer, visits: Visits | None) -> Texts | None:
    """From CLUSTER, or a field called `cluster`, of the sites or else of the visits."""
    name = job[ModelChoices.CLUSTER] or "cluster"
    if sites.find(name):
        return texts(sites, name)
    if visits is None or not visits.layer.find(name):
        # `texts` refuses a CLUSTER that neither layer has.
        return texts(sites, name) if job.has(ModelChoices.CLUSTER) else None
    labels = np.full(len(sites), "", object)
    of_visits = texts(visits.layer, name)
    labels[visits.site] = of_visits
    disagreeing = labels[visits.site] != of_visits
    if job.has(ModelChoices.CLUSTER) and disagreeing.any():
        problem = "differs from the cluster of another visit to that site."
        refuse(visits.layer, name, disagreeing, problem)
    return labels


def _clusters(job: Job, labels: Texts | None) -> Integers:
    """A number for each site's cluster. A site without a label has a negative one of its own."""
    if labels is None:
        raise InputError(
            "The cluster effect needs CLUSTER, the field that names each site's cluster."
        )
    _, named = np.unique(labels.astype(str), return_inverse=True)
    alone = np.isin(labels, ("", "NA"))
    cluster = np.where(alone, -1 - np.arange(len(labels)), named)
    if len(np.unique(cluster)) == len(cluster):
        job.feedback.warn("No two sites share a cluster, so the data say nothing about its effect.")
    return cluster


def read_structure(
    job: Job, sites: Layer, ids: Ids, settings: Settings, visits: Visits | None = None
) -> Structure:
    """The sites' neighbours, places in metres or clusters, as the spatial effect needs; or None."""
    if settings.spatial.needs_neighbours:
        return read_neighbours(job, sites, ids, "set SPATIAL to Matérn or none")
    if settings.spatial is Spatial.MATERN:
        return ground.earth_centred(ground.lonlat_centres(sites, "measure distances for Matérn"))
    labels = _cluster_labels(job, sites, visits)
    if settings.spatial is Spatial.CLUSTER:
        return _clusters(job, labels)
    given = [] if labels is None else list(labels[labels != ""])
    if len(set(given)) < len(given):
        job.feedback.warn(
            "The sites carry cluster labels, but are fitted as independent. After adaptive "
            "sampling that overstates occupancy, and in Pacifici et al. (2016) its 90% intervals "
            "covered the truth as seldom as 1% of the time. Use the Matérn or the cluster effect."
        )
    return None
