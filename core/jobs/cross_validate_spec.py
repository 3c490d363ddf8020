from ..spec import quantities
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Folding
from ..spec.common import Common, Parallel
from ..spec.outputs import FlagValue, LayerOutput, NumberValue
from ..spec.parameters import Choice, Count, Geometry, OptionalCount, OptionalNumber
from ..spec.styles import shaded


class Spec(Algorithm):
    """Measures how well a saved fit predicts surveys that it has not seen.

    The model is fitted again without each fold. Spatial blocks test prediction into unsurveyed
    districts, and random folds the filling of small gaps. Fits of the same surveys get the same
    folds, so their scores can be compared.

    Example: blocks of 50 km, run once for an RSR fit and once for an ICAR fit.
    """

    id = "cross_validate"
    title = "Cross-validate a fit"
    group = ToolboxGroup.USE

    FIT = Common.FIT
    DESIGN = Choice("Hold out", Folding.BLOCKS, worded=3)
    FOLDS = Count("Folds", 5, least=2)
    BLOCK_SIZE = OptionalNumber("Width of a block (km), automatic if not set", least=1e-6)
    SEASONS = Count("Last seasons to hold out", 1)
    DRAWS = OptionalCount("Draws per chain, if not as in the fit", least=10, advanced=True)
    SEED = Common.SEED
    parallel = Parallel
    SCORES = LayerOutput("Scores", Geometry.TABLE)
    OUTPUT = LayerOutput(
        "Held-out sites with predictions",
        style=shaded(quantities.RESIDUAL, "residual"),
        usual=False,
    )
    REPORT = Common.REPORT
    CONVERGED = FlagValue("Every fold converged")
    BRIER = NumberValue("Brier score")
    LOG_SCORE = NumberValue("Log score")
    AUC = NumberValue("AUC")
