from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import PLAN, Algorithm


class SimulateOccupancy(Algorithm):
    """Simulates a species with a known truth on your sites, and repeat visits to some of them.

    Occupancy follows three standardised covariates: east, north, and a patchy one called clustered.
    The sites get them as fields. The visits have site_id, visit, weather and detected.

    Example: fit the result with north as the only covariate, to see whether a spatial effect
    recovers the patches.
    """

    title = "Simulate repeat visits"
    section = PLAN
    styles = {"TRUTH": styles.probability_field("true_occupancy")}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.source("SITES", "Sites"),
            p.site_id(),
            p.number("OCCUPANCY", "Occupancy of an average site", 0.5, most=1),
            p.number("EAST_SLOPE", "Trend to the east", 0, -100, 100),
            p.number("NORTH_SLOPE", "Trend to the north", 0.5, -100, 100),
            p.number("CLUSTERED_SLOPE", "Effect of the clustered covariate", 1, -100, 100),
            p.number("RANGE", "Its range of correlation (m), automatic if not set"),
            p.number("DETECTION", "Detection on an average visit", 0.4, most=1),
            p.count("VISITS_PER_SITE", "Visits to a surveyed site", 3),
            p.number("SURVEYED", "Share of sites surveyed", 0.5, most=1),
            *p.advanced(
                p.number("SMOOTHNESS", "Smoothness of the clustered covariate", 1),
                p.number("WEATHER_SLOPE", "Effect of the weather on detection", 0, -100, 100),
                p.number("DETECTION_SD", "Unexplained spread of detection between sites", 0),
                p.choice("LINK", "Link", ["Probit", "Logit"]),
                p.seed(),
            ),
            *p.coordinates(),
            *p.spelling(),
            p.sink("VISITS", "Simulated visits", p.TABLE),
            p.sink("TRUTH", "Sites with the truth (simulated)"),
        ]
