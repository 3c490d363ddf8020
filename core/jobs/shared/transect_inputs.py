"""Read transects and their detections: lines or GPS points on a map, or plain tables."""

from dataclasses import replace

import numpy as np
import shapely

from ... import limits
from ...arrays import Floats, Integers
from ...messages import InputError, counted
from ...space import ground
from ...space.tracks import GAP, Tracks, cut_at_sites, make_tracks, snap
from ...survey.formula import Variable
from ...survey.transects import Along, Walked
from ...survey.variables import is_factor, read_variable
from ...survey.visits import sites_by_location
from ...tables.dates import times
from ...tables.ids import Ids, id_order, unique_ids
from ...tables.layer import Layer, fold, new_layer
from ...tables.values import numbers, refuse, texts
from ..job import Job

_PURPOSE = "measure the transects"
_DAY = 86400


def _field(job: Job, parameter: str, layer: Layer, usual: str) -> str | None:
    return job.text(parameter) or layer.find(usual)


def _seconds(layer: Layer, field: str) -> Floats:
    read = times(layer, field)
    return np.asarray(read.clock - np.nan_to_num(read.offset))


def _positive(layer: Layer, field: str, values: Floats, what: str) -> Floats:
    if not (values >= 0).all():
        refuse(layer, field, ~(values >= 0), f"does not give {what}.")
    return values


def _ordered(job: Job) -> tuple[Layer, Ids]:
    layer = job.layer("TRANSECTS")
    field = _field(job, "TRANSECT_ID", layer, "transect_id")
    ids = unique_ids(layer if field else replace(layer, columns={}), field)
    return layer.take(id_order(ids)), ids.take(id_order(ids))


def from_tables(job: Job, sites: Layer, site_ids: Ids, signs: Layer) -> tuple[Walked, Ids, Floats]:
    """Also the transects' ids, and where each starts on the axis."""
    layer, ids = _ordered(job)
    named = _field(job, "TRANSECT_SITE", layer, "site_id")
    site = site_ids.locate(layer, named) if named else sites_by_location(layer, sites)
    if (site < 0).any():
        raise InputError(
            f"{layer.place(index=int(np.argmin(site)))} lies in no site. Name TRANSECT_SITE."
        )
    own = ids.locate(
        signs,
        _field(job, "DETECTION_TRANSECT", signs, "transect_id")
        or job.require("DETECTION_TRANSECT"),
    )
    if job.has("START_TIME") and not job.has("LENGTH"):
        unit, began, field = (
            "days",
            _seconds(layer, job.require("START_TIME")),
            job.require("DETECTION_TIME"),
        )
        length = _positive(
            layer,
            job.require("END_TIME"),
            (_seconds(layer, job.require("END_TIME")) - began) / _DAY,
            "a time after the start",
        )
        position = (_seconds(signs, field) - began[own]) / _DAY
        dated = ~times(signs, field).timed & (position > -1) & (position <= length[own])
        position[dated] = np.clip(position + 0.5, 0, length[own])[dated]
    else:
        unit, by = "units", _field(job, "LENGTH", layer, "length") or job.require("LENGTH")
        length, field = (
            _positive(layer, by, numbers(layer, by), "a length"),
            _field(job, "POSITION", signs, "position") or job.require("POSITION"),
        )
        position = numbers(signs, field)
    off = ~((position >= 0) & (position <= length[own] * (1 + 1e-9)) & (length[own] > 0))
    if off.any():
        refuse(signs, field, off, "is not between the start and the end of its transect.")
    if not length.any():
        raise InputError(f"Layer “{layer.name}” has no transect of any length.")
    if (length == 0).any():
        job.feedback.note(
            f"{counted((length == 0).sum(), 'transect')} of no length left out, as not surveyed."
        )
    start, rows = np.cumsum(length + GAP) - length, np.flatnonzero(length)
    return (
        Walked(
            layer,
            unit,
            start[rows],
            (start + length)[rows],
            site[rows],
            rows,
            start[own] + np.minimum(position, length[own]),
        ),
        ids,
        start,
    )


def read_tracks(job: Job, sites: Layer) -> tuple[Layer, Ids, Tracks, np.ndarray]:
    """The layer with a row per track, their ids, the tracks, and the sites in the tracks' CRS."""
    cells, crs = ground.on_the_ground(sites, _PURPOSE)
    if not ground.are_polygons(cells):
        raise InputError(
            f"Layer “{sites.name}” is not made of polygons, so lines cannot be cut at its borders."
        )
    layer = job.layer("TRANSECTS")
    if job.has("TRACK_TIME"):
        when = (
            _positive(
                layer,
                job.require("TRACK_TIME"),
                _seconds(layer, job.require("TRACK_TIME")) + 1e11,
                "a time",
            )
            - 1e11
        )
        names = (
            texts(layer, job.require("TRANSECT_ID"))
            if job.has("TRANSECT_ID")
            else np.full(len(layer), "1", object)
        )
        known, first, row = np.unique(names, return_index=True, return_inverse=True)
        order = np.lexsort([when, row])
        vertices = ground.move_points(
            ground.centres(ground.shapes_of(layer, _PURPOSE)), ground.crs_of(layer, _PURPOSE), crs
        )
        tracks = make_tracks(vertices[order], row[order], row[order], crs, when[order])
        layer, ids = layer.take(first), Ids(known, False, layer.name)
    else:
        layer, ids = _ordered(job)
        shapes = ground.reproject(
            ground.shapes_of(layer, _PURPOSE), ground.crs_of(layer, _PURPOSE), crs
        )
        if (shapely.get_dimensions(shapes) != 1).any():
            raise InputError(
                f"Layer “{layer.name}” is not made of lines. For GPS points, name TRACK_TIME; for "
                f"a table, LENGTH."
            )
        parts, row = shapely.get_parts(shapes, return_index=True)
        vertices, part = shapely.get_coordinates(parts, return_index=True)
        tracks = make_tracks(vertices, part, row[part], crs)
        if job.has("START_TIME"):  # walked at an even pace
            began, ended = (
                _seconds(layer, job.require(name))[tracks.row]
                for name in ("START_TIME", "END_TIME")
            )
            length = tracks.end - tracks.start
            walked = (
                np.cumsum(length)
                - (np.cumsum(length) - length)[np.searchsorted(tracks.row, tracks.row)]
            )
            shares = (
                np.c_[walked - length, walked] / np.bincount(tracks.row, length)[tracks.row, None]
            )
            tracks = replace(tracks, times=began[:, None] + shares * (ended - began)[:, None])
    if not len(tracks.legs):
        raise InputError(f"Layer “{layer.name}” has no line of any length.")
    return layer, ids, tracks, ground.repaired(cells)


