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
    tags = (
        "adaptive cluster sampling",
        "survey design",
        "second stage",
        "rare species",
        "Pacifici",
    )
    manual = ("planning",)

    sites = SiteLayer
    visits = VisitTable
    surroundings = Surroundings
    THRESHOLD = Count(
        "Detections that trigger a cluster",
        1,
        help="A site's surroundings are added if at least this many of its visits found the "
        "species. Raise it if too many sites are added.",
    )
    BUDGET = OptionalCount(
        "Most sites to add",
        help="If more sites qualify, clusters are left out at random until the rest fit. If not "
        "set, all are added.",
    )
    PER_CLUSTER = OptionalCount(
        "Most sites to add round each trigger",
        help="They are drawn at random from its surroundings, which spreads a budget over more "
        "clusters.",
        advanced=True,
    )
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Sites to survey next",
        style=Style(Look.MARKED),
        help="The new sites, each with its cluster, the site that triggered it, and its longitude "
        "and latitude for a GPS.",
    )
    CLUSTERS = LayerOutput(
        "Sites with clusters",
        help="All the sites, with the fields cluster and stage. Give it as the sites of the next "
        "stage, or of the fit.",
    )
    ADDED = NumberValue("Sites to survey", help="How many new sites this stage adds.")
