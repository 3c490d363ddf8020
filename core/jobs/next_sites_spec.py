from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Aim
from ..spec.common import Common
from ..spec.outputs import LayerOutput
from ..spec.parameters import Choice, Count, Flag, Geometry, Vector
from ..spec.styles import Look, Style


class Spec(Algorithm):
    """Ranks the sites where another survey would tell most, or most likely find the species.

    Each choice allows for those before it, so the sites do not crowd together. Only the observed
    data are used, so the new surveys can be fitted with the old. For range shifts it plans next
    season.

    Example: a saved Matérn fit, and the 30 sites that would most reduce uncertainty.
    """

    id = "next_sites"
    title = "Choose the next sites"
    group = ToolboxGroup.PLAN

    FIT = Common.FIT
    COUNT = Count("Number of sites", 20)
    AIM = Choice("Aim", Aim.REDUCE_UNCERTAINTY, worded=2)
    VISITS_PER_SITE = Count("Visits or segments planned for each", 3)
    REVISIT = Flag("Allow sites that were surveyed without a detection")
    WITHIN = Vector("Only within", Geometry.POLYGONS)
    SEED = Common.SEED
    OUTPUT = LayerOutput("Sites to survey next", style=Style(Look.MARKED))
