from ... import limits
from ...spec import quantities
from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common, TablePoints, TableText
from ...spec.outputs import LayerOutput, RasterOutput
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

    FIT = Common.FIT
    SEASONS = Count("Seasons ahead", 5, most=limits.SEASONS)
    CLEARED = Vector("Clear the sites under")
    BARRED = Vector("Bar the sites under")
    SITES = SiteLayer.SITES.but(label="Sites with changed covariates", needed=False)
    SITE_ID = SiteLayer.SITE_ID
    by_season = SeasonCovariates
    PATHS = Count("Simulated futures", 2000, least=10, most=1_000_000, advanced=True)
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Sites with the forecast", style=shaded(quantities.OCCUPANCY, "occupancy"), usual=False
    )
    SERIES = LayerOutput(
        "Forecast by season",
        style=Style(Look.IN_TIME, quantities.OCCUPANCY, "occupancy"),
        usual=False,
    )
    OCCUPANCY = RasterOutput("Forecast occupancy", shaded(quantities.OCCUPANCY, main=True))
    OCCUPANCY_SD = RasterOutput(
        "Uncertainty of the forecast", shaded(quantities.OCCUPANCY.uncertainty), usual=False
    )
    ARRIVAL = RasterOutput("Likely season of arrival", shaded(quantities.ARRIVAL))
    ESTIMATES = LayerOutput("Forecast range size", Geometry.TABLE)
    REPORT = Common.REPORT
