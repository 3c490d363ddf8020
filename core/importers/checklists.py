"""The sites of atlas cards and eBird lists: coded cells, or the user's own."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Integers, Texts
from ..messages import InputError
from ..space import atlas_codes, ground
from ..space.lattice import lattice
from ..spec.choices import Shape
from ..survey.visits import ordered_sites, sites_by_location
from ..tables.layer import Layer, new_layer

_BLOCK = 200_000


@dataclass(frozen=True)
class ChosenCells:
    """Which cells are wanted: pentads, unless one of these says otherwise."""

    quarter_degree: bool = False
    area: Layer | None = None  # all of whose cells are sites
    own: Layer | None = None
    own_id: str | None = None


def cells_of_points(lonlat: Floats, per_degree: int) -> Integers:
    """(points, 3). A cell holds its northern and western edges, as its code implies."""
    scaled = np.round(lonlat * per_degree, 9)
    column = (np.floor(scaled[:, 0]) + 180 * per_degree) % (360 * per_degree) - 180 * per_degree
    row = np.maximum(np.ceil(scaled[:, 1]) - 1, -90 * per_degree)
    return np.column_stack([column, row, np.full(len(row), per_degree)]).astype(np.int32)


def coded_sites(cells: Integers, area: Layer | None) -> tuple[Layer, Texts]:
    """The cells in use, with any others of the area; and each row's code."""
    per_degree = int(cells[0, 2])
    keys = cells[:, 0].astype(np.int64) * 10_000 + cells[:, 1]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    used = [atlas_codes.code_of(atlas_codes.Cell(*cell)) for cell in cells[first].tolist()]
    codes = set(used)
    if area is not None:
        pentads = per_degree == atlas_codes.PENTADS_PER_DEGREE
        shape = Shape.PENTAD if pentads else Shape.QUARTER_DEGREE
        codes |= set(lattice(area, shape, None).columns["cell_id"])
    names = np.array(sorted(codes), object)
    polygons = atlas_codes.cell_polygons(*np.array([atlas_codes.parse_code(n) for n in names]).T)
    sites = new_layer("sites", {"site_id": names}, polygons, ground.WGS84)
    return sites, np.array(used, object)[which]


def sites_of_points(lonlat: Floats, cells: ChosenCells) -> tuple[Layer, Texts]:
    """The sites, and each checklist's site id, which is empty outside them."""
    if cells.own is None:
        pentads = atlas_codes.PENTADS_PER_DEGREE
        quarters = atlas_codes.QUARTERS_PER_DEGREE
        per_degree = quarters if cells.quarter_degree else pentads
        return coded_sites(cells_of_points(lonlat, per_degree), cells.area)
    sites, ids = ordered_sites(cells.own, cells.own_id)
    blocks = (
        new_layer("checklists", {}, shapely.points(block), ground.WGS84)
        for block in np.array_split(lonlat, len(lonlat) // _BLOCK + 1)
    )
    site = np.concatenate([sites_by_location(block, sites) for block in blocks])
    if (site < 0).all():
        raise InputError(f"No checklist lies in layer “{sites.name}”.")
    return sites.with_columns({"site_id": ids.values}), np.array([*ids.values, ""], object)[site]
