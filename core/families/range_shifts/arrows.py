"""Net spread as a layer of arrows, at a scale that is the same in every map."""

import numpy as np
import shapely

from ...arrays import Floats
from ...space import ground
from ...space.links import COMPASS, bearing_of
from ...tables.layer import Layer, new_layer
from .net_spread import NetSpread
from .survey import DynamicSurvey

FULL_STRENGTH = 0.5  # net colonisations per site, at which an arrow is longest


def arrow_length(strength: Floats | float) -> Floats:
    """In cell widths. An arrow's area is in proportion to its strength, until it spans a cell."""
    return np.asarray(0.9 * np.sqrt(np.minimum(strength / FULL_STRENGTH, 1)))


def arrows(survey: DynamicSurvey, spread: NetSpread) -> Layer:
    """A line through the centre of each site that has an arrow, pointing the way of spread."""
    sites = survey.visits.sites
    links = survey.transitions.links
    lonlat = ground.lonlat_centres(sites, "draw arrows")
    metres = ground.bearings_and_distances(lonlat[links.start], lonlat[links.end])[1]
    strength = np.abs(spread.vectors)
    bearing = bearing_of(spread.vectors)
    length = np.median(metres / links.widths) * arrow_length(strength)
    middle = lonlat[spread.sites]
    crs = ground.crs_of(sites, "")
    ends = []
    for way in (bearing + 180, bearing):
        longitude, latitude, _ = ground.ELLIPSOID.fwd(middle[:, 0], middle[:, 1], way, length / 2)
        # An arrow that crosses the antimeridian keeps both ends on the side of its middle.
        longitude = middle[:, 0] + (longitude - middle[:, 0] + 180) % 360 - 180
        ends.append(ground.move_points(np.c_[longitude, latitude], ground.WGS84, crs))
    columns = {
        "site_id": survey.visits.ids.values[spread.sites],
        "bearing": bearing,
        "direction": np.array(COMPASS, object)[np.round(bearing / 45).astype(int) % 8],
        "strength": strength,
        "certainty": spread.certainty,
        "length_m": length,
    }
    return new_layer("arrows", columns, shapely.linestrings(np.stack(ends, axis=1)), sites.crs)
