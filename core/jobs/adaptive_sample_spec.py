from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Common, TablePoints, TableText
from ..spec.outputs import LayerOutput, NumberValue
from ..spec.parameters import Count, OptionalCount
from ..spec.styles import Look, Style
from ..spec.surveys import SiteLayer, Surroundings, VisitTable


class Spec(Algorithm):
    """Chooses the sites to survey next, round those where the species was found.

    No site is chosen twice, and each belongs to one cluster. For a further stage, run it again with
    “Sites with clusters” as the sites and all visits so far. Fit the results with the Matérn field
    or the cluster effect, never as independent.

    Example: the whole lattice, the first sample's visits, and a budget of 60 sites.
    """

    id = "adaptive_sample"
    title = "Draw an adaptive sample"
    group = ToolboxGroup.PLAN

    sites = SiteLayer
    visits = VisitTable
    surroundings = Surroundings
    THRESHOLD = Count("Detections that trigger a cluster", 1)
    BUDGET = OptionalCount("Most sites to add")
    PER_CLUSTER = OptionalCount("Most sites to add round each trigger", advanced=True)
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput("Sites to survey next", style=Style(Look.MARKED))
    CLUSTERS = LayerOutput("Sites with clusters")
    ADDED = NumberValue("Sites to survey")
