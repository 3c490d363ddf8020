"""Read and check the detectors, and when they were out of use."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from scipy.spatial import KDTree

from ...arrays import Floats, Integers
from ...importers import secr_files
from ...importers.capture_times import Timescale
from ...importers.captures import CaptureChoices, of_one_session
from ...importers.detectors import DETECTOR_FIELDS, match_detectors
from ...job import Job
from ...messages import InputError, first_few
from ...space import ground, points
from ...survey.long_table import named_sites
from ...tables import headings
from ...tables.ids import Ids, id_order, unique_ids
from ...tables.layer import Layer
from ...tables.values import refuse
from .spec import DetectorLayer

_PURPOSE = "measure distances between detectors"


@dataclass(frozen=True)
class Detectors:
    layer: Layer
    ids: Ids
    places: Floats
    crs: CRS  # of `places`


def _in_order(layer: Layer, ids: Ids) -> tuple[Detectors, Integers]:
    """Also the place that each row of the layer has among them."""
    order = id_order(ids)
    shapes, crs = ground.on_the_ground(layer.take(order), _PURPOSE)
    detectors = Detectors(layer.take(order), ids.take(order), ground.centres(shapes), crs)
    return detectors, np.argsort(order)


def read_detectors(job: Job) -> Detectors:
    """The layer DETECTORS, in the order of its ids."""
    layer = points.need_points(job.layer(DetectorLayer.DETECTORS), job.coordinates)
    field = job[DetectorLayer.DETECTOR_ID] or layer.find("detector")
    return _in_order(layer, unique_ids(layer, field))[0]


def _from_captures(table: Layer, choices: CaptureChoices) -> Layer:
    """Where one table holds everything, a detector is known only by its rows."""
    field = headings.need(table, choices.detector, DETECTOR_FIELDS, "CAPTURE_DETECTOR")
    located = points.need_points(of_one_session(table, choices), choices.coordinates)
    table.feedback.warn(
        f"There is no layer of detectors, so they are those that “{table.name}” names. Leaving out "
        "detectors that caught nothing overstates density: give each a row with no animal, or give "
        "DETECTORS."
    )
    return named_sites(located, field, list(located.columns))[0]


def detectors_of(
    job: Job, whole: Layer, captures: Layer, choices: CaptureChoices
) -> tuple[Detectors, Integers]:
    """The detectors, and each capture's. `whole` is the table from which the captures were
    chosen."""
    if job.has(DetectorLayer.DETECTORS):
        layer = secr_files.read_traps(
            job.source(DetectorLayer.DETECTORS), job.spelling, job.feedback
        )
    else:
        layer = _from_captures(whole, choices)
    layer = points.need_points(of_one_session(layer, choices), choices.coordinates)
    ids, detector = match_detectors(
        layer, captures, choices.detector_id, choices.detector, choices.coordinates
    )
    detectors, place = _in_order(layer, ids)
    return detectors, place[detector]


def check_far_detectors(detectors: Detectors, animal: Integers, detector: Integers) -> None:
    """Refuse a detector that seems to share animals with the rest from far away, which would make
    σ enormous."""
    layer = detectors.layer
    far = points.far_off(detectors.places)
    shared = np.intersect1d(animal[far[detector]], animal[~far[detector]])
    guilty = np.unique(detector[far[detector] & np.isin(animal, shared)])
    if not len(guilty):
        points.warn_of_far_places(layer, detectors.ids.values)
        return
    km = KDTree(detectors.places[~far]).query(detectors.places[guilty])[0].min() / 1000
    raise InputError(
        f"Layer “{layer.name}”: detector {first_few(detectors.ids.values[guilty])} (row "
        f"{first_few(layer.rows[guilty])}) is {km:,.1f} km from all the rest, yet caught the same "
        "animals. Correct its coordinates; or if an animal did go so far, leave that capture out."
    )


def read_outages(job: Job, ids: Ids, scale: Timescale) -> Floats:
    """(outages, 3): the detector, and the hours at which it stopped and started again."""
    table = job.optional_layer(DetectorLayer.OUTAGES)
    if table is None or not len(table):
        return np.empty((0, 3))
    start = scale.hours(table, "start")
    end = scale.hours(table, "end", to_the_end_of_the_day=True)
    if (end < start).any():
        refuse(table, "end", end < start, "is before the outage's start.")
    return np.c_[ids.locate(table, "detector"), start, end]
