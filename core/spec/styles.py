"""How an output is to look in QGIS. processing/looks draws each look."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from .quantities import Quantity


class Look(Enum):
    SHADED = auto()  # by a quantity
    IN_TIME = auto()  # the same for each site and season, for the Temporal Controller
    CERTAINTY = auto()  # the classes of occupancy and its uncertainty
    # The rest are marks, through which a map shows.
    ARROWS = auto()
    DETECTORS = auto()
    MARKED = auto()
    OUTLINES = auto()
    THIN_LINES = auto()

    @property
    def is_marks(self) -> bool:
        return self not in (Look.SHADED, Look.IN_TIME, Look.CERTAINTY)


class Style(NamedTuple):
    look: Look
    quantity: Quantity | None = None
    field: str = ""  # of a vector layer
    band: int = 1  # a negative one counts from the last; of seasons, the last is shown
    main: bool = False  # a run shows the first such map that is not flat
    # For an output that holds one of several quantities. `field` says which, for a raster too.
    otherwise: Style | None = None


def shaded(
    quantity: Quantity,
    field: str = "",
    band: int = 1,
    main: bool = False,
    otherwise: Style | None = None,
) -> Style:
    return Style(Look.SHADED, quantity, field, band, main, otherwise)
