"""Recognise sites that are the cells of a regular grid, even with rounded coordinates."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from ..arrays import Floats, Integers, Shapes
from . import ground

ROUNDING = 0.02  # of a cell's width


@dataclass(frozen=True)
class Grid:
    column: Integers  # of each site, from the west
    row: Integers  # from the north
    west: float
    north: float
    width: float  # of a cell
    height: float
    crs: CRS | None


def _axis(middle: Floats, rough_step: float) -> tuple[Integers, float, float] | None:
    """Each value's index, the first centre and the step, if the values are evenly spaced."""
    values, which = np.unique(middle, return_inverse=True)
    # Counting gap by gap keeps an error in the rough step from adding up.
    index = np.r_[0, np.cumsum(np.round(np.diff(values) / rough_step))]
    step, first = np.polyfit(index, values, 1) if index[-1] else (rough_step, values.mean())
    if np.abs(values - first - step * index).max() > ROUNDING * step:
        return None
    if abs(step / rough_step - 1) > 2 * ROUNDING:
        return None
    return index.astype(int)[which], float(first), float(step)


def _point_spacing(points: Floats) -> Floats | None:
    gaps = [np.diff(np.unique(values)) for values in points.T]
    wide = [gap[gap > 2 * ROUNDING * np.ptp(points, axis=0).max() / len(points)] for gap in gaps]
    if not all(map(len, wide)):
        return None
    return np.array([np.median(gap) for gap in wide])


def _grid(shapes: Shapes, crs: CRS | None) -> Grid | None:
    bounds = shapely.bounds(ground.unwrapped(shapes, crs))
    if not np.isfinite(bounds).all():
        return None
    sizes = bounds[:, 2:] - bounds[:, :2]
    middle = (bounds[:, 2:] + bounds[:, :2]) / 2
    points = not sizes.any()
    step = _point_spacing(middle) if points else np.median(sizes, axis=0)
    if step is None or not step.all():
        return None
    if not points:
        boxes = shapely.area(shapes) > (1 - 2 * ROUNDING) * sizes.prod(axis=1)
        if not boxes.all() or np.abs(sizes / step - 1).max() > 2 * ROUNDING:
            return None
    across = _axis(middle[:, 0], step[0])
    down = _axis(-middle[:, 1], step[1])
    if across is None or down is None:
        return None
    column, x, width = across
    row, y, height = down
    if len(np.unique(row * (column.max() + 1) + column)) < len(shapes):
        return None
    # Any points with whole coordinates lie on some fine grid, so they must fill much of it.
    if points and len(shapes) < 0.2 * (column.max() + 1.0) * (row.max() + 1):
        return None
    return Grid(
        column=column,
        row=row,
        west=x - width / 2,
        north=-y + height / 2,
        width=width,
        height=height,
        crs=crs,
    )


def find_grid(shapes: Shapes, crs: CRS | None) -> Grid | None:
    """In the layer's own CRS, or in degrees, where reprojected pentads are regular again."""
    grid = _grid(shapes, crs)
    if grid is None and crs is not None and not crs.is_geographic:
        lonlat = shapely.transform(shapes, lambda xy: ground.move_points(xy, crs, ground.WGS84))
        grid = _grid(lonlat, ground.WGS84)
    return grid
