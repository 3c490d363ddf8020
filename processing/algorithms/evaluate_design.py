from __future__ import annotations

from .. import fitting
from .. import parameters as p
from ..algorithm import PLAN, Algorithm


class EvaluateDesign(Algorithm):
    """Simulates adaptive against random sampling on your lattice, at equal effort.

    A patchy species is simulated many times, surveyed both ways, and fitted. The report shows the
    bias, error and coverage of the share occupied, and the Brier score of the map.

    Example: occupancy 0.1, patches of about 3 km, detection 0.25, and a first stage of 100 sites.
    """

    title = "Compare sampling designs"
    section = PLAN

    def parameters(self) -> list[p.Parameter]:
        return [
            *fitting.sites(),
            p.number("OCCUPANCY", "Expected share of sites occupied", 0.1, most=1),
            p.number("RANGE", "Range of spatial correlation (m)"),
            p.number("DETECTION", "Detection on a visit", 0.25, most=1),
            p.count("VISITS_PER_SITE", "Visits to each site", 5, 2),
            p.count("SIZE", "Sites in the first stage, if not a quarter of all", least=3),
            *fitting.surroundings(),
            p.count("SIMULATIONS", "Simulated surveys", 50, 2),
            *p.advanced(
                p.number("SMOOTHNESS", "Smoothness of the patches", 2),
                p.count("DRAWS", "Draws in each fit", 600, 10),
                p.seed(),
            ),
            *p.workers(),
            *p.coordinates(),
            *p.spelling(),
            p.sink("RESULTS", "Results", p.TABLE),
            p.report(),
        ]
