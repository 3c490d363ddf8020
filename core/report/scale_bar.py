"""A map's coordinates, and a scale bar that is true on the ground."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from pyproj import CRS

from ..messages import InputError
from ..space import ground

Extent = tuple[float, float, float, float]  # west, east, south and north

_EDGE_POINTS = 50
_LONGEST = 0.3  # of the map's width
_UNEVEN = 0.03  # a scale that changes more from south to north is given with its latitude


class ScaleBar(NamedTuple):
    length: float  # in the map's units
    label: str


def in_degrees(crs: CRS | None) -> bool:
    return crs is not None and crs.is_geographic and crs.axis_info[0].unit_name.startswith("deg")


def is_nameless(crs: CRS) -> bool:
    """Such as the projection made for a lattice or a mask, whose x and y would tell a reader
    nothing."""
    return crs.is_projected and crs.name in ("unknown", "unnamed")


def _round_ticks() -> MaxNLocator:
    return MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=2)


def aspect_of(crs: CRS | None, south: float, north: float) -> float:
    """The length on the ground of a unit north, over that of a unit east."""
    if crs is None or not crs.is_geographic:
        return 1.0
    latitude = (south + north) / 2 * crs.axis_info[0].unit_conversion_factor
    return 1 / max(math.cos(latitude), 0.05)


def _degrees(value: float, positive: str, negative: str) -> str:
    value = round(value, 7)
    side = "" if value in (0, 180, -180) else positive if value > 0 else negative
    return f"{abs(value):.10g}°{side}"


def _longitude(value: float, _: object = None) -> str:
    return _degrees((value + 180) % 360 - 180, "E", "W")


def _latitude(value: float, _: object = None) -> str:
    return _degrees(value, "N", "S")


def _plain(value: float, _: object = None) -> str:
    return f"{round(value, 7) + 0:.10g}".replace("-", "−")


def _metres_per_unit(crs: CRS, extent: Extent) -> tuple[list[float], float]:
    """Along the map's x, at its south, middle and north; and the latitude of its middle."""
    west, east, south, north = extent
    step = (east - west) / 100
    starts = np.c_[np.full(3, (west + east - step) / 2), np.linspace(south, north, 3)]
    lonlat = ground.move_points(np.r_[starts, starts + np.array([step, 0])], crs, ground.WGS84)
    _, metres = ground.bearings_and_distances(lonlat[:3], lonlat[3:])
    return (metres / step).tolist(), float(lonlat[1, 1])


@lru_cache(maxsize=8)
def scale_bar(crs: CRS | None, extent: Extent) -> ScaleBar | None:
    """True in the middle of the map. None if its lengths on the ground are not known."""
    if crs is None:
        return None
    try:
        (south, middle, north), latitude = _metres_per_unit(crs, extent)
    except InputError:
        return None
    if not 0 < middle < math.inf:
        return None
    most = _LONGEST * (extent[1] - extent[0]) * middle
    power = 10.0 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)
    label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    if abs(north - south) > _UNEVEN * middle:
        label += f" at {_latitude(round(latitude))}"
    return ScaleBar(metres / middle, label)


def draw_scale_bar(panel: Axes, crs: CRS | None, extent: Extent) -> None:
    """In the lower left corner. `extent` is that of what is mapped."""
    bar = scale_bar(crs, extent)
    if bar is None:
        return
    west, east = panel.get_xlim()
    start = 0.04
    end = start + bar.length / (east - west)
    heights = [0.055, 0.035, 0.035, 0.055]
    panel.plot(
        [start, start, end, end], heights, color="0.1", linewidth=1, transform=panel.transAxes
    )
    panel.text(end + 0.02, 0.03, bar.label, fontsize=7.5, transform=panel.transAxes)


def _tick_degrees(panel: Axes, crs: CRS) -> None:
    """Where round meridians meet the lower edge, and round parallels the left one."""
    west, east = panel.get_xlim()
    south, north = panel.get_ylim()
    across = np.linspace(west, east, _EDGE_POINTS)
    up = np.linspace(south, north, _EDGE_POINTS)
    longitudes = ground.move_points(np.c_[across, np.full_like(up, south)], crs, ground.WGS84)[:, 0]
    latitudes = ground.move_points(np.c_[np.full_like(up, west), up], crs, ground.WGS84)[:, 1]
    for axis, places, degrees, form in (
        (panel.xaxis, across, np.unwrap(longitudes, period=360), _longitude),
        (panel.yaxis, up, latitudes, _latitude),
    ):
        if not (np.diff(degrees) > 0).all():  # as near a pole
            axis.set_ticks([])
        elif len(axis.get_ticklocs()):
            ticks = np.array(_round_ticks().tick_values(degrees[0], degrees[-1]))
            ticks = ticks[(degrees[0] <= ticks) & (ticks <= degrees[-1])]
            axis.set_ticks(np.interp(ticks, degrees, places), list(map(form, ticks)))


def draw_coordinates(panel: Axes, crs: CRS | None, below: bool = True, left: bool = True) -> None:
    """A frame, with coordinates on the sides that are asked for."""
    forms = (_longitude, _latitude) if in_degrees(crs) else (_plain, _plain)
    for axis, form, wanted in zip((panel.xaxis, panel.yaxis), forms, (below, left), strict=True):
        if wanted:
            axis.set_major_locator(_round_ticks())
            axis.set_major_formatter(FuncFormatter(form))
        else:
            axis.set_ticks([])
    if crs is not None and is_nameless(crs):
        _tick_degrees(panel, crs)
    panel.tick_params(labelsize=7, colors="0.35", length=2.5, pad=2)
    panel.tick_params("y", labelrotation=90)
    for label in panel.get_yticklabels():
        label.set_verticalalignment("center")
    panel.spines[:].set(visible=True, color="0.7", linewidth=0.6)


def coordinates_in_words(crs: CRS | None) -> str:
    """For a caption."""
    if crs is None:
        return "The layer has no CRS, so the map has no scale."
    if is_nameless(crs):
        return "Coordinates are longitude and latitude."
    return f"Coordinates are in “{crs.name}” (unit: {crs.axis_info[0].unit_name.lower()})."
