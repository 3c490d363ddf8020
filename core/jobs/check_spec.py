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
    tags = (
        "goodness of fit",
        "GOF",
        "posterior predictive check",
        "parametric bootstrap",
        "MacKenzie-Bailey",
        "c-hat",
        "overdispersion",
        "residuals",
        "Moran's I",
        "diagnostics",
    )
    manual = ("checking",)

    FIT = Common.FIT
    SIMULATIONS = Count(
        "Simulated surveys",
        400,
        least=150,
        most=100_000,
        help="More give finer p-values, and take longer. Raise it if a p-value is close to its "
        "limit.",
        advanced=True,
    )
    SEED = Common.SEED
    OUTPUT = LayerOutput(
        "Sites with residuals",
        style=shaded(quantities.RESIDUAL, "residual"),
        help="Each surveyed site's result less its predicted chance. Patches of one sign suggest "
        "a missing covariate or spatial effect.",
    )
    RESIDUALS = RasterOutput(
        "Residuals",
        shaded(quantities.RESIDUAL),
        usual=False,
        help="The same as a raster: positive where the species was found more than predicted, and "
        "negative where less.",
    )
    CHECKS = LayerOutput(
        "Checks",
        Geometry.TABLE,
        usual=False,
        help="A row for each test, with its observed and simulated values, its p-value and "
        "whether it passed.",
    )
    MORAN = LayerOutput(
        "Moran's I by distance",
        Geometry.TABLE,
        usual=False,
        help="A correlogram: how alike the residuals are at each distance, with the limits that "
        "the model expects.",
    )
    REPORT = Common.REPORT
    PASSED = FlagValue(
        "Passed every check",
        help="False if any p-value is at most 0.05 divided by the number of checks. Passing does "
        "not prove a model right.",
    )
    P_VALUE = NumberValue(
        "p-value over all checks",
        help="Allows for the number of checks. At 0.05 or less, the model does not suit the "
        "surveys.",
    )
    SPATIAL_P_VALUE = NumberValue(
        "p-value of spatial pattern",
        help="A small value means that nearby residuals are more alike than the model allows.",
    )
    C_HAT = NumberValue(
        "Overdispersion (maximum likelihood)",
        help="The ĉ of MacKenzie and Bailey (2004), for repeat visits in one season. Well above "
        "1, the intervals are too narrow.",
    )
