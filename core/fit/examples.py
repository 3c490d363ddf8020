"""Small made-up surveys, from which the families make their examples."""

from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from ..arrays import Floats, Shapes
from ..messages import Feedback
from ..spec.choices import Method
from ..spec.fitting import ModelChoices, OccupancyTerms, RunChoices
from ..spec.surveys import SiteLayer, VisitTable
from ..tables.layer import Column, new_layer
from ..tables.write import write_layer
from .protocols import Example

BRIEF: Example = {RunChoices.CHAINS: 2, RunChoices.DRAWS: 10}
BY_LIKELIHOOD: Example = {ModelChoices.METHOD: Method.MAXIMUM_LIKELIHOOD}
SIDE = 6  # cells
CELL_METRES = 1000


def example_layer(
    folder: Path, name: str, columns: dict[str, Column], shapes: Shapes | None = None
) -> Path:
    """Write a layer in the folder, and give its path."""
    path = folder / f"{name}.gpkg"
    crs = None if shapes is None else CRS("EPSG:32735")
    write_layer(new_layer(name, columns, shapes, crs), path, Feedback())
    return path


def cell_centres() -> Floats:
    """(cells, 2), in metres."""
    row, column = np.divmod(np.arange(SIDE**2), SIDE)
    return np.asarray((500_000, 7_000_000) + CELL_METRES * np.c_[column, row], float)


def example_sites(folder: Path) -> Example:
    """Squares, with the fields cell_id, `row` and `column`."""
    cell = np.arange(SIDE**2)
    columns = {"cell_id": cell, "row": cell // SIDE, "column": cell % SIDE}
    centres = cell_centres()
    squares = shapely.box(*(centres - CELL_METRES / 2).T, *(centres + CELL_METRES / 2).T)
    return {SiteLayer.SITES: example_layer(folder, "sites", columns, squares)}


def example_visits(folder: Path, visits: int, seasons: int = 1) -> Example:
    """The sites, and so many visits to each in each season, with the fields `visit` and
    `season`."""
    random = np.random.default_rng(0)
    occupied = random.random((SIDE**2, seasons, 1)) < 0.6
    detected = occupied & (random.random((SIDE**2, seasons, visits)) < 0.5)
    cell, season, visit = np.indices(detected.shape).reshape(3, -1)
    columns = {
        "cell_id": cell,
        "season": season + 1,
        "visit": visit + 1,
        "detected": detected.ravel().astype(int),
    }
    return example_sites(folder) | {
        VisitTable.VISITS: example_layer(folder, "visits", columns),
        VisitTable.VISIT_SITE: "cell_id",
        VisitTable.DETECTED: "detected",
        OccupancyTerms.OCCUPANCY_FIELDS: ["row"],
    }
