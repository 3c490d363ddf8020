from ..spec import quantities
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Common, TablePoints, TableText, Totalling
from ..spec.outputs import LayerOutput, NumberValue, RasterOutput
from ..spec.parameters import Count, OptionalCount, RasterLayers, Text, Vector
from ..spec.styles import shaded
from ..spec.surveys import SiteLayer

_OTHERS = shaded(quantities.RICHNESS, "richness", otherwise=shaded(quantities.DENSITY, "density"))
_STYLE = shaded(quantities.OCCUPANCY, "occupancy", otherwise=_OTHERS)


class Spec(Algorithm):
    """Carries a saved fit to other sites or to rasters, and sums it within reserves or provinces.

    The new places need the fit's covariates, under the same names and in the same units. With
    neither sites nor rasters, the fitted sites are used. The band “extrapolated” marks where a
    covariate is beyond the fitted range. A capture-recapture fit gives density and abundance,
    and that of a community gives richness.

    Example: a fit with the covariate elevation_m, the raster elevation_m.tif, and reserves as the
    regions.
    """

    id = "predict"
    title = "Predict at other places"
    group = ToolboxGroup.USE
    tags = (
        "prediction",
        "projection",
        "extrapolate",
        "species distribution map",
        "SDM",
        "totals",
        "area of occupancy",
        "AOO",
        "abundance",
        "kriging",
        "scenario",
    )
    manual = ("checking",)

    FIT = Common.FIT
    SITES = Vector(
        "Sites to predict at",
        help="Polygons, points or a table, with the fit's covariates under the same names and in "
        "the same units. If neither these nor rasters are given, the fitted sites are used.",
    )
    RASTERS = RasterLayers(
        "Or rasters, named for the covariates",
        help="One for each covariate: rain.tif serves for rain or rain_mean. The first sets the "
        "pixels of the prediction. A pixel shows the chance for a site of the fitted size.",
    )
    REGIONS = Totalling.REGIONS
    SPECIES = Text(
        "Species, for a fit of a community",
        help="Type one name to predict its occupancy. If not set, richness is predicted.",
        advanced=True,
    )
    SEASON = OptionalCount(
        "Season, for a fit of trends",
        least=0,
        most=1e9,
        help="One of the fit's seasons, such as 2015; the last, if not set. Give any covariates "
        "that change by season with their values then.",
        advanced=True,
    )
    RASTER_FIELDS = Text(
        "Covariates of the raster bands",
        help="Their names in the order of the bands, separated by semicolons. Use it if the "
        "rasters are not named for the covariates.",
        advanced=True,
    )
    SITE_ID = SiteLayer.SITE_ID.but(
        label="Site id, if a plain table holds fitted sites",
        help="Sites without geometry are matched to the fitted ones by this field, and so get "
        "their spatial effect.",
        advanced=True,
    )
    DRAWS = Count(
        "Most draws to use",
        1000,
        least=10,
        most=100_000,
        help="For a Bayesian fit. Fewer are quicker on large rasters, but make the intervals "
        "rougher.",
        advanced=True,
    )
    PIXEL_SIZE = Common.PIXEL_SIZE.but(
        label="Pixel size of the raster (m), automatic if not set",
        help="For drawing sites as a raster. If you give rasters, the first one sets the pixels "
        "instead.",
    )
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    PREDICTION = RasterOutput(
        "Prediction",
        _STYLE._replace(main=True),
        bands=5,
        help="Occupancy (ψ), a community's richness or the density of captures, with its "
        "uncertainty. The band “extrapolated” is 1 where a covariate is beyond its fitted range.",
    )
    OUTPUT = LayerOutput(
        "Sites with the prediction",
        style=_STYLE,
        usual=False,
        help="The sites, with the prediction and its uncertainty as fields. It is not made from "
        "rasters.",
    )
    TOTALS = Totalling.TOTALS
    PREDICTED = NumberValue(
        "Places predicted", help="How many sites or pixels had every covariate, and so got a value."
    )
    EXTRAPOLATED = NumberValue(
        "Places beyond the fitted range",
        help="How many have a covariate beyond the values that the fit saw. Trust the prediction "
        "less there.",
    )
