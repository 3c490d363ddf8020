"""The maps in the report of a capture-recapture fit."""

import numpy as np

from ...arrays import Floats, Texts
from ...report.map_figures import map_frames, map_numbers, map_panels, map_picture, mark_points
from ...report.maps import Map
from ...report.page import Item
from ...report.places import Places, coordinate_columns
from ...results.streaming import Surface
from ...spec import quantities
from .histories import Captures

_MOVEMENT_INCHES = 5.4


def density_maps(
    places: Places, surface: Surface, centres: Floats, detectors: Floats, ids: Texts
) -> Item:
    """Of density, its error, and the detected animals' `centres`. `detectors` are on the canvas."""
    density = Map(quantities.DENSITY, surface.mean)
    maps = [density, Map(quantities.CENTRES, centres)]
    caption = "Crosses are detectors."
    if density.has_ramp:
        maps.insert(1, Map(quantities.DENSITY.uncertainty, surface.sd))
    else:
        caption += (
            " The model gives one density everywhere. The centres show where the detected animals "
            "live, and leave out those that were missed."
        )
    figure, axes = map_panels(places, maps)
    for panel in axes:
        mark_points(panel, detectors)
    crs = places.canvas.crs
    table = {"detector": ids, **coordinate_columns(detectors, crs)}
    return map_picture(figure, "density", caption, crs, map_numbers(places, maps), detectors=table)


def movement_map(places: Places, captures: Captures, detectors: Floats, ids: Texts) -> Item:
    """Each animal's captures, joined in turn."""
    crs = places.canvas.crs
    margin = max(0.08 * np.ptp(detectors, axis=0).max(), places.site_width)
    west, south = detectors.min(axis=0) - margin
    east, north = detectors.max(axis=0) + margin
    title = "Movements between detectors"
    figure, (panel,) = map_frames(crs, (west, east, south, north), [title], 1, _MOVEMENT_INCHES)
    order = np.lexsort([captures.time, captures.animal])
    animals = captures.animal[order]
    visited = captures.detector[order]
    for animal in range(captures.animals):
        panel.plot(*detectors[visited[animals == animal]].T, linewidth=0.9, alpha=0.6)
    mark_points(panel, detectors)
    drawn = {
        "animal_number": animals + 1,
        "hour": captures.time[order],
        "detector": ids[visited],
        **coordinate_columns(detectors[visited], crs),
    }
    caption = "Each line joins one animal's captures in turn."
    return map_picture(figure, "movements", caption, crs, drawn)
