from __future__ import annotations

from qgis.core import QgsProcessingParameterExtent

from .. import parameters as p
from .. import styles
from ..algorithm import PREPARE, Algorithm


class Lattice(Algorithm):
    """Covers an area with pentads, quarter-degree cells, hexagons or squares.

    Pentads and quarter-degree cells get their atlas codes in the field cell_id. Hexagons and
    squares have the chosen area on the ground, whatever the input's CRS, and come in an
    equal-area projection centred on it. Cells are whole, not clipped.

    Example: a reserve's boundary as the area, hexagons, and 4 km².
    """

    title = "Make a lattice"
    section = PREPARE
    styles = {"OUTPUT": styles.outlines}
    numbers = {"CELLS": "Number of cells"}

    def parameters(self) -> list[p.Parameter]:
        shapes = ["Pentads (5′ × 5′)", "Quarter-degree cells", "Hexagons", "Squares"]
        return [
            p.source("AREA", "Area to cover", optional=True),
            QgsProcessingParameterExtent("EXTENT", "Or an extent", optional=True),
            p.choice("SHAPE", "Cells", shapes),
            p.number("CELL_AREA", "Area of a hexagon or square (km²)", 100),
            *p.coordinates(),
            *p.spelling(),
            p.sink("OUTPUT", "Lattice", p.POLYGONS),
        ]
