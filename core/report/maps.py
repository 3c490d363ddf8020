"""Maps for reports."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure

from ..arrays import Floats, Integers
from ..results.rasters import Canvas
from .drawing import PAGE_INCHES, panels, picture
from .page import Picture

_MOST_PIXELS_ACROSS = 1200
_EVEN = 0.99  # a map is even if its lowest value is above this share of its highest
_LEGEND_INCHES = 1.0
_TITLE_INCHES = 0.4


@dataclass(frozen=True)
class Map:
    """A value for each site, and the scale of colours from `low` to `high` to draw it in."""

    title: str
    values: Floats
    colours: Colormap | str = "viridis"
    low: float = 0.0
    high: float = 1.0
    classes: tuple[str, ...] = ()  # the names of the values 0, 1, ...
    legend: bool = True


def spread_map(title: str, values: Floats) -> Map:
    """A map of uncertainty, from pale at zero to dark."""
    high = float(np.nanmax(values, initial=1e-9))
    even = np.nanmin(values, initial=high) > _EVEN * high  # which would be black all over
    return Map(title, values, "magma_r", 0, high * (3 if even else 1))


def chance_maps(chances: dict[str, Floats]) -> list[Map]:
    """By title, on one scale up to their highest value. An even map has its value in its title,
    and if all are even the scale runs to 1, so that they do not look high."""
    highest = {title: float(np.nanmax(values, initial=1e-9)) for title, values in chances.items()}
    even = {title: np.nanmin(values) > _EVEN * highest[title] for title, values in chances.items()}
    high = 1.0 if all(even.values()) else max(highest.values())
    return [
        Map(f"{title}: {highest[title]:.2g}" if even[title] else title, values, high=high)
        for title, values in chances.items()
    ]


def diverging_map(title: str, values: Floats) -> Map:
    """A map that is brown below zero and green above it."""
    edge = float(np.nanmax(np.abs(values), initial=1e-9))
    return Map(title, values, "BrBG", -edge, edge)


def survey_map(visits: Integers, detections: Integers) -> Map:
    """Which sites were surveyed, and where the species was found, from the counts at each."""
    colours = ListedColormap(["#e8e8e8", "#56b4e9", "#d55e00"])
    values = np.count_nonzero([visits > 0, detections > 0], axis=0).astype(float)
    return Map(
        title="Surveys",
        values=values,
        colours=colours,
        low=-0.5,
        high=2.5,
        classes=("not surveyed", "not found", "found"),
    )


def _aspect(canvas: Canvas) -> float:
    """The length on the ground of a unit north, over that of a unit east."""
    if canvas.crs is None or not canvas.crs.is_geographic:
        return 1.0
    _, _, south, north = canvas.extent
    latitude = math.radians((south + north) / 2)
    return 1 / max(math.cos(latitude), 0.05)


def map_panels(canvas: Canvas, maps: list[Map], across: int = 2) -> tuple[Figure, list[Axes]]:
    """A panel for each map, on which more may be drawn."""
    west, east, south, north = canvas.extent
    shape = np.clip(_aspect(canvas) * (north - south) / (east - west), 0.4, 1.3)
    width = PAGE_INCHES / across - _LEGEND_INCHES
    figure, axes = panels(len(maps), across, width * shape + _TITLE_INCHES)
    every = math.ceil(max(canvas.site.shape) / _MOST_PIXELS_ACROSS)
    for panel, item in zip(axes, maps, strict=True):
        image = panel.imshow(
            canvas.paint(item.values)[::every, ::every],
            cmap=item.colours, vmin=item.low, vmax=item.high,
            extent=canvas.extent, aspect=_aspect(canvas), interpolation="nearest",
        )  # fmt: skip
        panel.set_title(item.title, loc="left")
        panel.set_axis_off()
        legend = figure.colorbar(image, ax=panel, shrink=0.7, aspect=16, pad=0.02)
        legend.ax.set_visible(item.legend)
        if item.classes:
            legend.set_ticks(range(len(item.classes)), labels=item.classes)
    return figure, axes


def draw_maps(canvas: Canvas, maps: list[Map], caption: str, across: int = 2) -> Picture:
    return picture(map_panels(canvas, maps, across)[0], caption)
