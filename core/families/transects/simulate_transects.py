"""Simulate a species' detections along transects."""

import numpy as np
import shapely

from ... import limits
from ...arrays import Floats
from ...job import Job
from ...messages import counted
from ...reading.sites import read_sites
from ...results import outputs
from ...space import ground
from ...spec.outputs import Returned
from ...tables.layer import Layer, new_layer
from ...tables.values import numbers, refuse
from . import track_inputs
from .signs import draw_signs, two_states
from .simulate_transects_spec import Spec


def _occupancy(job: Job, sites: Layer) -> Floats:
    field = job[Spec.OCCUPANCY_FIELD]
    if not field:
        return np.full(len(sites), job[Spec.OCCUPANCY])
    occupancy = numbers(sites, field)
    valid = (occupancy >= 0) & (occupancy <= 1)
    if not valid.all():
        refuse(sites, field, ~valid, "is not a probability.")
    return occupancy


def run(job: Job) -> Returned:
    sites, ids = read_sites(job)
    layer, line_ids, tracks = track_inputs.read_tracks(job, sites)
    walked = track_inputs.walked_tracks(job, layer, tracks, sites, ids)
    random = np.random.default_rng(job.seed)
    occupancy = _occupancy(job, sites)
    high = job[Spec.RATE]
    stays = (job[Spec.STAY_HIGH], job[Spec.STAY_LOW])
    low = job[Spec.RATE_LOW]
    rates = np.array([high, high if low is None else low])
    lengths = walked.end - walked.start
    limits.check(
        lengths.sum() * max(*rates, 1 / min(stays)),
        limits.VISITS,
        "detections or runs",
        "Lower RATE or RATE_LOW, or raise STAY_HIGH or STAY_LOW.",
    )
    occupied = random.random(len(ids)) < occupancy
    signs = [
        start + draw_signs(length, rates, *two_states(*stays), random)
        if occupied[site]
        else np.empty(0)
        for start, length, site in zip(walked.start, lengths, walked.site, strict=True)
    ]
    piece = np.repeat(np.arange(len(signs)), [len(one) for one in signs])
    places = np.concatenate(signs)
    crs = ground.crs_of(layer, "place the detections")
    points = shapely.points(ground.move_points(tracks.points_at(places), tracks.crs, crs))
    columns = {
        "transect_id": line_ids.values[walked.row[piece]],
        "site_id": ids.values[walked.site[piece]],
    }
    job.write(Spec.DETECTIONS, new_layer("simulated detections", columns, points, crs))
    outputs.write_sites(job, Spec.TRUTH, sites, {"occupied": occupied.astype(int)})
    job.feedback.note(
        f"Simulated {counted(len(places), 'detection')} on {lengths.sum():,.1f} km of line."
    )
    return {}
