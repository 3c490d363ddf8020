"""The mask: the places where an activity centre may be."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import Delaunay, KDTree, QhullError

from ... import limits
from ...arrays import Flags, Floats
from ...messages import InputError
from ...space import ground
from ...space.grids import find_grid
from ...tables.ids import Ids, unique_ids
from ...tables.layer import Layer, new_layer

_PURPOSE = "measure the mask"
_USUAL_MOST_POINTS = 20_000
_ADVICE = "Raise SPACING, or lower BUFFER."


@dataclass(frozen=True)
class Mask:
    layer: Layer  # a point or a cell for each, as it is to be drawn
    points: Floats  # in metres, in the detectors' local projection
    cell_km2: float

    @property
    def spacing(self) -> float:
        """In metres."""
        return 1000 * self.cell_km2**0.5

    def take(self, which: Flags) -> "Mask":
        if not which.any():
            raise InputError(
                "No habitat is left in the mask. Check MASK, NON_HABITAT and their CRSs."
            )
        return replace(self, layer=self.layer.take(which), points=self.points[which])


def outline(layer: Layer, crs: CRS) -> shapely.Geometry:
    """All the layer's shapes as one, in `crs`."""
    shapes = ground.reproject(
        ground.shapes_of(layer, _PURPOSE), ground.crs_of(layer, _PURPOSE), crs
    )
    return shapely.union_all(ground.repaired(shapes))


def check_size(points: float, detectors: int) -> None:
    limits.check(points * detectors, limits.MASK_VALUES, "mask points × detectors", _ADVICE)


def gridded(area: shapely.Geometry, crs: CRS, spacing: float | None, wanted: float) -> Mask:
    """Square cells over the area. Unless it is given, the spacing is the wanted one, or as near as
    20,000 points allow."""
    if not spacing:
        finest = (area.area / _USUAL_MOST_POINTS) ** 0.5
        spacing = float(f"{max(wanted, finest):.2g}")
    west, south, east, north = area.bounds if not area.is_empty else (0, 0, 0, 0)
    limits.check(
        (east - west) * (north - south) / spacing**2,
        10 * limits.CELLS,
        "mask points",
        _ADVICE,
    )
    axes = (
        np.arange(low + ((high - low) % spacing or spacing) / 2, high, spacing)
        for low, high in ((west, east), (south, north))
    )
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    inside = shapely.contains_xy(area, *points.T)
    points = points[inside]
    cells = shapely.box(*(points - spacing / 2).T, *(points + spacing / 2).T)
    mask = Mask(new_layer("mask", {}, cells, crs), points, spacing**2 / 1e6)
    return mask.take(np.ones(len(points), bool))  # which refuses an empty mask


def around(places: Floats, metres: float) -> shapely.Geometry:
    """The area within so many metres of any of the places."""
    return shapely.union_all(shapely.buffer(shapely.points(places), metres, quad_segs=16))


def _lattice_cell(points: Floats) -> float | None:
    """The area for which each point stands, if they lie on any lattice, square or not.

    It is that of two of the triangles between them, leaving out those across edges and holes.
    """
    try:
        triangles = Delaunay(points)
    except QhullError:  # too few, or all in a line
        return None
    corners = points[triangles.simplices]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    near = areas[sides < 1.5 * np.median(sides)]
    size = near / np.median(near)
    if (np.abs(size - 1) < 0.5).mean() <= 0.9 or len(triangles.coplanar):
        return None
    # Rounded coordinates make some half as large again. Those across a missing point are double.
    return float(near[(size > 0.4) & (size < 1.8)].mean())


def _warn_of_two_spacings(layer: Layer, points: Floats) -> None:
    apart = KDTree(points).query(points, k=2)[0][:, 1]
    if (sparse := apart > 1.8 * np.quantile(apart, 0.1)).mean() > 0.1:
        layer.feedback.warn(
            f"Layer “{layer.name}”: {sparse.mean():.0%} of the points have no close neighbour, yet "
            "each stands for the same area. If the mask has two spacings, density is wrong."
        )


def from_points(layer: Layer, crs: CRS) -> Mask:
    """Each point stands for one cell of the lattice that they make."""
    shapes = ground.shapes_of(layer, _PURPOSE)
    layer_crs = ground.crs_of(layer, _PURPOSE)
    if shapely.get_dimensions(shapes).any():
        raise InputError(f"Layer “{layer.name}” has lines. A mask is polygons, points or a raster.")
    points = ground.move_points(ground.centres(shapes), layer_crs, crs)
    area = _lattice_cell(points)
    grid = find_grid(shapes, layer_crs)
    if grid is not None and grid.crs is not None:
        west = grid.west + grid.column.mean() * grid.width
        south = grid.north - grid.row.mean() * grid.height
        cell = shapely.box(west, south, west + grid.width, south + grid.height)
        of_grid = ground.reproject(np.array([cell]), grid.crs, crs)[0].area
        # Staggered rows also lie on a grid, but fill only half of it.
        if area is None or area < 1.5 * of_grid:
            area = of_grid
    if area is None:
        raise InputError(
            f"The points of layer “{layer.name}” are not evenly spaced, or some are there twice, "
            "so they cannot be a mask."
        )
    _warn_of_two_spacings(layer, points)
    return Mask(layer, points, area / 1e6)


def shares_within(mask: Mask, regions: Layer, crs: CRS) -> Iterator[tuple[Floats, float]]:
    """For each region, the share of each of the mask's cells that lies in it, and its area in
    m²."""
    half = mask.spacing / 2
    cells = shapely.box(*(mask.points - half).T, *(mask.points + half).T)
    tree = shapely.STRtree(cells)
    for row in range(len(regions)):
        region = outline(regions.take(np.array([row])), crs)
        near = tree.query(region)
        share = np.zeros(len(cells))
        share[near] = shapely.area(shapely.intersection(cells[near], region)) / mask.spacing**2
        yield share, max(region.area, 1e-9)


def mask_ids(mask: Mask) -> Ids:
    """Its points are numbered."""
    return unique_ids(new_layer("mask", {}, mask.layer.geometry), None)
