from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import USE, Algorithm


class Check(Algorithm):
    """Tests whether a saved fit could have produced its own surveys, and says what to change.

    Every fit makes a quick check of itself. This is the fuller one, with p-values and maps.

    The real surveys are compared with simulated ones, by site and by visit. The map of residuals,
    and their Moran's I, show whether a spatial effect is needed, or was enough.

    Example: check a fit without a spatial effect. If its residuals come in patches, add one
    and check again.
    """

    title = "Check a fit"
    section = USE
    styles = {"OUTPUT": styles.diverging_field("residual"), "RESIDUALS": styles.diverging}
    flags_out = {"PASSED": "Passed every check"}
    numbers = {
        "P_VALUE": "p-value over all checks",
        "SPATIAL_P_VALUE": "p-value of spatial pattern",
        "C_HAT": "Overdispersion (maximum likelihood)",
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            p.saved_fit(),
            *p.advanced(p.count("SIMULATIONS", "Simulated surveys", 400, 150), p.seed()),
            p.sink("OUTPUT", "Sites with residuals"),
            p.raster_output("RESIDUALS", "Residuals", usual=False),
            p.sink("CHECKS", "Checks", p.TABLE, usual=False),
            p.sink("MORAN", "Moran's I by distance", p.TABLE, usual=False),
            p.report(),
        ]
