from __future__ import annotations

from .. import parameters as p
from ..algorithm import PLAN, Algorithm


class SurveyEffort(Algorithm):
    """Finds how many sites to survey, and how long a line or how many visits each should get.

    Give a budget or a wanted standard error. The answer comes from the large-sample variance of
    occupancy, and is checked by simulation, which shows when a survey is too small for the formula.

    Example: occupancy 0.25, 0.1 signs per km and 600 km give 38 sites of 15.7 km.
    """

    title = "Plan survey effort"
    section = PLAN
    numbers = {
        "SITE_COUNT": "Sites",
        "EFFORT_PER_SITE": "Length or visits per site",
        "STANDARD_ERROR": "Standard error of occupancy",
        "SIMULATED_ERROR": "Root mean squared error in simulation",
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            p.choice("SURVEY", "Survey", ["Transects or cameras", "Repeat visits"]),
            p.number("OCCUPANCY", "Expected occupancy", 0.5, most=1),
            p.number("RATE", "Transects: detections per km (or per day)", 0.2),
            p.number("DETECTION", "Repeat visits: detection on a visit", 0.3, most=1),
            p.number("BUDGET", "Budget, in km, days or visits"),
            p.number("PRECISION", "Or the wanted standard error"),
            p.number("SITE_COST", "Cost of reaching a site, in the same units", 0),
            *p.advanced(p.count("SIMULATIONS", "Simulated surveys", 2000, 10), p.seed()),
            p.report(),
        ]
