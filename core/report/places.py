"""The sites of a report's maps: where they lie, and how to keep them in sight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import CRS

from ..arrays import Floats, Texts
from ..results.rasters import Canvas
from ..space import ground
from ..tables.layer import Layer
from .page import Numbers
from .scale_bar import in_degrees, is_nameless

_SCATTERED = 0.2  # sites that cover less of their map than this are apart from one another


def coordinate_columns(points: Floats, crs: CRS | None) -> Numbers:
    """Under headings that say what they are."""
    if crs is not None and is_nameless(crs):
        return coordinate_columns(ground.move_points(points, crs, ground.WGS84), ground.WGS84)
    x, y = points.T
    if in_degrees(crs):
        return {"longitude": np.where(x > 180, x - 360, x).round(6), "latitude": y.round(6)}
    return {"x": x.round(6), "y": y.round(6)}


def _edges(inside: np.ndarray) -> Floats:
    """The borders between rows, as (runs, 2 ends, column and row)."""
    border = np.diff(np.pad(inside, 1), axis=0)
    row, column = np.nonzero(np.diff(border, axis=1))
    return np.c_[column, row].reshape(-1, 2, 2).astype(float)


@dataclass(frozen=True)
class Places:
    canvas: Canvas
    sites: Layer
    ids: Texts | None = None

    def on_canvas(self, points: Floats, crs: CRS | None) -> Floats:
        """(n, 2), from coordinates in `crs`."""
        target = self.canvas.crs
        if crs is None or target is None:
            return points
        moved = np.array(ground.move_points(points, crs, target))
        if target.is_geographic and self.canvas.extent[1] > 180:
            moved[:, 0] %= 360
        return moved

    @cached_property
    def centres(self) -> Floats:
        shapes = ground.unwrapped(ground.shapes_of(self.sites, "draw maps"), self.sites.crs)
        return self.on_canvas(ground.centres(shapes), self.sites.crs)

    @cached_property
    def columns(self) -> Numbers:
        """What a table of mapped values starts with."""
        ids = {} if self.ids is None else {"site": self.ids}
        return {**ids, **coordinate_columns(self.centres, self.canvas.crs)}

    @cached_property
    def _covered(self) -> int:
        return int(np.count_nonzero(self.canvas.site >= 0))

    @property
    def are_scattered(self) -> bool:
        return self._covered < _SCATTERED * self.canvas.site.size

    @property
    def site_width(self) -> float:
        """That of an average site, in the canvas's units."""
        return float(np.sqrt(self._covered / len(self.sites)) * self.canvas.transform.a)

    @cached_property
    def outline(self) -> Floats:
        """The edge of the ground that the sites cover, as (lines, 2 ends, x and y)."""
        inside = self.canvas.site >= 0
        lines = np.concatenate([_edges(inside), _edges(inside.T)[..., ::-1]])
        place = self.canvas.transform
        return np.asarray(lines * (place.a, place.e) + (place.c, place.f))
