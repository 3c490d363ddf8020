from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Common
from ..spec.outputs import LayerOutput, TextValue
from ..spec.parameters import Files, Geometry


class Spec(Algorithm):
    """Ranks saved fits of the same surveys in one table.

    Fits are ranked by how well they predict: Bayesian fits by PSIS-LOO, with or without dispersal
    between neighbours, and maximum-likelihood fits by AICc. The report says which differences are
    clear, and plots the fits' coefficients side by side. Fits of different data are refused.

    Example: three fits of one species, with no spatial effect, RSR and ICAR.
    """

    id = "compare"
    title = "Compare fits"
    group = ToolboxGroup.USE
    tags = (
        "model selection",
        "AIC",
        "AICc",
        "WAIC",
        "LOO",
        "DIC",
        "information criterion",
        "Akaike weights",
        "ranking",
        "modSel",
    )
    manual = ("checking",)

    FITS = Files(
        "Saved fits",
        needed=True,
        help="Two or more fits of the same surveys, with different covariates or settings. "
        "Bayesian and maximum-likelihood fits are ranked apart.",
    )
    OUTPUT = LayerOutput(
        "Comparison",
        Geometry.TABLE,
        help="A row for each fit, with its criteria and their differences from the best. Lower is "
        "better.",
    )
    REPORT = Common.REPORT
    BEST = TextValue(
        "Name of the best fit",
        help="It is empty if you give one Bayesian fit and one by maximum likelihood, which "
        "cannot be ranked together.",
    )
