from __future__ import annotations

from .. import fitting, styles
from .. import parameters as p
from ..algorithm import PLAN, Algorithm


class InitialSample(Algorithm):
    """Chooses the sites of a first survey: at random, by strata, or spread evenly over the map.

    Each gets its longitude and latitude for a GPS, and its chance of having been chosen.

    Example: 100 of a reserve's hexagons, spatially balanced.
    """

    title = "Draw a first sample"
    section = PLAN
    styles = {"OUTPUT": styles.marked}

    def parameters(self) -> list[p.Parameter]:
        return [
            *fitting.sites(),
            p.count("SIZE", "Number of sites", 50),
            p.choice("DESIGN", "Design", ["Simple random", "Stratified", "Spatially balanced"]),
            p.field("STRATA", "Stratum", "SITES"),
            *p.advanced(p.seed()),
            *p.coordinates(),
            *p.spelling(),
            p.sink("OUTPUT", "Sites to survey"),
        ]
