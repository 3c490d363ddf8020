"""What a spatial effect needs to know of the sites: their neighbours, places or clusters."""

import numpy as np
from scipy import sparse

from ..arrays import Texts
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
    """`otherwise` says how to fit a model that needs none."""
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
    if sites.find(name) or (
        job.has(ModelChoices.CLUSTER) and not (visits and visits.layer.find(name))
    ):
        return texts(sites, name)
    if visits is None or not visits.layer.find(name):
        return None
    labels = np.full(len(sites), "", object)
    of_visits = texts(visits.layer, name)
    labels[visits.site] = of_visits
    if job.has(ModelChoices.CLUSTER) and (labels[visits.site] != of_visits).any():
        refuse(
            visits.layer,
            name,
            labels[visits.site] != of_visits,
            "differs from the cluster of another visit to that site.",
        )
    return labels


def read_structure(
    job: Job, sites: Layer, ids: Ids, settings: Settings, visits: Visits | None = None
) -> Structure:
    if settings.spatial.needs_neighbours:
        return read_neighbours(job, sites, ids, "set SPATIAL to Matérn or none")
    if settings.spatial is Spatial.MATERN:
        return ground.earth_centred(ground.lonlat_centres(sites, "measure distances for Matérn"))
    labels = _cluster_labels(job, sites, visits)
    if settings.spatial is Spatial.CLUSTER:
        if labels is None:
            raise InputError(
                "The cluster effect needs CLUSTER, the field that names each site's cluster."
            )
        alone = np.isin(labels, ("", "NA"))
        cluster = np.where(
            alone,
            -1 - np.arange(len(labels)),
            np.unique(labels.astype(str), return_inverse=True)[1],
        )
        if len(np.unique(cluster)) == len(cluster):
            job.feedback.warn(
                "No two sites share a cluster, so the data say nothing about its effect."
            )
        return cluster
    if labels is not None and len(set(labels[labels != ""])) < (labels != "").sum():
        job.feedback.warn(
            "The sites carry cluster labels, but are fitted as independent. After adaptive "
            "sampling that overstates occupancy, and in Pacifici et al. (2016) its 90% intervals "
            "covered the truth as seldom as 1% of the time. Use the Matérn or the cluster effect."
        )
    return None
