"""Simulated species, and surveys of them, held in memory."""

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...messages import Feedback
from ...parts import vecchia
from ...survey.covariates import covariates
from ...survey.single_season import Survey
from ...tables.ids import Ids
from ...tables.layer import Layer

_EXACT_SITES = 1500


def matern_field(
    points: Floats, practical_range: float, smoothness: float, random: np.random.Generator
) -> Floats:
    """A Gaussian field of unit variance at the points: exact for few sites, and from nearest
    neighbours for many."""
    noise = random.standard_normal(len(points))
    if len(points) <= _EXACT_SITES:
        apart = np.linalg.norm(points[:, None] - points, axis=2).round(2)
        distances, which = np.unique(apart, return_inverse=True)
        by_distance = vecchia.matern(distances, practical_range, smoothness)
        correlation = by_distance[which].reshape(len(points), -1)
        values, vectors = np.linalg.eigh(correlation)
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ (vectors.T @ noise))
    order = vecchia.coarse_to_fine(points, points[:0])
    near = vecchia.earlier_neighbours(points[order])
    distances = vecchia.log_distances(points[order], near)
    factor = vecchia.matern_factor(
        np.maximum(near, 0).astype(np.uint32), distances, practical_range, smoothness
    )
    return vecchia.unroll(factor, noise, np.empty(0))[np.argsort(order)]


def plain_survey(ids: Ids, surveyed: Integers, detected: Flags) -> Survey:
    """A survey without covariates or geometry. `detected` is (sites, visits), of which only the
    `surveyed` rows are used."""
    site = np.repeat(np.sort(surveyed), detected.shape[1])
    sites = Layer("simulated sites", {}, np.arange(len(ids)) + 1, feedback=Feedback())
    occupancy, detection = [
        covariates(terms=[], values={}, rows=rows, used=np.arange(rows), component="", unit="")
        for rows in (len(ids), len(site))
    ]
    return Survey(
        sites=sites,
        ids=ids,
        occupancy=occupancy,
        detection=detection,
        site=site,
        detected=detected[np.sort(surveyed)].ravel(),
    )
