"""Simulate a range that spreads between neighbours, and repeat visits to it in each season."""

import numpy as np
from scipy import special

from ... import limits
from ...arrays import Flags, Floats
from ...job import Job
from ...messages import InputError, counted
from ...reading.sites import read_sites
from ...reading.structure import read_neighbours
from ...results.series import long_layer
from ...space.links import COMPASS, Links, measure_links
from ...space.selection import sites_under
from ...spec.choices import Decimal
from ...spec.outputs import Returned
from ...survey.seasons import Seasons
from ...tables.layer import Layer, new_layer
from ...tables.numbers import parse_number
from ...tables.values import numbers, refuse
from .simulate_spread_spec import Spec


def _link_chances(job: Job, sites: Layer, links: Links) -> Floats:
    """The chance that each link's end, if occupied, colonises its start."""
    words = job.require(Spec.RATES).replace(";", " ").replace(",", " ").split()
    rates = np.array([parse_number(word, Decimal.POINT) for word in words], float)
    if len(rates) not in (1, 8) or not ((rates >= 0) & (rates <= 1)).all():
        raise InputError(
            f"RATES must be one probability, or eight for colonisation from {', '.join(COMPASS)}."
        )
    chances = np.resize(rates, 8)[links.compass]
    if field := job[Spec.GRADIENT_FIELD]:
        habitat = numbers(sites, field)
        if np.isnan(habitat).any():
            refuse(sites, field, np.isnan(habitat), "is missing.")
        gradient = (habitat[links.end] - habitat[links.start]) / links.widths
        chances = special.ndtr(special.ndtri(chances) + job[Spec.GRADIENT_SLOPE] * gradient)
    return chances


def _history(
    job: Job, sites: Layer, links: Links, seasons: Seasons, random: np.random.Generator
) -> tuple[Floats, Flags]:
    """The chance of occupancy given the season before, and the states: both (sites, seasons)."""
    count = len(sites)
    log_escape = np.log(np.maximum(1 - _link_chances(job, sites, links), 1e-300))
    persistence = job[Spec.PERSISTENCE]
    far = job[Spec.LONG_DISTANCE]
    chance = np.empty((count, seasons.count))
    occupied = np.empty((count, seasons.count), bool)
    chance[:, 0] = job[Spec.FIRST_OCCUPANCY]
    if job.has(Spec.START):
        chance[:, 0] = sites_under(sites, job.places(Spec.START))
    for t in range(seasons.count):
        if t > 0:
            source = occupied[links.end, t - 1]
            near = -np.expm1(np.bincount(links.start, source * log_escape, count))
            arrives = np.where(np.bincount(links.start, source, count) > 0, near, far)
            chance[:, t] = np.where(occupied[:, t - 1], persistence, arrives)
        occupied[:, t] = random.random(count) < chance[:, t]
    return chance, occupied


def run(job: Job) -> Returned:
    sites, ids = read_sites(job)
    count = len(ids)
    random = np.random.default_rng(job.seed)
    seasons = Seasons(job[Spec.FIRST_SEASON], job[Spec.SEASONS])
    repeats = job[Spec.VISITS_PER_SEASON]
    advice = "Lower SEASONS or VISITS_PER_SEASON."
    limits.check(count * seasons.count * repeats, limits.VISITS, "visits", advice)
    adjacency = read_neighbours(job, sites, ids, "use a lattice")
    links = measure_links(sites, ids, adjacency, job.optional_layer(Spec.NEIGHBOURS))
    chance, occupied = _history(job, sites, links, seasons, random)

    surveyed = random.random(occupied.shape) < job[Spec.SURVEYED]
    site, season = np.repeat(np.nonzero(surveyed), repeats, axis=1)
    detected = occupied[site, season] & (random.random(len(site)) < job[Spec.DETECTION])
    columns = {
        "site_id": ids.values[site],
        "season": seasons.numbers[season],
        "detected": detected.astype(int),
    }
    job.write(Spec.VISITS, new_layer("simulated visits", columns))
    if job[Spec.TRUTH]:
        truth = {"occupancy": chance, "occupied": occupied.astype(int)}
        job.write(Spec.TRUTH, long_layer(sites, ids, seasons, truth))
    job.feedback.note(
        f"Simulated {counted(len(site), 'visit')}. The range goes from {occupied[:, 0].sum():,} to "
        f"{counted(occupied[:, -1].sum(), 'site')}."
    )
    return {}
