import numpy as np
from scipy import special

from ... import limits
from ...arrays import Floats
from ...job import Job, Values
from ...messages import counted
from ...numerics.links import Link
from ...parts.vecchia import usual_range
from ...reading import surveys as survey_tables
from ...results import outputs
from ...space import ground
from ...tables.layer import new_layer
from .populations import matern_field


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / max(values.std(), 1e-6))


def run(job: Job) -> Values:
    sites, ids = survey_tables.read_sites(job)
    count, random, link = len(ids), np.random.default_rng(job.seed), job.choice("LINK", Link.PROBIT)
    repeats = job.count("VISITS_PER_SITE", 3)
    limits.check(count * repeats, limits.VISITS, "visits", "Ask for fewer.")
    lonlat = ground.lonlat_centres(sites, "simulate a species")
    east, north = ground.move_points(lonlat, ground.WGS84, ground.local_equal_area(lonlat)).T
    points = ground.earth_centred(lonlat)
    shape = job.number("RANGE", usual_range(points), 1e-3), job.number("SMOOTHNESS", 1, 0.1, 10)
    covariates = {"east": east, "north": north, "clustered": matern_field(points, *shape, random)}
    covariates = {name: _standardised(values) for name, values in covariates.items()}

    def slope(name: str, usual: float) -> float:
        return job.number(f"{name.upper()}_SLOPE", usual, -100, 100)

    def intercept(name: str, usual: float) -> float:
        inverse = special.ndtri if link is Link.PROBIT else special.logit
        return float(inverse(job.number(name, usual, most=1)))

    effects = [
        slope(name, usual) * covariates[name]
        for name, usual in zip(covariates, (0, 0.5, 1), strict=True)
    ]
    occupancy = link.probability(intercept("OCCUPANCY", 0.5) + np.sum(effects, axis=0))
    occupied = random.random(count) < occupancy
    surveyed = np.sort(
        random.permutation(count)[: round(job.number("SURVEYED", 0.5, most=1) * count)]
    )
    site = np.repeat(surveyed, repeats)
    weather, ease = random.standard_normal(len(site)).round(3), random.standard_normal(count)
    chance = link.probability(
        intercept("DETECTION", 0.4)
        + slope("weather", 0) * weather
        + job.number("DETECTION_SD", 0) * ease[site]
    )
    detected = occupied[site] & (random.random(len(site)) < chance)
    visits = {"site_id": ids.values[site], "visit": np.tile(np.arange(repeats) + 1, len(surveyed))}
    job.write(
        "VISITS",
        new_layer("simulated visits", visits | {"weather": weather, "detected": detected * 1}),
    )
    named = {} if sites.find("site_id") or sites.find("cell_id") else {"site_id": ids.values}
    outputs.write_sites(
        job,
        sites,
        named | covariates | {"true_occupancy": occupancy, "occupied": occupied * 1},
        "TRUTH",
    )
    job.feedback.note(
        f"Simulated {counted(len(site), 'visit')}. The species occupies {occupied.sum():,} of "
        f"{counted(count, 'site')}, and was found at {len(np.unique(site[detected])):,}."
    )
    return {}
