import numpy as np
from scipy import special

from ... import limits
from ...arrays import Floats
from ...job import Job, Values
from ...messages import InputError, counted
from ...reading import settings as fitting
from ...reading import surveys as survey_tables
from ...results.series import long_layer
from ...space.links import COMPASS, Links, measure_links
from ...space.selection import sites_under
from ...spec.choices import Decimal
from ...survey.seasons import Seasons
from ...tables.layer import Layer, new_layer
from ...tables.numbers import parse_number
from ...tables.values import numbers, refuse


def _link_chances(job: Job, sites: Layer, links: Links) -> Floats:
    """The chance that each link's end, if occupied, colonises its start."""
    words = (job.text("RATES") or "0.1").replace(";", " ").replace(",", " ").split()
    rates = np.array([parse_number(word, Decimal.POINT) for word in words], float)
    if len(rates) not in (1, 8) or not ((rates >= 0) & (rates <= 1)).all():
        raise InputError(
            f"RATES must be one probability, or eight for colonisation from {', '.join(COMPASS)}."
        )
    chances = np.resize(rates, 8)[links.compass]
    if field := job.text("GRADIENT_FIELD"):
        habitat = numbers(sites, field)
        if np.isnan(habitat).any():
            refuse(sites, field, np.isnan(habitat), "is missing.")
        gradient = (habitat[links.end] - habitat[links.start]) / links.widths
        chances = special.ndtr(
            special.ndtri(chances) + job.number("GRADIENT_SLOPE", -1, -np.inf) * gradient
        )
    return chances


def run(job: Job) -> Values:
    sites, ids = survey_tables.read_sites(job)
    count, random = len(ids), np.random.default_rng(job.seed)
    seasons = Seasons(
        job.count("FIRST_SEASON", 2001, 0), job.count("SEASONS", 6, 2, limits.SEASONS)
    )
    repeats = job.count("VISITS_PER_SEASON", 4)
    limits.check(count * seasons.count * repeats, limits.VISITS, "visits", "Ask for fewer.")
    adjacency = fitting.read_neighbours(job, sites, ids, "use a lattice")
    links = measure_links(sites, ids, adjacency, job.optional_layer("NEIGHBOURS"))
    escape = np.log(np.maximum(1 - _link_chances(job, sites, links), 1e-300))
    persistence, far = (
        job.number("PERSISTENCE", 0.9, most=1),
        job.number("LONG_DISTANCE", 0.005, most=1),
    )

    chance, occupied = np.empty((count, seasons.count)), np.empty((count, seasons.count), bool)
    chance[:, 0] = job.number("FIRST_OCCUPANCY", 0.1, most=1)
    if job.has("START"):
        chance[:, 0] = sites_under(sites, job.places("START"))
    for t in range(seasons.count):
        if t:
            source = occupied[links.end, t - 1]
            near = -np.expm1(np.bincount(links.start, source * escape, count))
            arrives = np.where(np.bincount(links.start, source, count) > 0, near, far)
            chance[:, t] = np.where(occupied[:, t - 1], persistence, arrives)
        occupied[:, t] = random.random(count) < chance[:, t]

    surveyed = random.random(occupied.shape) < job.number("SURVEYED", 0.75, most=1)
    site, season = np.repeat(np.nonzero(surveyed), repeats, axis=1)
    detected = occupied[site, season] & (
        random.random(len(site)) < job.number("DETECTION", 0.5, most=1)
    )
    columns = {
        "site_id": ids.values[site],
        "season": seasons.numbers[season],
        "detected": detected * 1,
    }
    job.write("VISITS", new_layer("simulated visits", columns))
    if job.output("TRUTH"):
        job.write(
            "TRUTH",
            long_layer(sites, ids, seasons, {"occupancy": chance, "occupied": occupied * 1}),
        )
    job.feedback.note(
        f"Simulated {counted(len(site), 'visit')}. The range goes from {occupied[:, 0].sum():,} to "
        f"{counted(occupied[:, -1].sum(), 'site')}."
    )
    return {}
