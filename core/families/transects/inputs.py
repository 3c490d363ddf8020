"""Read transects and their detections: lines or GPS points on a map, or plain tables."""

from dataclasses import replace

import numpy as np
import shapely

from ... import limits
from ...arrays import Floats, Integers
from ...job import Job
from ...messages import InputError, counted
from ...space import ground, points
from ...space.tracks import GAP, Tracks, snap
from ...spec.parameters import Field
from ...survey.terms import Variable
from ...survey.variables import is_factor, read_variable
from ...survey.visits import sites_by_location
from ...tables import headings
from ...tables.dates import times
from ...tables.ids import Ids
from ...tables.layer import Layer, fold, new_layer
from ...tables.plausible import warn_of_repeated_rows
from ...tables.sightings import of_one_species, without_absences
from ...tables.values import detections, numbers, refuse
from .spec import Spec
from .survey import Along, Walked
from .track_inputs import amounts, ordered_transects, read_tracks, seconds, walked_tracks

_PURPOSE = "measure the transects"
_DAY = 86400


def _named_or_usual(job: Job, parameter: Field, layer: Layer, usual: str) -> str:
    return job[parameter] or layer.find(usual) or job.require(parameter)


def read_signs(job: Job) -> Layer:
    """The detections of the species. A table's coordinates make points if the transects are on a
    map, and it has no positions along them."""
    signs = of_one_species(job.layer(Spec.DETECTIONS), job[Spec.SPECIES])
    signs = without_absences(signs)
    if field := headings.guess(signs, None, ["independent"]):
        dependent = detections(signs, field) == 0
        if dependent.any():
            job.feedback.note_left_out(
                f"{signs.place(field)}: {counted(dependent.sum(), 'row')} left out, as not "
                "independent of an earlier one."
            )
        signs = signs.take(~dependent)
    if not len(signs):
        raise InputError(f"Layer “{signs.name}” has no detections, so nothing can be estimated.")
    warn_of_repeated_rows(signs, unique=True)
    mapped = job.has(Spec.TRACK_TIME) or job.layer(Spec.TRANSECTS).geometry is not None
    by_place = mapped and not (job.has(Spec.POSITION) or signs.find("position"))
    if by_place and signs.geometry is None and points.coordinate_fields(signs, job.coordinates):
        return points.need_points(signs, job.coordinates)
    return signs


def _timed_positions(
    job: Job, layer: Layer, signs: Layer, transect: Integers
) -> tuple[Floats, Floats]:
    """In days: each deployment's length, and each detection's time since its deployment began."""
    began = seconds(layer, job.require(Spec.START_TIME))
    field = job.require(Spec.DETECTION_TIME)
    end_field = job.require(Spec.END_TIME)
    days = (seconds(layer, end_field) - began) / _DAY
    length = amounts(layer, end_field, days, "a time after the start")
    position = (seconds(signs, field) - began[transect]) / _DAY
    # A date with no time of day is put at noon, or as near to it as the deployment allows.
    dated = ~times(signs, field).timed & (position > -1) & (position <= length[transect])
    position[dated] = np.clip(position + 0.5, 0, length[transect])[dated]
    return length, position


def from_tables(job: Job, sites: Layer, site_ids: Ids, signs: Layer) -> tuple[Walked, Ids, Floats]:
    """Transects given by their lengths or their times. Also their ids, and where each starts on
    the axis."""
    layer, ids = ordered_transects(job, job.layer(Spec.TRANSECTS))
    named = job[Spec.TRANSECT_SITE] or layer.find("site_id")
    site = site_ids.locate(layer, named) if named else sites_by_location(layer, sites)
    if (site < 0).any():
        raise InputError(
            f"{layer.place(index=int(np.argmin(site)))} lies in no site. Name TRANSECT_SITE."
        )
    transect = ids.locate(
        signs, _named_or_usual(job, Spec.DETECTION_TRANSECT, signs, "transect_id")
    )
    if job.has(Spec.START_TIME) and not job.has(Spec.LENGTH):
        unit = "days"
        length, position = _timed_positions(job, layer, signs, transect)
        field = job.require(Spec.DETECTION_TIME)
    else:
        unit = "units"
        by = _named_or_usual(job, Spec.LENGTH, layer, "length")
        length = amounts(layer, by, numbers(layer, by), "a length")
        field = _named_or_usual(job, Spec.POSITION, signs, "position")
        position = numbers(signs, field)
    farthest = length[transect]
    off = ~((position >= 0) & (position <= farthest * (1 + 1e-9)) & (farthest > 0))
    if off.any():
        refuse(signs, field, off, "is not between the start and the end of its transect.")
    if not length.any():
        raise InputError(f"Layer “{layer.name}” has no transect of any length.")
    if (length == 0).any():
        job.feedback.note_left_out(
            f"{counted((length == 0).sum(), 'transect')} of no length left out, as not surveyed."
        )
    start = np.cumsum(length + GAP) - length
    rows = np.flatnonzero(length)
    walked = Walked(
        layer=layer,
        unit=unit,
        start=start[rows],
        end=(start + length)[rows],
        site=site[rows],
        row=rows,
        detections=start[transect] + np.minimum(position, farthest),
    )
    return walked, ids, start


