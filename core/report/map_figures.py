"""Figures of maps, each with its legend, coordinates and scale bar."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from pyproj import CRS
from scipy import ndimage

from ..arrays import Floats
from ..spec.quantities import Scale
from .drawing import PAGE_INCHES, picture
from .maps import AnyMap, ClassMap, Map
from .page import Numbers, Picture
from .places import Places
from .scale_bar import Extent, aspect_of, coordinates_in_words, draw_coordinates, draw_scale_bar

# Inches round a map.
_LEFT = 0.25
_RIGHT = 0.75
_ABOVE = 0.45
_BELOW = 0.25
_LEGEND_ROW = 0.17

_SHAPES = (0.45, 1.15)  # the least and the greatest height of a frame, over its width
_MARGIN = 0.03
_SCALE_MARGIN = 0.1
_PIXELS_PER_INCH = 220
_LETTERS_PER_INCH = 13
_SMALLEST_SITE = 4.5  # points across; scattered sites that would be smaller are drawn as dots
_FINE = 3  # pixels across a site
_EDGE = "0.55"
_MOST_FULL_DOTS = 2000
_MOST_MARKS = 4000  # dots or lines of a figure that are kept as shapes


def _view(crs: CRS | None, extent: Extent) -> tuple[Extent, float]:
    """What a frame takes in, with room below for the scale bar; and its height over its width."""
    west, east, south, north = extent
    aspect = aspect_of(crs, south, north)
    width = (east - west) / (1 - 2 * _MARGIN)
    height = aspect * (north - south) / (1 - _MARGIN - _SCALE_MARGIN)
    shape = float(np.clip(height / width, *_SHAPES))
    width = max(width, height / shape)
    tall = shape * width / aspect
    x = (west + east) / 2
    y = (south + north) / 2 - tall * (_SCALE_MARGIN - _MARGIN) / 2
    return (x - width / 2, x + width / 2, y - tall / 2, y + tall / 2), shape


def map_frames(
    crs: CRS | None,
    extent: Extent,
    titles: list[str],
    across: int,
    inches: float = PAGE_INCHES,
    legend_rows: Sequence[int] = (),
    one_legend: bool = False,
) -> tuple[Figure, list[Axes]]:
    """An empty map under each title. `inches` is the width of a full row, and `legend_rows` the
    lines of text to leave room for under each map."""
    view, shape = _view(crs, extent)
    gap = 0.15 if one_legend else _LEFT + _RIGHT
    width = (inches - _LEFT - _RIGHT - (across - 1) * gap) / across
    height = width * shape
    below = [
        _BELOW + _LEGEND_ROW * max(legend_rows[first : first + across], default=0)
        for first in range(0, len(titles), across)
    ]
    ends = np.cumsum(_ABOVE + height + np.array(below))
    columns = min(across, len(titles))
    size = np.array([_LEFT + columns * (width + gap) - gap + _RIGHT, ends[-1]])
    figure = Figure(tuple(size))
    axes = []
    for place, title in enumerate(titles):
        row, column = divmod(place, across)
        corner = _LEFT + column * (width + gap), ends[-1] - ends[row] + below[row]
        panel = figure.add_axes((*(corner / size), *((width, height) / size)))
        panel.set(xlim=view[:2], ylim=view[2:], autoscale_on=False)
        letters = round(_LETTERS_PER_INCH * (width + gap / 2))
        panel.set_title(textwrap.fill(title, letters), loc="left", y=1)
        last_in_column = place + across >= len(titles)
        draw_coordinates(panel, crs, last_in_column or not one_legend, column == 0)
        draw_scale_bar(panel, crs, extent)
        axes.append(panel)
    return figure, axes


def _paint(panel: Axes, places: Places, item: AnyMap, panels: int) -> None:
    """So that a small site, or a pale one, can still be seen."""
    canvas = places.canvas
    inches = panel.bbox.width / panel.figure.dpi
    points_per_unit = 72 * inches / np.ptp(panel.get_xlim())
    norm = Normalize(*item.limits)
    if places.are_scattered and places.site_width * points_per_unit < _SMALLEST_SITE:
        known = np.flatnonzero(np.isfinite(item.values))
        known = known[np.argsort(item.values[known], kind="stable")]
        many = len(known) * panels > _MOST_MARKS
        across = _SMALLEST_SITE if len(known) <= _MOST_FULL_DOTS else _SMALLEST_SITE / 2
        x, y = places.centres[known].T
        panel.scatter(
            x, y, s=across**2,
            c=item.values[known], cmap=item.colours, norm=norm,
            edgecolors="0.35", linewidths=0.2, rasterized=many,
        )  # fmt: skip
        return
    every = math.ceil(max(canvas.site.shape) / (_PIXELS_PER_INCH * inches))
    panel.imshow(
        canvas.paint(item.values, every),
        cmap=item.colours, norm=norm, extent=canvas.extent, aspect="auto", interpolation="none",
    )  # fmt: skip
    _outline(panel, places, panels, every)


def _outline(panel: Axes, places: Places, panels: int, every: int) -> None:
    """As lines; or if those would be too many and the pixels are fine, as a rim of pixels."""
    canvas = places.canvas
    if len(places.outline) * panels <= _MOST_MARKS:
        broken = np.pad(places.outline, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        panel.plot(*broken.reshape(-1, 2).T, color=_EDGE, linewidth=0.4)
    elif places.site_width > _FINE * every * canvas.transform.a:
        inside = canvas.site[::every, ::every] >= 0
        rim = np.where(ndimage.binary_dilation(inside) & ~inside, 1, np.nan)
        colour = ListedColormap([_EDGE])
        panel.imshow(rim, colour, extent=canvas.extent, aspect="auto", interpolation="none")


def _legend_columns(item: ClassMap) -> int:
    return max(64 // (max(map(len, item.classes)) + 8), 2) if len(item.classes) > 3 else 3


def _legend_rows(item: AnyMap) -> int:
    if isinstance(item, ClassMap):
        return math.ceil(len(item.classes) / _legend_columns(item))
    return 0


def _draw_classes(panel: Axes, item: ClassMap) -> None:
    patches = [
        Patch(facecolor=colour, edgecolor=_EDGE, linewidth=0.4, label=label)
        for label, colour in item.classes.items()
    ]
    inches = panel.bbox.height / panel.figure.dpi
    panel.legend(
        handles=patches, ncols=_legend_columns(item), fontsize=8, frameon=False,
        loc="upper left", bbox_to_anchor=(0, -_BELOW / inches), borderpad=0, borderaxespad=0,
        handlelength=1.2, handletextpad=0.5, columnspacing=1.2, labelspacing=0.4,
    )  # fmt: skip


def _draw_ramp(panel: Axes, item: Map) -> None:
    inches = panel.bbox.width / panel.figure.dpi
    strip = panel.inset_axes((1 + 0.08 / inches, 0.1, 0.12 / inches, 0.8))
    ramp = ScalarMappable(Normalize(*item.limits), item.colours)
    whole = item.quantity.scale is Scale.SEASONS
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole)
    legend = panel.figure.colorbar(ramp, cax=strip, ticks=ticks)
    legend.ax.tick_params(labelsize=8)


def _draw_remark(panel: Axes, text: str) -> None:
    box = {"facecolor": "white", "edgecolor": "0.7", "linewidth": 0.5, "boxstyle": "round"}
    panel.text(0.5, 0.9, text, transform=panel.transAxes, ha="center", va="center", bbox=box)


def map_panels(
    places: Places, maps: Sequence[AnyMap], across: int = 2, inches: float = PAGE_INCHES
) -> tuple[Figure, list[Axes]]:
    """A panel for each map, on which more may be drawn. Maps on one ramp share a legend."""
    ramps = {(one.quantity, one.limits) if isinstance(one, Map) else None for one in maps}
    one_legend = len(ramps) == 1 and None not in ramps
    figure, axes = map_frames(
        places.canvas.crs,
        places.canvas.extent,
        [item.title for item in maps],
        across,
        inches,
        legend_rows=[_legend_rows(item) for item in maps],
        one_legend=one_legend,
    )
    end_of_first_row = axes[:across][-1]
    for panel, item in zip(axes, maps, strict=True):
        _paint(panel, places, item, len(maps))
        if isinstance(item, ClassMap):
            _draw_classes(panel, item)
        elif item.has_ramp and (panel is end_of_first_row or not one_legend):
            _draw_ramp(panel, item)
        if item.remark:
            _draw_remark(panel, item.remark)
    return figure, axes


def mark_points(panel: Axes, points: Floats) -> None:
    """Crosses with a white edge, which show on any colour."""
    size = 6 if len(points) <= 100 else 3.5
    panel.plot(
        *points.T, "P", color="black", markersize=size, markeredgecolor="white", markeredgewidth=0.5
    )


def map_numbers(places: Places, maps: Sequence[AnyMap]) -> Numbers:
    """A row for each site, and a column for each map."""
    return {**places.columns, **{item.heading: item.cells for item in maps}}


def map_picture(
    figure: Figure, name: str, caption: str, crs: CRS | None, numbers: Numbers, **more: Numbers
) -> Picture:
    return picture(figure, name, f"{caption} {coordinates_in_words(crs)}", numbers, **more)


def draw_maps(places: Places, maps: Sequence[AnyMap], name: str, caption: str) -> Picture:
    figure, _ = map_panels(places, maps)
    return map_picture(figure, name, caption, places.canvas.crs, map_numbers(places, maps))
