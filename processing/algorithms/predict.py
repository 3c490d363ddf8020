from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import USE, Algorithm


class Predict(Algorithm):
    """Carries a saved fit to other sites or to rasters, and sums it within reserves or provinces.

    The new places need the fit's covariates, under the same names and in the same units. With
    neither sites nor rasters, the fitted sites are used. The band “extrapolated” marks where a
    covariate is beyond the fitted range. A capture-recapture fit gives density and abundance.

    Example: a fit with the covariate elevation_m, the raster elevation_m.tif, and reserves as the
    regions.
    """

    title = "Predict at other places"
    section = USE
    styles = {
        "OUTPUT": styles.prediction_field,
        "PREDICTION": styles.prediction,
        "TOTALS": styles.regional_totals,
    }
    numbers = {"PREDICTED": "Places predicted", "EXTRAPOLATED": "Places beyond the fitted range"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.saved_fit(),
            p.source("SITES", "Sites to predict at", optional=True),
            p.explained(
                p.layers("RASTERS", "Or rasters, named for the covariates", p.RASTER),
                "The first one sets the pixels of the prediction.",
            ),
            p.source("REGIONS", "Regions to sum within", p.POLYGONS, optional=True),
            *p.advanced(
                p.text("RASTER_FIELDS", "Covariate of each raster band in turn, separated by ;"),
                p.field("SITE_ID", "Site id, if a plain table holds fitted sites", "SITES"),
                p.count("DRAWS", "Most draws to use", 1000, 10),
                p.number("PIXEL_SIZE", "Pixel size of the raster (m), automatic if not set"),
                p.seed(),
            ),
            *p.coordinates(),
            *p.spelling(),
            p.raster_output("PREDICTION", "Prediction"),
            p.sink("OUTPUT", "Sites with the prediction", usual=False),
            p.sink("TOTALS", "Regions with totals", p.POLYGONS),
        ]
