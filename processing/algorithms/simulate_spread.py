from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import PLAN, Algorithm


class SimulateSpread(Algorithm):
    """Simulates a species that spreads over a lattice, and surveys of it.

    The visits have the fields site_id, season and detected, ready for “Range shifts over seasons”.

    Example: rates of 0.02 0.02 0.02 0.1 0.5 0.1 0.02 0.02 make it spread north, since most
    colonisation then comes from the south.
    """

    title = "Simulate a spreading range"
    section = PLAN
    styles = {"TRUTH": styles.in_time("occupied")}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.source("SITES", "Sites"),
            p.site_id(),
            p.count("SEASONS", "Seasons", 6, 2),
            p.number("FIRST_OCCUPANCY", "Occupancy in the first season", 0.1, most=1),
            p.source("START", "Or start from the sites under", optional=True),
            p.number("PERSISTENCE", "Persistence", 0.9, most=1),
            p.text(
                "RATES", "Colonisation by a neighbour: one rate, or from N NE E SE S SW W NW", "0.1"
            ),
            p.number("LONG_DISTANCE", "Colonisation from afar", 0.005, most=1),
            p.number("DETECTION", "Detection on a visit", 0.5, most=1),
            p.count("VISITS_PER_SEASON", "Visits to a surveyed site in a season", 4),
            p.number("SURVEYED", "Share of sites surveyed in a season", 0.75, most=1),
            *p.advanced(
                p.field("GRADIENT_FIELD", "Habitat whose gradient steers dispersal", "SITES"),
                p.number(
                    "GRADIENT_SLOPE", "Its probit slope (negative: towards higher values)", -1, -1e9
                ),
                p.source("NEIGHBOURS", "Neighbours", optional=True),
                p.count("FIRST_SEASON", "Number of the first season", 2001, 0),
                p.seed(),
            ),
            *p.coordinates(),
            *p.spelling(),
            p.sink("VISITS", "Simulated visits", p.TABLE),
            p.sink("TRUTH", "True states (simulated)"),
        ]
