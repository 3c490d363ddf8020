from __future__ import annotations

from .. import fitting, styles
from .. import parameters as p
from ..algorithm import PLAN, Algorithm


class SimulateTransects(Algorithm):
    """Simulates signs of a species along your lines, ready for “Occupancy from transects or
    cameras”.

    With a low rate as well, signs come in runs: the line switches between the two rates.

    Example: occupancy 0.6, 2 signs per km in runs of 2 km, and none in the 10 km between.
    """

    title = "Simulate signs on transects"
    section = PLAN
    styles = {"DETECTIONS": styles.marked}

    def parameters(self) -> list[p.Parameter]:
        return [
            *fitting.sites(),
            p.source("TRANSECTS", "Lines", p.LINES),
            p.field("TRANSECT_ID", "Line id", "TRANSECTS"),
            p.number("OCCUPANCY", "Occupancy", 0.5, most=1),
            p.field("OCCUPANCY_FIELD", "Or each site's occupancy", "SITES"),
            p.number("RATE", "Signs per km", 0.5),
            p.number("RATE_LOW", "Signs per km between runs, for clustered signs"),
            p.number("STAY_HIGH", "Mean length of a run (km)", 2),
            p.number("STAY_LOW", "Mean length between runs (km)", 10),
            *p.advanced(p.seed()),
            p.sink("DETECTIONS", "Simulated signs", p.POINTS),
            p.sink("TRUTH", "True states (simulated)", usual=False),
        ]