def walked_tracks(job: Job, layer: Layer, tracks: Tracks, cells: np.ndarray) -> Walked:
    start, end, site, row = cut_at_sites(tracks, cells)
    if (site < 0).all():
        raise InputError(f"No line of layer “{layer.name}” lies in a site. Check the CRS of both.")
    if (site < 0).any():
        job.feedback.warn(
            f"{(end - start)[site < 0].sum():,.3f} km of line outside every site left out."
        )
    inside = site >= 0
    return Walked(layer, "km", start[inside], end[inside], site[inside], row[inside], np.empty(0))


def from_map(job: Job, sites: Layer, signs: Layer) -> tuple[Walked, Ids, Floats, Tracks]:
    layer, ids, tracks, cells = read_tracks(job, sites)
    walked = walked_tracks(job, layer, tracks, cells)
    points = ground.move_points(
        ground.centres(ground.shapes_of(signs, _PURPOSE)),
        ground.crs_of(signs, _PURPOSE),
        tracks.crs,
    )
    own: Integers | None = (
        ids.locate(signs, job.require("DETECTION_TRANSECT"))
        if job.has("DETECTION_TRANSECT")
        else None
    )
    when = _seconds(signs, job.require("DETECTION_TIME")) if job.has("DETECTION_TIME") else None
    tolerance = job.number("TOLERANCE", 100, 1e-3)
    places, guessed = snap(tracks, shapely.points(points), tolerance, own, when)
    far, lost = np.isnan(places), walked.piece_at(np.nan_to_num(places, nan=-GAP)) < 0
    if lost.any():
        job.feedback.warn(
            f"{counted(lost.sum(), 'detection')} left out: {far.sum():,} more than {tolerance:g} "
            f"m from a line, and {(lost & ~far).sum():,} outside every site. They are in the "
            f"output UNPLACED."
        )
    if guessed:
        job.feedback.warn(
            f"{counted(guessed, 'detection')} on a way that was walked more than once put on the "
            f"first pass, which makes detections look clustered. Name DETECTION_TIME, or keep "
            f"only one pass."
        )
    reasons = np.where(far, "too far from a line", "outside every site").astype(object)
    job.write("UNPLACED", signs.with_columns({"reason": reasons}).take(lost), "Point")
    origins = tracks.start[
        np.minimum(np.searchsorted(tracks.row, np.arange(len(layer))), len(tracks.row) - 1)
    ]
    return replace(walked, detections=places[~lost]), ids, origins, tracks


def along_sections(job: Job, ids: Ids, origins: Floats, tracks: Tracks | None) -> Along:
    """From a table with a transect and the fields `start` and `end`, measured along it."""
    table = job.layer("SECTIONS")
    own = ids.locate(
        table,
        _field(job, "SECTION_TRANSECT", table, "transect_id") or job.require("SECTION_TRANSECT"),
    )
    edges = np.array(
        [_positive(table, name, numbers(table, name), "a position") for name in ("start", "end")]
    )
    if tracks is None:
        start, end = np.minimum(origins[own] + edges, np.r_[origins[1:] - GAP, np.inf][own])
    else:  # a multi-part line has gaps on the axis that were not walked
        length = tracks.end - tracks.start
        before = np.cumsum(length) - length
        first, last = (np.searchsorted(tracks.row, own, side) for side in ("left", "right"))
        walked = np.minimum(before[first] + edges, (before + length)[last - 1])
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
        values[(places < start[row]) | (places > end[row])] = "" if is_factor(values) else np.nan
        return values

    return Along(np.r_[start, end], lambda name: table.find(name) is not None, read)


def along_rasters(job: Job, walked: Walked, tracks: Tracks) -> Along:
    """Sampled at the middle of each section of at most SECTION_LENGTH."""
    from ...covariates.rasters import at_points, open_raster, raster_crs

    sources = {fold(source.name): source for source in job.sources("DETECTION_RASTERS")}
    counts = np.ceil((walked.end - walked.start) * 1000 / job.number("SECTION_LENGTH", 100, 0.01))
    limits.check(counts.sum(), limits.VISITS, "sections of line", "Raise SECTION_LENGTH.")
    cuts = [
        np.linspace(a, b, int(n) + 1)
        for a, b, n in zip(walked.start, walked.end, counts, strict=True)
    ]

    def read(variable: Variable, places: Floats) -> np.ndarray:
        source = sources[fold(variable.field)]
        with open_raster(source) as raster:
            values = at_points(
                raster,
                1,
                ground.move_points(
                    tracks.points_at(places), tracks.crs, raster_crs(source, raster)
                ),
            )
        return read_variable(new_layer(source.name, {variable.field: values}), variable)

    return Along(np.concatenate(cuts), lambda name: fold(name) in sources, read)
