"""What the maps show. Each quantity has one name, unit and ramp, in QGIS and in the reports.

Every ramp is safe for colour-blind readers.
"""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

VIRIDIS = (
    "#440154",
    "#472d7b",
    "#3b528b",
    "#2c728e",
    "#21918c",
    "#28ae80",
    "#5ec962",
    "#addc30",
    "#fde725",
)
PALE_TO_DARK = ("#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004")
PALE_TO_BLUE = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
BROWN_TO_GREEN = ("#8c510a", "#d8b365", "#f5f5f5", "#5ab4ac", "#01665e")
EVEN_COLOUR = "#dde3e8"  # of a map that has one value everywhere, which no ramp can place

_EVEN = 0.01  # a map is even if its values differ by less than this share of the largest
_ROUND_TOPS = (1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10)


class Scale(Enum):
    """Where the ends of a ramp lie."""

    ZERO_TO_ONE = auto()
    FROM_ZERO = auto()
    MINUS_ONE_TO_ONE = auto()
    ROUND_ZERO = auto()
    SEASONS = auto()


def _rounded_up(value: float) -> float:
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    top = next(top for top in _ROUND_TOPS if top * power >= value * (1 - 1e-6))
    return float(f"{top * power:.2g}")


def is_even(lowest: float, highest: float) -> bool:
    """Whether a map with these extremes has, to the eye, one value everywhere."""
    return highest - lowest <= _EVEN * max(abs(lowest), abs(highest))


class Quantity(NamedTuple):
    name: str
    colours: tuple[str, ...]  # evenly spaced
    scale: Scale
    unit: str = ""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def uncertainty(self) -> Quantity:
        """Its standard deviation, or standard error."""
        name = f"Uncertainty of {self.name[0].lower()}{self.name[1:]}"
        unit = f"SD, {self.unit}" if " " in self.unit else "SD"
        return Quantity(name, PALE_TO_DARK, Scale.FROM_ZERO, unit)

    def limits(self, lowest: float, highest: float) -> tuple[float, float]:
        """The ends of the ramp for a map with these extremes, taken over all its seasons."""
        if self.scale is Scale.ZERO_TO_ONE:
            return 0.0, 1.0
        if self.scale is Scale.MINUS_ONE_TO_ONE:
            return -1.0, 1.0
        if self.scale is Scale.SEASONS:
            return lowest, max(highest, lowest + 1)
        top = _rounded_up(max(abs(lowest), abs(highest)))
        return (-top if self.scale is Scale.ROUND_ZERO else 0.0), top

    def is_flat(self, lowest: float, highest: float) -> bool:
        """Whether such a map is drawn in `EVEN_COLOUR`, with its one value as the legend."""
        return self.scale in (Scale.FROM_ZERO, Scale.ROUND_ZERO) and is_even(lowest, highest)


OCCUPANCY = Quantity("Occupancy", VIRIDIS, Scale.ZERO_TO_ONE, "ψ")
OCCURRENCE = Quantity("Occurrence", VIRIDIS, Scale.ZERO_TO_ONE)
SHARE_OCCUPIED = Quantity("Share occupied", VIRIDIS, Scale.ZERO_TO_ONE)
SPATIAL_EFFECT = Quantity("Spatial effect", BROWN_TO_GREEN, Scale.ROUND_ZERO)
COLONISATION = Quantity("Colonisation", VIRIDIS, Scale.FROM_ZERO, "γ")
EXTINCTION = Quantity("Extinction", VIRIDIS, Scale.FROM_ZERO, "ε")
DISPERSAL = Quantity("Chance of being colonised", VIRIDIS, Scale.FROM_ZERO)
CHANGE = Quantity("Change in occurrence", BROWN_TO_GREEN, Scale.MINUS_ONE_TO_ONE)
TREND = Quantity("Trend in occupancy", BROWN_TO_GREEN, Scale.ROUND_ZERO, "ψ per season")
DECLINE = Quantity("Chance of a decline", BROWN_TO_GREEN[::-1], Scale.ZERO_TO_ONE)
ARRIVAL = Quantity("Likely season of arrival", PALE_TO_DARK[:-1], Scale.SEASONS)
REACHED = Quantity("Chance of being occupied at some time", VIRIDIS, Scale.ZERO_TO_ONE)
DENSITY = Quantity("Density", PALE_TO_BLUE, Scale.FROM_ZERO, "animals per km²")
CENTRES = Quantity("Activity centres of detected animals", PALE_TO_BLUE, Scale.FROM_ZERO, "per km²")
ABUNDANCE = Quantity("Abundance", PALE_TO_BLUE, Scale.FROM_ZERO, "number of animals")
RICHNESS = Quantity("Richness", VIRIDIS, Scale.FROM_ZERO, "number of species")
UNIQUENESS = Quantity("Uniqueness of the community", VIRIDIS, Scale.FROM_ZERO)
RESIDUAL = Quantity("Residual", BROWN_TO_GREEN, Scale.ROUND_ZERO)


class CertaintyClass(NamedTuple):
    """A site is in the first class whose two limits it is within."""

    most_sd: float
    most_occupancy: float
    colour: str
    label: str


CERTAINTY_NAME = "Occupancy with its uncertainty"
# The less sure an estimate, the fewer and paler its classes. A raster numbers them from 1.
CERTAINTY_CLASSES = (
    CertaintyClass(0.1, 0.25, "#472d7b", "Under 0.25, sure (SD to 0.1)"),
    CertaintyClass(0.1, 0.5, "#2c728e", "0.25 to 0.5, sure"),
    CertaintyClass(0.1, 0.75, "#28ae80", "0.5 to 0.75, sure"),
    CertaintyClass(0.1, math.inf, "#cde11d", "Over 0.75, sure"),
    CertaintyClass(0.2, 0.5, "#a3abc9", "Under 0.5, less sure (SD to 0.2)"),
    CertaintyClass(0.2, math.inf, "#bfe5b8", "Over 0.5, less sure"),
    CertaintyClass(math.inf, math.inf, "#ececec", "Unsure (SD over 0.2)"),
)
