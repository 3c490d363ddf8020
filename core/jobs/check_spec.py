from ..spec import quantities
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Common
from ..spec.outputs import FlagValue, LayerOutput, NumberValue, RasterOutput
from ..spec.parameters import Count, Geometry
from ..spec.styles import shaded


class Spec(Algorithm):
    """Tests whether a saved fit could have produced its own surveys, and says what to change.

    Every fit makes a quick check of itself. This is the fuller one, with p-values and maps.

    The real surveys are compared with simulated ones, by site and by visit. The map of residuals,
    and their Moran's I, show whether a spatial effect is needed, or was enough.

    Example: check a fit without a spatial effect. If its residuals come in patches, add one
    and check again.
    """

    id = "check"
    title = "Check a fit"
    group = ToolboxGroup.USE

    FIT = Common.FIT
    SIMULATIONS = Count("Simulated surveys", 400, least=150, most=100_000, advanced=True)
    SEED = Common.SEED
    OUTPUT = LayerOutput("Sites with residuals", style=shaded(quantities.RESIDUAL, "residual"))
    RESIDUALS = RasterOutput("Residuals", shaded(quantities.RESIDUAL), usual=False)
    CHECKS = LayerOutput("Checks", Geometry.TABLE, usual=False)
    MORAN = LayerOutput("Moran's I by distance", Geometry.TABLE, usual=False)
    REPORT = Common.REPORT
    PASSED = FlagValue("Passed every check")
    P_VALUE = NumberValue("p-value over all checks")
    SPATIAL_P_VALUE = NumberValue("p-value of spatial pattern")
    C_HAT = NumberValue("Overdispersion (maximum likelihood)")
