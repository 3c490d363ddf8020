"""Read walked tracks: lines, or the points of a GPS."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Floats, Integers
from ...job import Job
from ...messages import InputError, counted, first_few
from ...space import ground, points
from ...space.tracks import Tracks, cut_at_sites, make_tracks, whole_parts
from ...tables import headings
from ...tables.clock_times import looks_like_clock_times, with_time_beside
from ...tables.dates import times_together
from ...tables.ids import Ids, id_order, ids_or_row_numbers
from ...tables.layer import Layer
from ...tables.values import refuse, texts
from ...tables.vector_files import Wanted
from .spec import Spec
from .survey import Walked

_PURPOSE = "measure the transects"
# A GPS starts a new track or segment when it is switched off, so nothing was walked in between.
_SEGMENTS = ("track_fid", "track_seg_id", "route_fid", "segment", "segment_id", "trkseg")
_JUMP = 8  # times the usual step between points
_LEAST_JUMP = 0.5  # km
_LEAST_LEGS = 6  # of a GPS's record, as against a line that was drawn


def seconds(layer: Layer, field: str) -> Floats:
    """A field's times, in seconds. One of times of day takes its dates from a field beside it."""
    field = layer.field(field)
    date = layer.find("Date") if looks_like_clock_times(layer, field) else None
    read = times_together(layer, [date or field])[0]
    if date:
        read = with_time_beside(layer, read, date, (field,))
    return read.instants


def amounts(layer: Layer, field: str, values: Floats, what: str) -> Floats:
    """The values, which are refused unless all are zero or more. `what` is for the message."""
    if not (values >= 0).all():
        refuse(layer, field, ~(values >= 0), f"does not give {what}.")
    return values


def read_transects(job: Job) -> Layer:
    """The layer of lines; or with TRACK_TIME, of a GPS's points."""
    if job.has(Spec.TRACK_TIME):
        return points.need_points(job.layer(Spec.TRANSECTS, Wanted.TRACK_POINTS), job.coordinates)
    return job.layer(Spec.TRANSECTS, Wanted.LINES)


def ordered_transects(job: Job, layer: Layer) -> tuple[Layer, Ids]:
    """The layer in the order of its ids, and those ids."""
    field = job[Spec.TRANSECT_ID] or layer.find("transect_id")
    ids = ids_or_row_numbers(layer, field)
    order = id_order(ids)
    return layer.take(order), ids.take(order)


def _segments(job: Job, layer: Layer, row: Integers, when: Floats) -> Integers:
    """For each point, the number of its segment. They rise with the track, and then with time."""
    chosen = job[Spec.TRACK_SEGMENT]
    fields = [layer.field(chosen)] if chosen else headings.matches(layer, _SEGMENTS)
    keys = pd.MultiIndex.from_arrays([row, *(texts(layer, field) for field in fields)])
    segment = keys.factorize()[0]
    began = pd.Series(when).groupby(segment).transform("min").to_numpy()
    if segment.max() > row.max():
        job.feedback.note(
            f"Layer “{layer.name}” has {counted(segment.max() + 1, 'segment')} by "
            f"{first_few(fields)}. The way from one to the next does not count as walked."
        )
    return np.unique(np.c_[row, began, segment], axis=0, return_inverse=True)[1].ravel()


def _warn_of_jumps(layer: Layer, vertices: Floats, part: Integers) -> None:
    """`vertices` are in the layer's CRS, and `part` is that of each."""
    lonlat = ground.move_points(vertices, ground.crs_of(layer, _PURPOSE), ground.WGS84)
    steps = ground.bearings_and_distances(lonlat[:-1], lonlat[1:])[1] / 1000
    lengths = steps[(part[:-1] == part[1:]) & (steps > 0)]
    if len(lengths) < _LEAST_LEGS:
        return
    jumps = lengths > max(_LEAST_JUMP, _JUMP * np.median(lengths))
    if jumps.any():
        layer.feedback.warn(
            f"Layer “{layer.name}” has {counted(jumps.sum(), 'jump')} between points, of "
            f"{lengths[jumps].sum():,.1f} km in all, which count as walked. If they were not, cut "
            "the lines there; for GPS points, name a field that changes there as TRACK_SEGMENT."
        )


