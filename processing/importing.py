"""What the importers share."""

from __future__ import annotations

from typing import ClassVar

from . import parameters as p
from .algorithm import PREPARE, Algorithm


class Importer(Algorithm):
    section = PREPARE
    numbers: ClassVar[dict[str, str]] = {"SITE_COUNT": "Sites", "VISIT_COUNT": "Visits"}


def species() -> p.Parameter:
    return p.text("SPECIES", "Species, separated by commas (all, if not set)")


def season_start() -> p.Parameter:
    return p.month("SEASON_START", "Month in which a season starts")


def quarter_degree() -> p.Parameter:
    return p.flag("QUARTER_DEGREE", "Use quarter-degree cells in place of pentads")


def own_cells() -> list[p.Parameter]:
    return [
        p.source("CELLS", "Cells, if not pentads", optional=True),
        p.field("CELL_ID", "Cell id", "CELLS"),
    ]


def outputs() -> list[p.Parameter]:
    return [
        *p.spelling(),
        p.sink("SITES", "Sites", p.TABLE),
        p.sink("VISITS", "Visits", p.TABLE),
        p.report(),
    ]
