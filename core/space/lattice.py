"""Lattices that cover an area: pentads, quarter-degree cells, hexagons and squares."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from pyproj import CRS

from .. import limits
from ..arrays import Floats, Integers, Shapes
from ..messages import InputError
from ..spec.choices import Shape
from ..tables.layer import Column, Layer, new_layer
from . import atlas_codes, ground

# A cell that the area enters by less than this share of its width is a rounding error.
_SLIVER = 1e-4
_PURPOSE = "lay a lattice over it"
_ADVICE = "Cover a smaller area; or for hexagons and squares, raise CELL_AREA."
_HEXAGON = np.array([(2, 0), (1, 1), (-1, 1), (-2, 0), (-1, -1), (1, -1), (2, 0)])


Draw = Callable[[Integers, Integers], Shapes]


def _candidates(parts: Shapes, step: Floats, margin: float) -> tuple[Integers, Integers]:
    """Columns and rows near the parts, found by halving blocks so that empty space costs little."""
    least = shapely.area(parts).max() / step.prod()
    limits.check(least, limits.CELLS, "cells or more", _ADVICE)
    tree = shapely.STRtree(parts)
    bounds = shapely.total_bounds(parts).reshape(2, 2) / step
    limits.check(np.ptp(bounds, axis=0).max(), 2**40, "cells across", _ADVICE)
    size = 2 ** math.ceil(math.log2(np.ptp(bounds, axis=0).max() + 4))
    corners = np.floor(bounds[:1]).astype(int) - 1
    while size > 1:
        size //= 2
        corners = (corners[:, None] + size * np.array([(0, 0), (0, 1), (1, 0), (1, 1)])).reshape(
            -1, 2
        )
        low = (corners - margin) * step
        high = (corners + size + margin) * step
        blocks = shapely.box(*low.T, *high.T)
        near, part = tree.query(blocks)
        corners = corners[np.unique(near[shapely.intersects(parts[part], blocks[near])])]
        limits.check(len(corners) * size, 2 * limits.CELLS, "cells or more", _ADVICE)
    return corners[:, 0], corners[:, 1]


def _cover(
    area: Shapes, step: Floats, draw: Draw, margin: float = 0.0
) -> tuple[Integers, Integers, Shapes]:
    """The cells that the area enters, from the north-west, row by row."""
    parts = shapely.get_parts(shapely.get_parts(ground.repaired(area)))
    shapely.prepare(parts)
    column, row = _candidates(parts, step, margin)
    cells = draw(column, row)
    middle = np.repeat(ground.centres(cells), shapely.get_num_coordinates(cells), axis=0)
    inner = shapely.transform(cells, lambda xy: xy + 2 * _SLIVER * (middle - xy))
    cell, part = shapely.STRtree(parts).query(cells)
    tested = np.where(shapely.get_dimensions(parts[part]) == 2, inner[cell], cells[cell])
    keep = np.unique(cell[shapely.intersects(parts[part], tested)])
    if not len(keep):
        raise InputError("The area is too small to enter any cell.")
    limits.check(len(keep), limits.CELLS, "cells", _ADVICE)
    keep = keep[np.lexsort((column[keep], -row[keep]))]
    return column[keep], row[keep], cells[keep]


def _atlas_lattice(area: Shapes, crs: CRS, per_degree: int) -> tuple[dict[str, Column], Shapes]:
    area = ground.reproject(area, crs, ground.WGS84)
    if not crs.is_geographic:
        area = ground.unwrapped(area, ground.WGS84)
    column, row, _ = _cover(
        area, np.full(2, 1 / per_degree), lambda c, r: atlas_codes.cell_polygons(c, r, per_degree)
    )
    column = (column + 180 * per_degree) % (360 * per_degree) - 180 * per_degree
    cells = [
        cell
        for cell in dict.fromkeys(zip(column.tolist(), row.tolist(), strict=True))
        if -90 <= cell[1] / per_degree < 90
    ]
    column, row = np.array(cells).T
    codes = [atlas_codes.code_of(atlas_codes.Cell(c, r, per_degree)) for c, r in cells]
    columns = {"cell_id": np.array(codes, dtype=object)}
    if per_degree == atlas_codes.QUARTERS_PER_DEGREE:
        worldwide = [atlas_codes.quarter_degree_code(c, r, worldwide=True) for c, r in cells]
        columns["qdgc"] = np.array(worldwide, dtype=object)
    # The band between two parallels has the same area in every column.
    rows, which = np.unique(row, return_inverse=True)
    samples = shapely.segmentize(atlas_codes.cell_polygons(0 * rows, rows, per_degree), 0.01)
    areas = [abs(ground.ELLIPSOID.geometry_area_perimeter(sample)[0]) for sample in samples]
    columns["area_km2"] = np.array(areas)[which] / 1e6
    return columns, atlas_codes.cell_polygons(column, row, per_degree)


def _hexagons(area: Shapes, square_metres: float) -> Shapes:
    """Flat-topped, so that each has a neighbour due north. Shared corners are exactly equal."""
    side = math.sqrt(square_metres / (1.5 * math.sqrt(3)))
    unit = np.array([side / 2, side * math.sqrt(3) / 2])

    def draw(column: Integers, row: Integers) -> Shapes:
        middle = np.column_stack([3 * column + 1, 2 * row + column % 2 + 1])
        return np.asarray(shapely.polygons((middle[:, None] + _HEXAGON) * unit))

    return _cover(area, unit * (3, 2), draw, margin=0.5)[2]


def _squares(area: Shapes, square_metres: float) -> Shapes:
    side = math.sqrt(square_metres)

    def draw(column: Integers, row: Integers) -> Shapes:
        return np.asarray(shapely.box(*(np.array([column, row, column + 1, row + 1]) * side)))

    return _cover(area, np.full(2, side), draw)[2]


def lattice(area: Layer, shape: Shape, cell_area: float | None) -> Layer:
    """Whole cells, not clipped to the area. `cell_area` is in km², for hexagons and squares."""
    if len(area) == 0:
        raise InputError(f"Layer “{area.name}” has no features to cover.")
    shapes = ground.shapes_of(area, _PURPOSE)
    crs = ground.crs_of(area, _PURPOSE)
    ground.lonlat_centres(area, _PURPOSE)
    if shape in (Shape.PENTAD, Shape.QUARTER_DEGREE):
        per_degree = (atlas_codes.PENTADS_PER_DEGREE, atlas_codes.QUARTERS_PER_DEGREE)[shape]
        return new_layer("lattice", *_atlas_lattice(shapes, crs, per_degree), ground.WGS84)
    if cell_area is None or not 0 < cell_area < math.inf:
        raise InputError("CELL_AREA must be above zero for hexagons and squares.")
    shapes = ground.unwrapped(shapes, crs)
    outline = ground.move_points(shapely.get_coordinates(shapes), crs, ground.WGS84)
    local = ground.local_equal_area(outline)
    shapes = ground.reproject(shapes, crs, local)
    if not np.abs(shapely.total_bounds(shapes)).max() < 9e6:
        raise InputError(
            f"“{area.name}” spans more than a hemisphere, which one lattice of hexagons or "
            "squares cannot cover. Use a smaller area, or quarter-degree cells."
        )
    cells = (_hexagons if shape is Shape.HEXAGON else _squares)(shapes, cell_area * 1e6)
    columns = {
        "cell_id": np.arange(1, len(cells) + 1),
        "area_km2": np.full(len(cells), cell_area),
    }
    return new_layer("lattice", columns, cells, local)
