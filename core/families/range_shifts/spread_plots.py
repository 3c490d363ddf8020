"""Pictures of which way a species spreads: the map of arrows, and the rose of dispersal."""

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from ...numerics.links import Link
from ...report.drawing import COLOURS, panels, picture
from ...report.map_figures import map_numbers, map_panels, map_picture
from ...report.maps import Map
from ...report.page import Picture
from ...report.places import Places, coordinate_columns
from ...report.scale_bar import aspect_of
from ...space.links import COMPASS
from ...tables.layer import Layer
from .arrows import FULL_STRENGTH, arrow_length
from .dispersal_maps import some_draws
from .dispersal_means import direction_means, nearest_km
from .dispersal_report import in_km
from .model import DynamicResult
from .survey import DynamicSurvey

_MOST_ARROWS_ACROSS = 36
_KEY = (0.05, 0.2, FULL_STRENGTH)
_INCHES = 7.2
_WIDEST_INTERVAL = 0.5  # of a petal that the data have a say in


def arrow_map(places: Places, arrows: Layer, change: Map) -> Picture:
    """On a large lattice, one arrow stands for a block of cells, and the key grows with it."""
    canvas = places.canvas
    figure, (panel,) = map_panels(places, [change], across=1, inches=_INCHES)
    stretch = np.array([1, aspect_of(canvas.crs, *canvas.extent[2:])])
    points = places.on_canvas(shapely.get_coordinates(arrows.geometry), arrows.crs)
    ends = points.reshape(-1, 2, 2)  # (arrows, tail and head, x and y)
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
        headwidth=3.4, headlength=3.6, headaxislength=3.2, pivot="middle",
        color="0.05", edgecolor="white", linewidth=0.4,
    )  # fmt: skip
    panel.text(0.96, 0.06, "Net colonisations per site", transform=panel.transAxes, ha="right")
    for place, strength in zip((0.56, 0.69, 0.82), _KEY, strict=True):
        label = f"{strength:g} or more" if strength == FULL_STRENGTH else f"{strength:g}"
        panel.quiverkey(
            drawn, place, 0.03, cell * arrow_length(strength), label, labelpos="E", labelsep=0.05
        )
    caption = (
        "Arrows stand on sites that were colonised from a neighbour, where the direction of spread "
        "is clear. Their size is the net number of colonisations that way, per site nearby, over "
        "all the surveyed seasons. Behind them, green is gain and brown is loss."
    )
    if block > cell:
        caption += " The cells are small, so only some arrows are shown, and enlarged."
    table = {
        **coordinate_columns(middle[shown], canvas.crs),
        "bearing": arrows.column("bearing")[shown],
        "strength": arrows.column("strength")[shown],
    }
    numbers = map_numbers(places, [change])
    return map_picture(figure, "spread", caption, canvas.crs, numbers, arrows=table)


def rose(survey: DynamicSurvey, result: DynamicResult, link: Link) -> Picture:
    """A petal for each point of the compass, as long as the chance of dispersal that way."""
    links = survey.transitions.links
    means = direction_means(survey.transitions, link)
    points, which = np.unique(links.compass, return_inverse=True)
    chances = [means(draw) for draw in result.pooled("dispersal")[some_draws(result)]]
    lower, upper = np.quantile(chances, (0.025, 0.975), axis=0)
    angle = np.radians(links.bearing)
    way = np.pi + np.arctan2(np.bincount(which, np.sin(angle)), np.bincount(which, np.cos(angle)))
    vague = upper - lower > _WIDEST_INTERVAL
    figure, (plain,) = panels(1, 1, 3.8, 4.2)
    plain.remove()
    panel = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    colours = np.where(vague, "#dddddd", COLOURS[0])
    mean = np.mean(chances, axis=0)
    panel.bar(way, mean, 5 / max(len(points), 6), color=colours, alpha=0.6)
    panel.vlines(way, lower, upper, color="0.15")
    panel.set_xticks(np.radians(np.arange(0, 360, 45)), COMPASS)
    panel.yaxis.set_major_locator(MaxNLocator(4))
    caption = (
        "The chance that an occupied site colonises an empty neighbour in each direction in one "
        "step, with 95% intervals. The northern petal is colonisation from the south. Petals whose "
        "intervals overlap may differ only by chance. Where the range went also depends on where "
        "the empty sites lay."
    )
    if survey.transitions.km is not None:
        caption += f" Every petal is for a neighbour {in_km(nearest_km(survey.transitions))} away."
    if survey.transitions.dispersal.by_season:
        caption += " Each is a mean over the seasons."
    if vague.any():
        caption += " The data say little about the grey petals."
    drawn = {
        "bearing": np.degrees(way).round(3) % 360,
        "chance": mean,
        "lower": lower,
        "upper": upper,
    }
    return picture(figure, "dispersal_rose", caption, drawn)