def _from_points(job: Job, layer: Layer, crs: CRS) -> tuple[Layer, Ids, Tracks]:
    field = job.require(Spec.TRACK_TIME)
    when = seconds(layer, field)
    if np.isnan(when).any():
        refuse(layer, field, np.isnan(when), "does not give a time.")
    named = job[Spec.TRANSECT_ID] or layer.find("transect_id") or job[Spec.TRANSECT_SITE]
    names = texts(layer, named) if named else np.full(len(layer), "1", object)
    known, first, row = np.unique(names, return_index=True, return_inverse=True)
    segment = _segments(job, layer, row, when)
    order = np.lexsort([when, segment])
    places = ground.centres(ground.shapes_of(layer, _PURPOSE))
    vertices = ground.move_points(places, ground.crs_of(layer, _PURPOSE), crs)
    _warn_of_jumps(layer, places[order], segment[order])
    tracks = make_tracks(vertices[order], segment[order], row[order], crs, when[order])
    return layer.take(first), Ids(known, False, layer.name), tracks


def _at_an_even_pace(job: Job, layer: Layer, tracks: Tracks) -> Tracks:
    """With the times at both ends of each leg, were each track walked at one speed."""
    began = seconds(layer, job.require(Spec.START_TIME))[tracks.row]
    ended = seconds(layer, job.require(Spec.END_TIME))[tracks.row]
    length = tracks.end - tracks.start
    before = np.cumsum(length) - length
    walked = np.cumsum(length) - before[np.searchsorted(tracks.row, tracks.row)]
    shares = np.c_[walked - length, walked] / np.bincount(tracks.row, length)[tracks.row, None]
    return replace(tracks, times=began[:, None] + shares * (ended - began)[:, None])


def _from_lines(job: Job, layer: Layer, crs: CRS) -> tuple[Layer, Ids, Tracks]:
    layer, ids = ordered_transects(job, layer)
    if layer.geometry is not None:
        # An empty track, which a GPS often leaves, has fewer than two points.
        empty = shapely.get_num_coordinates(layer.geometry) < 2
        if not empty.all():
            ids = ids.take(np.flatnonzero(~empty))
            layer = layer.without(empty, "with no line", "")
    shapes = ground.shapes_of(layer, _PURPOSE)
    if (shapely.get_dimensions(shapes) != 1).any():
        raise InputError(
            f"Layer “{layer.name}” is not made of lines. For GPS points, name TRACK_TIME; for a "
            "table, name LENGTH."
        )
    parts, row = shapely.get_parts(shapes, return_index=True)
    _warn_of_jumps(layer, *shapely.get_coordinates(parts, return_index=True))
    drawn = shapely.get_num_coordinates(parts) > 1
    parts = ground.reproject(parts[drawn], ground.crs_of(layer, _PURPOSE), crs)
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    tracks = make_tracks(vertices, part, row[drawn][part], crs)
    if job.has(Spec.START_TIME):
        tracks = _at_an_even_pace(job, layer, tracks)
    return layer, ids, tracks


def read_tracks(job: Job, sites: Layer) -> tuple[Layer, Ids, Tracks]:
    """The layer with a row per track, their ids, and the tracks, in the sites' local projection."""
    crs = ground.local_equal_area(ground.lonlat_centres(sites, _PURPOSE))
    reader = _from_points if job.has(Spec.TRACK_TIME) else _from_lines
    layer, ids, tracks = reader(job, read_transects(job), crs)
    if not len(tracks.legs):
        raise InputError(f"Layer “{layer.name}” has no line of any length.")
    return layer, ids, tracks


def walked_tracks(job: Job, layer: Layer, tracks: Tracks, sites: Layer, site_ids: Ids) -> Walked:
    """Cut at the sites' borders; or whole, where the sites have none and each track names its
    own."""
    cells = ground.on_the_ground(sites, _PURPOSE)[0]
    if ground.are_polygons(cells):
        start, end, site, row = cut_at_sites(tracks, ground.repaired(cells))
    elif job.has(Spec.TRANSECT_SITE):
        start, end, row = whole_parts(tracks)
        site = site_ids.locate(layer, job.require(Spec.TRANSECT_SITE))[row]
    else:
        raise InputError(
            f"Layer “{sites.name}” is not made of polygons, so lines cannot be cut at its borders."
        )
    if (site < 0).all():
        raise InputError(f"No line of layer “{layer.name}” lies in a site. Check the CRS of both.")
    if (site < 0).any():
        job.feedback.warn_left_out(
            f"{(end - start)[site < 0].sum():,.3f} km of line outside every site left out."
        )
    inside = site >= 0
    return Walked(
        layer=layer,
        unit="km",
        start=start[inside],
        end=end[inside],
        site=site[inside],
        row=row[inside],
        detections=np.empty(0),
    )
