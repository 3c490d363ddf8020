"""Simulate a species, and repeat visits to the user's sites."""

import numpy as np
from scipy import special

from ... import limits
from ...arrays import Floats
from ...job import Job
from ...messages import counted
from ...numerics.links import Link
from ...parts.vecchia import usual_range
from ...reading.sites import read_sites
from ...results import outputs
from ...space import ground
from ...spec.outputs import Returned
from ...tables.layer import new_layer
from .populations import matern_field
from .simulate_occupancy_spec import Spec


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / max(values.std(), 1e-6))


def run(job: Job) -> Returned:
    sites, ids = read_sites(job)
    count = len(ids)
    random = np.random.default_rng(job.seed)
    link = Link(job[Spec.LINK])
    repeats = job[Spec.VISITS_PER_SITE]
    limits.check(count * repeats, limits.VISITS, "visits", "Lower VISITS_PER_SITE.")
    lonlat = ground.lonlat_centres(sites, "simulate a species")
    east, north = ground.move_points(lonlat, ground.WGS84, ground.local_equal_area(lonlat)).T
    points = ground.earth_centred(lonlat)
    practical_range = job[Spec.RANGE] or usual_range(points)
    clustered = matern_field(points, practical_range, job[Spec.SMOOTHNESS], random)
    covariates = {"east": east, "north": north, "clustered": clustered}
    covariates = {name: _standardised(values) for name, values in covariates.items()}

    inverse = special.ndtri if link is Link.PROBIT else special.logit
    slopes = {"east": Spec.EAST_SLOPE, "north": Spec.NORTH_SLOPE, "clustered": Spec.CLUSTERED_SLOPE}
    effects = [job[slope] * covariates[name] for name, slope in slopes.items()]
    occupancy = link.probability(inverse(job[Spec.OCCUPANCY]) + np.sum(effects, axis=0))
    occupied = random.random(count) < occupancy
    surveyed = np.sort(random.permutation(count)[: round(job[Spec.SURVEYED] * count)])
    site = np.repeat(surveyed, repeats)
    weather = random.standard_normal(len(site)).round(3)
    ease = random.standard_normal(count)
    chance = link.probability(
        inverse(job[Spec.DETECTION])
        + job[Spec.WEATHER_SLOPE] * weather
        + job[Spec.DETECTION_SD] * ease[site]
    )
    detected = occupied[site] & (random.random(len(site)) < chance)
    visits = {
        "site_id": ids.values[site],
        "visit": np.tile(np.arange(repeats) + 1, len(surveyed)),
        "weather": weather,
        "detected": detected.astype(int),
    }
    job.write(Spec.VISITS, new_layer("simulated visits", visits))
    named = {} if sites.find("site_id") or sites.find("cell_id") else {"site_id": ids.values}
    truth = {"true_occupancy": occupancy, "occupied": occupied.astype(int)}
    outputs.write_sites(job, Spec.TRUTH, sites, named | covariates | truth)
    job.feedback.note(
        f"Simulated {counted(len(site), 'visit')}. The species occupies {occupied.sum():,} of "
        f"{counted(count, 'site')}, and was found at {len(np.unique(site[detected])):,}."
    )
    return {}