def from_map(
    job: Job, sites: Layer, site_ids: Ids, signs: Layer
) -> tuple[Walked, Ids, Floats, Tracks]:
    """Transects on a map, with each detection snapped to one. Also their ids, where each starts on
    the axis, and their tracks."""
    layer, ids, tracks = read_tracks(job, sites)
    walked = walked_tracks(job, layer, tracks, sites, site_ids)
    spots = ground.move_points(
        ground.centres(ground.shapes_of(signs, _PURPOSE)),
        ground.crs_of(signs, _PURPOSE),
        tracks.crs,
    )
    transect = None
    if job.has(Spec.DETECTION_TRANSECT):
        transect = ids.locate(signs, job.require(Spec.DETECTION_TRANSECT))
    when = None
    if job.has(Spec.DETECTION_TIME):
        when = seconds(signs, job.require(Spec.DETECTION_TIME))
    tolerance = job[Spec.TOLERANCE]
    places, guessed = snap(tracks, shapely.points(spots), tolerance, transect, when)
    far = np.isnan(places)
    lost = walked.piece_at(np.nan_to_num(places, nan=-GAP)) < 0
    if lost.any():
        job.feedback.warn_left_out(
            f"{counted(lost.sum(), 'detection')} left out: {far.sum():,} more than {tolerance:g} "
            f"m from a line, and {(lost & ~far).sum():,} outside every site. UNPLACED "
            "has them."
        )
    if guessed:
        job.feedback.warn(
            f"{counted(guessed, 'detection')} on a way that was walked more than once put on the "
            f"first pass, which makes detections look clustered. Name DETECTION_TIME, or keep "
            f"only one pass."
        )
    reasons = np.where(far, "too far from a line", "outside every site").astype(object)
    job.write(Spec.UNPLACED, signs.with_columns({"reason": reasons}).take(lost))
    first_leg = np.searchsorted(tracks.row, np.arange(len(layer)))
    origins = tracks.start[np.minimum(first_leg, len(tracks.row) - 1)]
    return replace(walked, detections=places[~lost]), ids, origins, tracks


def along_sections(job: Job, ids: Ids, origins: Floats, tracks: Tracks | None) -> Along:
    """Covariates from a table with a transect and the fields `start` and `end`, measured along
    it."""
    table = job.layer(Spec.SECTIONS)
    transect = ids.locate(table, _named_or_usual(job, Spec.SECTION_TRANSECT, table, "transect_id"))
    edges = np.array(
        [amounts(table, name, numbers(table, name), "a position") for name in ("start", "end")]
    )
    if tracks is None:
        line_ends = np.r_[origins[1:] - GAP, np.inf]
        start, end = np.minimum(origins[transect] + edges, line_ends[transect])
    else:  # a multi-part line has gaps on the axis that were not walked
        length = tracks.end - tracks.start
        before = np.cumsum(length) - length
        first = np.searchsorted(tracks.row, transect, "left")
        last = np.searchsorted(tracks.row, transect, "right") - 1
        walked = np.minimum(before[first] + edges, (before + length)[last])
        start, end = np.interp(
            walked + np.array([[1e-9], [-1e-9]]),
            np.c_[before, before + length].ravel(),
            np.c_[tracks.start, tracks.end].ravel(),
        )
    order = np.argsort(start)
    overlap = np.zeros(len(table), bool)
    overlap[order[1:]] = start[order[1:]] < end[order[:-1]] - 1e-6
    if overlap.any():
        refuse(table, "start", overlap, "lies within another section of its transect.")

    def read(variable: Variable, places: Floats) -> np.ndarray:
        row = order[np.maximum(np.searchsorted(start[order], places) - 1, 0)]
        values = read_variable(table, variable)[row]
        outside = (places < start[row]) | (places > end[row])
        values[outside] = "" if is_factor(values) else np.nan
        return values

    return Along(np.r_[start, end], lambda name: table.find(name) is not None, read)


def along_rasters(job: Job, walked: Walked, tracks: Tracks) -> Along:
    """Covariates from rasters, sampled at the middle of each section of at most SECTION_LENGTH."""
    from ...covariates.raster_files import open_raster

    sources = {fold(source.name): source for source in job.sources(Spec.DETECTION_RASTERS)}
    counts = np.ceil((walked.end - walked.start) * 1000 / job[Spec.SECTION_LENGTH])
    limits.check(counts.sum(), limits.VISITS, "sections of line", "Raise SECTION_LENGTH.")
    cuts = [
        np.linspace(a, b, int(n) + 1)
        for a, b, n in zip(walked.start, walked.end, counts, strict=True)
    ]

    def read(variable: Variable, places: Floats) -> np.ndarray:
        source = sources[fold(variable.field)]
        with open_raster(source, job.feedback) as raster:
            spots = ground.move_points(tracks.points_at(places), tracks.crs, raster.crs)
            values = raster.at_points(1, spots)
        return read_variable(new_layer(source.name, {variable.field: values}), variable)

    return Along(np.concatenate(cuts), lambda name: fold(name) in sources, read)
