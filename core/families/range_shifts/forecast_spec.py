from ... import limits
from ...spec import quantities
from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common, TablePoints, TableText
from ...spec.outputs import BandForEach, LayerOutput, RasterOutput
from ...spec.parameters import Count, Geometry, Vector
from ...spec.styles import Look, Style, shaded
from ...spec.surveys import SeasonCovariates, SiteLayer


class Spec(Algorithm):
    """Takes a saved fit of range shifts forward, and maps occupancy and the season of arrival.

    Covariates keep their last values unless you give new ones. Cleared sites are emptied once, at
    the start; barred sites stay empty. A polygon picks the sites whose centres it covers.

    Example: ten seasons, with a planned control zone under barred, beside the same run without it.
    """

    id = "forecast"
    title = "Forecast a range"
    group = ToolboxGroup.USE
    tags = (
        "multi-season",
        "projection",
        "future",
        "scenario",
        "invasion",
        "spread",
        "arrival",
        "control",
        "eradication",
        "extinction",
        "colonisation",
    )
    manual = ("range-shifts",)

    FIT = Common.FIT.but(
        help="The .nc file that “Range shifts over seasons” wrote. Fits of one season cannot be "
        "taken forward."
    )
    SEASONS = Count(
        "Seasons ahead",
        5,
        most=limits.SEASONS,
        help="Counted from the last fitted season. The farther ahead, the more the forecast rests "
        "on the rates staying as they were.",
    )
    CLEARED = Vector(
        "Clear the sites under",
        help="Polygons, lines or points, such as a planned cull. Those sites are emptied once, at "
        "the start, and may be colonised again.",
    )
    BARRED = Vector(
        "Bar the sites under",
        help="Polygons, lines or points, such as a fence or a control zone. Those sites stay "
        "empty throughout.",
    )
    SITES = SiteLayer.SITES.but(
        label="Sites with changed covariates",
        needed=False,
        help="For a scenario: some or all of the fitted sites, with new values of the covariates "
        "of persistence or dispersal, under the same names.",
    )
    SITE_ID = SiteLayer.SITE_ID
    by_season = SeasonCovariates
    SEASON_COVARIATES = SeasonCovariates.SEASON_COVARIATES.but(
        help="Future values of the covariates of persistence or dispersal: a row "
        "per site and season, or per season. A step takes the earlier season's values."
    )
    PATHS = Count(
        "Simulated futures",
        2000,
        least=10,
        most=1_000_000,
        help="Each starts from one plausible set of rates and of occupied sites. More give "
        "smoother maps, and take longer.",
        advanced=True,
    )
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Sites with the forecast",
        style=shaded(quantities.OCCUPANCY, "occupancy"),
        usual=False,
        help="The sites, with every season's forecast, the season of arrival and the chance of "
        "being reached as fields.",
    )
    SERIES = LayerOutput(
        "Forecast by season",
        style=Style(Look.IN_TIME, quantities.OCCUPANCY, "occupancy"),
        usual=False,
        help="A row for each site and future season. It plays in the Temporal Controller.",
    )
    OCCUPANCY = RasterOutput(
        "Forecast occupancy",
        shaded(quantities.OCCUPANCY, main=True),
        bands=BandForEach.SEASON,
        help="ψ, a band for each future season: the chance that the site is occupied then.",
    )
    OCCUPANCY_SD = RasterOutput(
        "Uncertainty of the forecast",
        shaded(quantities.OCCUPANCY.uncertainty),
        usual=False,
        bands=BandForEach.SEASON,
        help="The standard deviation of the forecast occupancy, a band for each future season.",
    )
    ARRIVAL = RasterOutput(
        "Likely season of arrival",
        shaded(quantities.ARRIVAL),
        bands=2,
        help="The first season by which a site has more likely than not been occupied. It is "
        "empty where that does not happen within the forecast.",
    )
    ESTIMATES = LayerOutput(
        "Forecast range size",
        Geometry.TABLE,
        help="A table of the range's size in each future season, and of its growth, with 95% "
        "intervals.",
    )
    REPORT = Common.REPORT
