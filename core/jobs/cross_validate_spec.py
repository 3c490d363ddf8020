from .. import limits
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
    tags = (
        "k-fold",
        "spatial blocks",
        "hold-out",
        "validation",
        "predictive performance",
        "AUC",
        "Brier score",
        "model selection",
    )
    manual = ("checking",)

    FIT = Common.FIT
    DESIGN = Choice(
        "Hold out",
        Folding.BLOCKS,
        worded=3,
        help="Blocks test prediction into unsurveyed districts, random sites the filling of small "
        "gaps, and the last seasons a forecast.",
    )
    FOLDS = Count(
        "Folds",
        5,
        least=2,
        help="The sites are split into this many parts, and the model is fitted once without "
        "each. It is not used for the last seasons.",
    )
    BLOCK_SIZE = OptionalNumber(
        "Width of a block (km), automatic if not set",
        least=1e-6,
        help="Make it about as wide as the gaps that you want to predict across. If not set, "
        "there are about five blocks to a fold.",
    )
    SEASONS = Count(
        "Last seasons to hold out",
        1,
        help="For range shifts: so many surveyed seasons are forecast from the earlier ones. At "
        "least two must be left to fit.",
    )
    DRAWS = OptionalCount(
        "Draws per chain, if not as in the fit",
        least=10,
        most=limits.REPEATS,
        help="Fewer make each fold's Bayesian fit quicker, but its score rougher.",
        advanced=True,
    )
    SEED = Common.SEED
    parallel = Parallel
    SCORES = LayerOutput(
        "Scores",
        Geometry.TABLE,
        help="A row for all folds together, and one for each, beside the Brier score of one "
        "chance everywhere.",
    )
    OUTPUT = LayerOutput(
        "Held-out sites with predictions",
        style=shaded(quantities.RESIDUAL, "residual"),
        usual=False,
        help="For each surveyed site: its fold, whether the species was found, and the chance "
        "predicted without it.",
    )
    REPORT = Common.REPORT
    CONVERGED = FlagValue(
        "Every fold converged", help="If not, the scores are rough. Raise the draws per chain."
    )
    BRIER = NumberValue(
        "Brier score",
        help="The mean squared error of the held-out chances of finding the species. Lower is "
        "better.",
    )
    LOG_SCORE = NumberValue(
        "Log score",
        help="The mean of minus the log of the chance given to what happened. Lower is better, "
        "and confident mistakes cost most.",
    )
    AUC = NumberValue(
        "AUC",
        help="The chance that a held-out site with a detection is ranked above one without: 0.5 "
        "is guessing, and 1 is perfect.",
    )
