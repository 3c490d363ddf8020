"""Pictures of which way a species spreads: the map of arrows, and the rose of dispersal."""

import numpy as np
import shapely
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from ...arrays import Floats
from ...numerics.links import Link
from ...report.drawing import COLOURS, panels, picture
from ...report.maps import Map, map_panels
from ...report.page import Picture
from ...results.rasters import Canvas
from ...space import ground
from ...space.links import COMPASS
from ...tables.layer import Layer
from .arrows import FULL_STRENGTH, arrow_length
from .dispersal_maps import some_draws
from .model import DynamicResult
from .survey import DynamicSurvey

_MOST_ARROWS_ACROSS = 36
_KEY = (0.05, 0.2, FULL_STRENGTH)
_PALE_CHANGE = LinearSegmentedColormap.from_list("change", ["#d8b365", "#f0f0f0", "#80cdc1"])
_WIDEST_INTERVAL = 0.5  # of a petal that the data have a say in


def _on_canvas(canvas: Canvas, arrows: Layer) -> Floats:
    """(arrows, tail and head, x and y)"""
    points = shapely.get_coordinates(arrows.geometry)
    if canvas.crs is not None:
        points = ground.move_points(points, ground.crs_of(arrows, "draw arrows"), canvas.crs)
        if canvas.crs.is_geographic and canvas.extent[1] > 180:
            points[:, 0] %= 360
    return np.asarray(points.reshape(-1, 2, 2))


def arrow_map(canvas: Canvas, arrows: Layer, change: Floats, title: str) -> Picture:
    """On a large lattice, one arrow stands for a block of cells, and the key grows with it."""
    figure, (panel,) = map_panels(canvas, [Map(title, change, _PALE_CHANGE, -1, 1)], across=1)
    figure.set_size_inches(0.75 * figure.get_figwidth(), 0.75 * figure.get_figheight())
    figure.set_layout_engine("constrained", h_pad=0.2)
    stretch = np.array([1, panel.get_aspect()])
    ends = _on_canvas(canvas, arrows)
    middle = ends.mean(axis=1)
    vectors = (ends[:, 1] - ends[:, 0]) * stretch
    cell = np.median(np.hypot(*vectors.T) / arrow_length(arrows.column("strength")))
    west, east, south, north = canvas.extent
    across = max(east - west, (north - south) * stretch[1]) / cell
    block = cell * max(round(across / _MOST_ARROWS_ACROSS), 1)
    shown = np.arange(len(middle))
    if block > cell:
        shown = np.unique((middle - (west, south)) * stretch // block, axis=0, return_index=True)[1]
    drawn = panel.quiver(
        *middle[shown].T, *vectors[shown].T,
        units="x", scale_units="x", scale=cell / block, width=0.11 * block,
        headwidth=3.4, headlength=3.6, headaxislength=3.2, pivot="middle", color="0.1",
    )  # fmt: skip
    panel.set_axis_on()
    panel.set(xticks=[], yticks=[], frame_on=False)
    panel.set_xlabel("Net colonisations per site", labelpad=24)
    for place, strength in zip((0.25, 0.47, 0.69), _KEY, strict=True):
        label = f"{strength:g} or more" if strength == FULL_STRENGTH else f"{strength:g}"
        panel.quiverkey(drawn, place, -0.035, cell * arrow_length(strength), label, labelpos="E")
    caption = (
        "Arrows stand on sites that were colonised from a neighbour, where the direction of spread "
        "is clear. Their size is the net number of colonisations that way, per site nearby, over "
        "all the surveyed seasons. Behind them, green is gain and brown is loss."
    )
    if block > cell:
        caption += " The cells are small, so only some arrows are shown, and enlarged."
    return picture(figure, caption)


def rose(survey: DynamicSurvey, result: DynamicResult, link: Link) -> Picture:
    """A petal for each point of the compass, as long as the chance of dispersal that way."""
    links = survey.transitions.links
    rates = survey.transitions.dispersal
    points, which = np.unique(links.compass, return_inverse=True)
    chances = [
        np.bincount(which, link.probability(rates.matrix @ draw)[rates.kind]) / np.bincount(which)
        for draw in result.pooled("dispersal")[some_draws(result)]
    ]
    lower, upper = np.quantile(chances, (0.025, 0.975), axis=0)
    angle = np.radians(links.bearing)
    way = np.pi + np.arctan2(np.bincount(which, np.sin(angle)), np.bincount(which, np.cos(angle)))
    vague = upper - lower > _WIDEST_INTERVAL
    figure, (plain,) = panels(1, 1, 3.8, 4.2)
    plain.remove()
    panel = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    colours = np.where(vague, "#dddddd", COLOURS[0])
    panel.bar(way, np.mean(chances, axis=0), 5 / max(len(points), 6), color=colours, alpha=0.6)
    panel.vlines(way, lower, upper, color="0.15")
    panel.set_xticks(np.radians(np.arange(0, 360, 45)), COMPASS)
    panel.yaxis.set_major_locator(MaxNLocator(4))
    caption = (
        "The chance that an occupied site colonises an empty neighbour in each direction in one "
        "step, with 95% intervals. The northern petal is colonisation from the south. Petals whose "
        "intervals overlap may differ only by chance. Where the range went also depends on where "
        "the empty sites lay."
    )
    if vague.any():
        caption += " The data say little about the grey petals."
    return picture(figure, caption)
