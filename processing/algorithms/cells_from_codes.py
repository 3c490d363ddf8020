from __future__ import annotations

from .. import parameters as p
from ..algorithm import PREPARE, Algorithm


class CellsFromCodes(Algorithm):
    """Gives each row of a table the polygon of its pentad or quarter-degree code.

    Example: a CSV with codes such as 2530_2805, 0005c3400, 3119BD or E019S31BD.
    """

    title = "Cells from atlas codes"
    section = PREPARE

    def parameters(self) -> list[p.Parameter]:
        return [
            p.source("INPUT", "Table"),
            p.field("CODE", "Pentad or quarter-degree code", "INPUT", optional=False),
            *p.spelling(),
            p.sink("OUTPUT", "Cells", p.POLYGONS),
        ]
