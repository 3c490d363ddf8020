"""Walked tracks on the ground: cut at the sites' borders, with signs placed along them.

All tracks are laid end to end on one *axis*, in km, with a gap after each part. They are never
dissolved, so a loop or a way walked twice keeps its whole length.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..arrays import Floats, Integers, Shapes
from . import ground

GAP = 1.0
_LEAST_PIECE = 1e-5  # km; shorter pieces are rounding at a border
_SAME_DISTANCE = 10.0  # metres, within which a GPS cannot tell two passes apart


@dataclass(frozen=True)
class Tracks:
    """Straight legs, in the order in which they were walked."""

    legs: Shapes
    crs: CRS
    row: Integers  # of the layer
    start: Floats  # on the axis
    end: Floats
    times: Floats | None = None  # (legs, 2), in seconds

    def along(self, leg: Integers, points: Shapes) -> Floats:
        """The place on the axis of each leg's nearest spot to a point."""
        share = shapely.line_locate_point(self.legs[leg], points, normalized=True)
        return np.asarray(self.start[leg] + share * (self.end - self.start)[leg])

    def points_at(self, places: Floats) -> Floats:
        leg = np.clip(np.searchsorted(self.start, places, "right") - 1, 0, None)
        share = (places - self.start[leg]) / (self.end - self.start)[leg]
        spots = shapely.line_interpolate_point(
            self.legs[leg], np.clip(share, 0, 1), normalized=True
        )
        return np.asarray(shapely.get_coordinates(spots))


def make_tracks(
    vertices: Floats, part: Integers, row: Integers, crs: CRS, times: Floats | None = None
) -> Tracks:
    """`part`, `row` and `times` are those of each vertex."""
    first = np.flatnonzero((part[1:] == part[:-1]) & (vertices[1:] != vertices[:-1]).any(axis=1))
    lonlat = ground.move_points(vertices, crs, ground.WGS84)
    length = ground.bearings_and_distances(lonlat[first], lonlat[first + 1])[1] / 1000
    end = np.cumsum(length + GAP * np.r_[False, np.diff(part[first]) != 0][: len(first)])
    legs = shapely.linestrings(np.stack([vertices[first], vertices[first + 1]], axis=1))
    return Tracks(
        legs=legs,
        crs=crs,
        row=row[first],
        start=end - length,
        end=end,
        times=None if times is None else np.c_[times[first], times[first + 1]],
    )


def whole_parts(tracks: Tracks) -> tuple[Floats, Floats, Integers]:
    """The start, end and row of each unbroken piece."""
    new = np.r_[True, tracks.start[1:] - tracks.end[:-1] > GAP / 2]
    return tracks.start[new], tracks.end[np.r_[new[1:], True]], tracks.row[new]


def cut_at_sites(tracks: Tracks, cells: Shapes) -> tuple[Floats, Floats, Integers, Integers]:
    """The start, end, site (−1 outside them all) and row of each unbroken piece within a site."""
    leg, cell = shapely.STRtree(shapely.boundary(cells)).query(tracks.legs, predicate="intersects")
    crossings, which = shapely.get_coordinates(
        shapely.intersection(tracks.legs[leg], shapely.boundary(cells[cell])), return_index=True
    )
    cuts = np.unique(
        np.r_[tracks.start, tracks.end, tracks.along(leg[which], shapely.points(crossings))]
    )
    middle = (cuts[1:] + cuts[:-1]) / 2
    leg = np.searchsorted(tracks.start, middle, "right") - 1
    walked = (middle < tracks.end[leg]) & (np.diff(cuts) > _LEAST_PIECE)
    start = cuts[:-1][walked]
    end = cuts[1:][walked]
    leg = leg[walked]
    spot, cell = shapely.STRtree(cells).query(
        shapely.points(tracks.points_at(middle[walked])), predicate="dwithin", distance=0.05
    )
    site = np.full(len(start), len(cells))
    np.minimum.at(site, spot, cell)
    site[site == len(cells)] = -1
    new = np.r_[True, (site[1:] != site[:-1]) | (start[1:] - end[:-1] > GAP / 2)]
    return start[new], end[np.r_[new[1:], True]], site[new], tracks.row[leg[new]]


def _passes(tracks: Tracks, points: Shapes, tolerance: float, row: Integers | None) -> pd.DataFrame:
    """Each time that a track passes a point within the tolerance, at its nearest."""
    point, leg = shapely.STRtree(tracks.legs).query(points, predicate="dwithin", distance=tolerance)
    if row is not None:
        point, leg = (index[row[point] == tracks.row[leg]] for index in (point, leg))
    near = pd.DataFrame(
        {
            "point": point,
            "leg": leg,
            "row": tracks.row[leg],
            "place": tracks.along(leg, points[point]),
        }
    )
    near["distance"] = shapely.distance(points[point], tracks.legs[leg])
    near = near.sort_values(["point", "place"], ignore_index=True)
    near["pass"] = ((near.point.diff() != 0) | (near.place.diff() > 2e-3 * tolerance)).cumsum()
    return near.loc[near.groupby("pass").distance.idxmin()]


def _in_walking_order(passes: pd.DataFrame) -> list[int]:
    """For points of one track in order of time: the passes that go back least, by Viterbi's
    rule."""
    options = [group for _, group in passes.groupby("point", sort=False)]
    cost = options[0].distance.to_numpy()
    links = []
    for before, now in itertools.pairwise(options):
        back = np.maximum(before.place.to_numpy()[:, None] - now.place.to_numpy(), 0)
        total = (
            cost[:, None]
            + 1000 * back
            + (now.distance.to_numpy() // _SAME_DISTANCE) * _SAME_DISTANCE
        )
        links.append(total.argmin(axis=0))
        cost = total.min(axis=0)
    chosen = [int(cost.argmin())]
    for link in reversed(links):
        chosen.append(int(link[chosen[-1]]))
    return [group.index[k] for group, k in zip(options, reversed(chosen), strict=True)]


def snap(
    tracks: Tracks, points: Shapes, tolerance: float, row: Integers | None, times: Floats | None
) -> tuple[Floats, int]:
    """Each point's place on the axis, NaN if too far; and how many had to be guessed among passes.

    `row` is each point's own track, if known. Time picks the pass: the track's, or else the points'
    order.
    """
    places = np.full(len(points), np.nan)
    passes = _passes(tracks, points, tolerance, row)
    if passes.empty:
        return places, 0
    passes["time"] = np.nan if times is None else times[passes.point]
    passes["extra"] = passes.distance - passes.groupby("point").distance.transform("min")
    close = passes[passes.extra < _SAME_DISTANCE]
    chosen = close.drop_duplicates("point").set_index("point")
    unsure = close.groupby("point").size() > 1
    if tracks.times is not None:
        share = (passes.place - tracks.start[passes.leg]) / (tracks.end - tracks.start)[passes.leg]
        walked = tracks.times[passes.leg, 0] + share * np.diff(tracks.times)[passes.leg, 0]
        timed = passes.assign(lag=(walked - passes.time).abs()).dropna(subset="lag")
        best = timed.loc[timed.groupby("point").lag.idxmin()]
    else:
        timed = passes[passes.row.to_numpy() == chosen.row[passes.point].to_numpy()].dropna(
            subset="time"
        )
        by_track = timed.sort_values(["time", "point", "place"]).groupby("row")
        best = passes.loc[[index for _, group in by_track for index in _in_walking_order(group)]]
    places[chosen.index], places[best.point] = chosen.place, best.place
    return places, int(unsure.drop(best.point).sum())
