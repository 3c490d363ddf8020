"""What a report's maps show. Names, units and ramps are those of the layers in QGIS."""

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap

from ..arrays import Floats, Integers
from ..results.certainty import certainty_classes
from ..spec import quantities
from ..spec.quantities import Quantity
from .downloads import file_stem
from .rounding import number

SURVEY_COLOURS = {"not surveyed": "#d9d9d9", "not found": "#56b4e9", "found": "#d55e00"}
CERTAINTY_CAPTION = "In the map of occupancy with its uncertainty, paler colours are less sure."


def _extremes(values: Floats) -> tuple[float, float] | None:
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if len(known) else None


@dataclass(frozen=True)
class Map:
    """A quantity's value at each site."""

    quantity: Quantity
    values: Floats
    detail: str = ""  # follows its title, as "in 2020" does
    all_seasons: Floats | None = None  # of which `values` is one, and which share a ramp

    @property
    def title(self) -> str:
        return f"{self.quantity.title} {self.detail}".strip()

    @property
    def heading(self) -> str:
        """Of its column of numbers, with its unit."""
        unit = self.quantity.unit if " " in self.quantity.unit else ""
        return file_stem(f"{self.quantity.name} {unit.replace('²', '2')} {self.detail}")

    @property
    def cells(self) -> Floats:
        return self.values

    @property
    def _span(self) -> tuple[float, float] | None:
        return _extremes(self.values if self.all_seasons is None else self.all_seasons)

    @property
    def has_ramp(self) -> bool:
        span = self._span
        return span is not None and not self.quantity.is_flat(*span)

    @property
    def limits(self) -> tuple[float, float]:
        return self.quantity.limits(*(self._span or (0, 1)))

    @property
    def colours(self) -> Colormap:
        if not self.has_ramp:
            return ListedColormap([quantities.EVEN_COLOUR])
        return LinearSegmentedColormap.from_list(self.quantity.name, self.quantity.colours)

    @property
    def remark(self) -> str:
        """What is written across a map that shows no pattern."""
        span = _extremes(self.values)
        if span is None:
            return "not known"
        if self.quantity.scale is quantities.Scale.SEASONS or not quantities.is_even(*span):
            return ""
        return f"{number(float(np.nanmean(self.values)))} everywhere"


@dataclass(frozen=True)
class ClassMap:
    """Each site's class."""

    title: str
    values: Floats  # numbered from 0, or NaN
    classes: dict[str, str]  # each one's colour, by its label

    @property
    def remark(self) -> str:
        labels = set(self.cells) - {""}
        return f"Everywhere: {labels.pop()}" if len(labels) == 1 else ""

    @property
    def heading(self) -> str:
        return file_stem(self.title)

    @property
    def cells(self) -> np.ndarray:
        labels = np.array([*self.classes, ""], object)
        return labels[np.nan_to_num(self.values, nan=-1).astype(int)]

    @property
    def limits(self) -> tuple[float, float]:
        return -0.5, len(self.classes) - 0.5

    @property
    def colours(self) -> Colormap:
        return ListedColormap(list(self.classes.values()))


AnyMap = Map | ClassMap


def survey_map(visits: Integers, detections: Integers, title: str = "Surveys") -> ClassMap:
    """Which sites were surveyed, and where the species was found, from the counts at each."""
    values = np.count_nonzero([visits > 0, detections > 0], axis=0).astype(float)
    return ClassMap(title, values, SURVEY_COLOURS)


def certainty_map(mean: Floats, sd: Floats, season: str = "") -> ClassMap:
    """Occupancy and its uncertainty together."""
    title = f"{quantities.CERTAINTY_NAME} in {season}" if season else quantities.CERTAINTY_NAME
    classes = {one.label: one.colour for one in quantities.CERTAINTY_CLASSES}
    return ClassMap(title, certainty_classes(mean, sd) - 1, classes)
