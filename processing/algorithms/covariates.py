from __future__ import annotations

from .. import parameters as p
from ..algorithm import PREPARE, Algorithm


class Covariates(Algorithm):
    """Adds fields to the sites from rasters, polygons, lines and points, in any mix of CRSs.

    Each new field is named for its layer: rain_mean, landcover_3, forest_share, rivers_km,
    rivers_present, towns_distance_km. Pixels count by the area that they share with a site. Where a
    raster has gaps, a field such as rain_coverage gives the share of each site that has data.
    Sites that are points take the pixel under them, unless a radius is set.

    Example: a lattice, rainfall under rasters, and dams under distances.
    """

    title = "Add covariates"
    section = PREPARE
    texts = {"FIELDS": "The new covariates' fields, for a model to pass on"}

    def parameters(self) -> list[p.Parameter]:
        statistics = ["Mean", "Standard deviation", "Sum", "Minimum", "Maximum"]
        return [
            p.source("SITES", "Sites"),
            p.layers("RASTERS", "Rasters of values", p.RASTER),
            p.choices("STATISTICS", "Statistics of those rasters", statistics, [0]),
            p.layers("CLASS_RASTERS", "Rasters of classes: share of each class", p.RASTER),
            p.source(
                "POLYGONS", "Polygons: share of the site under them", p.POLYGONS, optional=True
            ),
            p.field("POLYGON_CLASS", "Class of the polygons", "POLYGONS"),
            p.layers("LINES", "Lines: length and presence", p.LINES),
            p.layers("DISTANCE_TO", "Distance from the site's centre to the nearest of", p.TABLE),
            *p.advanced(
                p.number("RADIUS", "Measure within this distance of each site (m)"),
                p.flag("ALLOW_NONE", "Pass the sites on if no layer is given, as a model may need"),
            ),
            *p.coordinates(),
            *p.spelling(),
            p.sink("OUTPUT", "Sites with covariates"),
        ]
