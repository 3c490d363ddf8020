"""What atlas cards and eBird lists share: cells for sites, and a column for each species."""

import re

import numpy as np

from ..arrays import Floats, Integers, Texts
from ..messages import InputError, first_few
from ..space import atlas_codes, ground
from ..space.lattice import Shape, lattice
from ..tables.layer import Column, Layer, fold, new_layer, unused_name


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
        shape = (
            Shape.PENTAD if per_degree == atlas_codes.PENTADS_PER_DEGREE else Shape.QUARTER_DEGREE
        )
        codes |= set(lattice(area, shape, None).columns["cell_id"])
    names = np.array(sorted(codes), object)
    polygons = atlas_codes.cell_polygons(*np.array([atlas_codes.parse_code(n) for n in names]).T)
    return new_layer("sites", {"site_id": names}, polygons, ground.WGS84), np.array(used, object)[
        which
    ]


def wanted_species(text: str | None) -> list[str]:
    return [name.strip() for name in re.split(r"[;,\n]", text or "") if name.strip()]


def choose_species(wanted: list[str], present: list[str], place: str) -> list[str]:
    """As they are spelled in the data; all of them if none is named."""
    spelled = {fold(name): name for name in present}
    absent = [name for name in wanted if fold(name) not in spelled]
    if absent:
        raise InputError(
            f"{place} has no species {first_few(absent)}. It has {first_few(sorted(present), 15)}."
        )
    return list(dict.fromkeys(spelled[fold(name)] for name in wanted)) or sorted(present)


def with_species(columns: dict[str, Column], detections: dict[str, Column]) -> dict[str, Column]:
    """Each species gets a 0/1 field of its own name. A lone species is also called `detected`."""
    columns = dict(columns)
    if len(detections) == 1:
        columns[unused_name("detected", columns)] = next(iter(detections.values())).astype(np.int16)
    for name, seen in detections.items():
        columns[unused_name(f"species_{name}" if name.isdigit() else name, columns)] = seen.astype(
            np.int16
        )
    return columns
