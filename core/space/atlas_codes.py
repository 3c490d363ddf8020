"""Pentad and quarter-degree codes.

A cell is (column, row): its west and south edges, counted in cells from (0°, 0°).
"""

import re
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Integers, Shapes

PENTADS_PER_DEGREE = 12
QUARTERS_PER_DEGREE = 4

_SEPARATORS = {(False, False): "_", (True, False): "c", (False, True): "a", (True, True): "b"}
_PENTAD = re.compile(r"(\d\d)([0-5][05])([_abc])(\d\d|1\d\d)([0-5][05])", re.ASCII | re.I)
_SHORT_QUARTER = re.compile(r"(\d\d)(\d\d) ?([A-D])([A-D])", re.ASCII | re.I)
_WORLD_QUARTER = re.compile(r"([EW])(\d{3})([NS])(\d\d)([A-D])([A-D])", re.ASCII | re.I)


class Cell(NamedTuple):
    column: int
    row: int
    per_degree: int


def pentad_code(column: int, row: int) -> str:
    """Latitude and longitude of the north-west corner. From 100°, longitude takes five digits."""
    latitude = divmod(5 * abs(row + 1), 60)
    longitude = divmod(5 * abs(column), 60)
    separator = _SEPARATORS[row >= 0, column < 0]
    return f"{latitude[0]:02}{latitude[1]:02}{separator}{longitude[0]:02}{longitude[1]:02}"


def quarter_degree_code(column: int, row: int, worldwide: bool = False) -> str:
    """The short form where it is defined (south and east, below 100°), else the worldwide form."""
    west, across = divmod(column, 4)
    south, up = divmod(row, 4)
    down = 3 - up
    letters = "ABCD"[2 * (down // 2) + across // 2] + "ABCD"[2 * (down % 2) + across % 2]
    if not worldwide and south < 0 <= west < 100:
        return f"{-south - 1:02}{west:02}{letters}"
    longitude = f"E{west:03}" if west >= 0 else f"W{-west - 1:03}"
    latitude = f"N{south:02}" if south >= 0 else f"S{-south - 1:02}"
    return longitude + latitude + letters


def code_of(cell: Cell) -> str:
    name = pentad_code if cell.per_degree == PENTADS_PER_DEGREE else quarter_degree_code
    return name(cell.column, cell.row)


def _quarter(west: int, south: int, letters: str) -> Cell:
    half, quarter = ("ABCD".index(letter) for letter in letters.upper())
    across = 2 * (half % 2) + quarter % 2
    down = 2 * (half // 2) + quarter // 2
    return Cell(4 * west + across, 4 * south + 3 - down, QUARTERS_PER_DEGREE)


def parse_code(code: str) -> Cell | None:
    """The cell of a pentad or quarter-degree code, or None if it is neither."""
    if match := _PENTAD.fullmatch(code):
        top, left = (12 * int(match[i]) + int(match[i + 1]) // 5 for i in (1, 4))
        separator = match[3].lower()
        row = (top if separator in "cb" else -top) - 1
        cell = Cell(-left if separator in "ab" else left, row, PENTADS_PER_DEGREE)
    elif match := _SHORT_QUARTER.fullmatch(code):
        cell = _quarter(int(match[2]), -int(match[1]) - 1, match[3] + match[4])
    elif match := _WORLD_QUARTER.fullmatch(code):
        west = int(match[2]) if match[1].upper() == "E" else -int(match[2]) - 1
        south = int(match[4]) if match[3].upper() == "N" else -int(match[4]) - 1
        cell = _quarter(west, south, match[5] + match[6])
    else:
        return None
    on_earth = (
        -180 <= cell.column / cell.per_degree < 180 and -90 <= cell.row / cell.per_degree < 90
    )
    return cell if on_earth else None


def cell_polygons(column: Integers, row: Integers, per_degree: Integers | int) -> Shapes:
    edges = np.array([column, row, column + 1, row + 1]) / per_degree
    return np.asarray(shapely.box(*edges))
