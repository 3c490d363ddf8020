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

    FITS = Files("Saved fits", needed=True)
    OUTPUT = LayerOutput("Comparison", Geometry.TABLE)
    REPORT = Common.REPORT
    BEST = TextValue("Name of the best fit")
