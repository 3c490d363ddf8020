from __future__ import annotations

from .. import captures
from .. import parameters as p
from ..algorithm import PLAN, Algorithm


class SimulateCaptures(Algorithm):
    """Simulates animals and their captures at your detectors, ready for “Density from captures”.

    Activity is a list of relative levels for equal steps of the cycle, such as 3 1 0 2 for the four
    quarters of a day.

    Example: 0.04 animals per km², g0 of 0.05 and σ of 2,400 m, over 2,160 hours.
    """

    title = "Simulate captures"
    section = PLAN

    def parameters(self) -> list[p.Parameter]:
        return [
            *captures.detectors(),
            p.number("DENSITY", "Animals per km²", 0.05),
            p.raster("DENSITY_RASTER", "Or a raster of them"),
            p.number("G0", "g0: detection in 24 hours at the centre", 0.05, most=1),
            p.number("SIGMA", "σ (m)", 1000),
            p.number("DURATION", "Duration (hours)", 2160),
            p.text("ACTIVITY", "Activity over the cycle"),
            *captures.details(),
            *p.advanced(p.number("Z", "Shape of the hazard-rate function", 5), p.seed()),
            p.sink("CAPTURES", "Simulated captures", p.TABLE),
            p.sink("TRUTH", "Activity centres (simulated)", p.POINTS, usual=False),
        ]
