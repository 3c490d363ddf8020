from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import USE, Algorithm
from ..seasons import season_table


class Forecast(Algorithm):
    """Takes a saved fit of range shifts forward, and maps occupancy and the season of arrival.

    Covariates keep their last values unless you give new ones. Cleared sites are emptied once, at
    the start; barred sites stay empty. A polygon picks the sites whose centres it covers.

    Example: ten seasons, with a planned control zone under barred, beside the same run without it.
    """

    title = "Forecast a range"
    section = USE
    styles = {
        "OUTPUT": styles.probability_field("occupancy"),
        "SERIES": styles.in_time("occupancy"),
        "OCCUPANCY": styles.last_band,
        "OCCUPANCY_SD": styles.from_zero(-1, styles.PALE_TO_DARK),
        "ARRIVAL": styles.arrival,
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            p.saved_fit(),
            p.count("SEASONS", "Seasons ahead", 5),
            p.source("CLEARED", "Clear the sites under", optional=True),
            p.source("BARRED", "Bar the sites under", optional=True),
            p.source("SITES", "Sites with changed covariates", optional=True),
            p.site_id(),
            *season_table(),
            *p.advanced(p.count("PATHS", "Simulated futures", 2000, 10), p.seed()),
            *p.coordinates(),
            *p.spelling(),
            p.sink("OUTPUT", "Sites with the forecast", usual=False),
            p.sink("SERIES", "Forecast by season", usual=False),
            p.raster_output("OCCUPANCY", "Forecast occupancy"),
            p.raster_output("OCCUPANCY_SD", "Uncertainty of the forecast", usual=False),
            p.raster_output("ARRIVAL", "Likely season of arrival"),
            p.sink("ESTIMATES", "Forecast range size", p.TABLE),
            p.report(),
        ]
