from ..spec import quantities
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Common, TablePoints, TableText, Totalling
from ..spec.outputs import LayerOutput, NumberValue, RasterOutput
from ..spec.parameters import Count, RasterLayers, Text, Vector
from ..spec.styles import shaded
from ..spec.surveys import SiteLayer

_STYLE = shaded(quantities.OCCUPANCY, "occupancy", otherwise=shaded(quantities.DENSITY, "density"))


class Spec(Algorithm):
    """Carries a saved fit to other sites or to rasters, and sums it within reserves or provinces.

    The new places need the fit's covariates, under the same names and in the same units. With
    neither sites nor rasters, the fitted sites are used. The band “extrapolated” marks where a
    covariate is beyond the fitted range. A capture-recapture fit gives density and abundance.

    Example: a fit with the covariate elevation_m, the raster elevation_m.tif, and reserves as the
    regions.
    """

    id = "predict"
    title = "Predict at other places"
    group = ToolboxGroup.USE

    FIT = Common.FIT
    SITES = Vector("Sites to predict at")
    RASTERS = RasterLayers(
        "Or rasters, named for the covariates",
        help="The first one sets the pixels of the prediction.",
    )
    REGIONS = Totalling.REGIONS
    RASTER_FIELDS = Text("Covariate of each raster band in turn, separated by ;", advanced=True)
    SITE_ID = SiteLayer.SITE_ID.but(
        label="Site id, if a plain table holds fitted sites", help="", advanced=True
    )
    DRAWS = Count("Most draws to use", 1000, least=10, most=100_000, advanced=True)
    PIXEL_SIZE = Common.PIXEL_SIZE.but(label="Pixel size of the raster (m), automatic if not set")
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    PREDICTION = RasterOutput("Prediction", _STYLE._replace(main=True))
    OUTPUT = LayerOutput(
        "Sites with the prediction",
        style=_STYLE,
        usual=False,
    )
    TOTALS = Totalling.TOTALS
    PREDICTED = NumberValue("Places predicted")
    EXTRAPOLATED = NumberValue("Places beyond the fitted range")
