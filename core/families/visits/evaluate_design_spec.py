from ... import limits
from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common, Parallel, TablePoints, TableText
from ...spec.outputs import LayerOutput
from ...spec.parameters import Count, Geometry, Number, OptionalCount, OptionalNumber
from ...spec.surveys import SiteLayer, Surroundings


class Spec(Algorithm):
    """Simulates adaptive against random sampling on your lattice, at equal effort.

    A patchy species is simulated many times, surveyed both ways, and fitted. The report shows the
    bias, error and coverage of the share occupied, and the Brier score of the map.

    Example: occupancy 0.1, patches of about 3 km, detection 0.25, and a first stage of 100 sites.
    """

    id = "evaluate_design"
    title = "Compare sampling designs"
    group = ToolboxGroup.PLAN
    tags = (
        "adaptive cluster sampling",
        "survey design",
        "simulation",
        "power",
        "bias",
        "rare species",
    )
    manual = ("planning",)

    sites = SiteLayer
    OCCUPANCY = Number(
        "Expected share of sites occupied",
        0.1,
        least=1e-4,
        most=1 - 1e-4,
        help="Your best guess of occupancy (ψ). Adaptive sampling is meant for rare species.",
    )
    RANGE = OptionalNumber(
        "Range of spatial correlation (m)",
        least=1e-3,
        help="About the width of the species' patches. If not set: half the sites' root mean "
        "square distance from their centre.",
    )
    DETECTION = Number(
        "Detection on a visit",
        0.25,
        least=1e-4,
        most=1,
        help="p: the chance that one visit to an occupied site finds the species.",
    )
    VISITS_PER_SITE = Count(
        "Visits to each site",
        5,
        least=2,
        most=1000,
        help="The same in both designs, and in both stages of the adaptive one.",
    )
    SIZE = OptionalCount(
        "Sites in the first stage, if not a quarter of all",
        least=3,
        help="They are drawn at random. The random design gets as many sites as both adaptive "
        "stages together.",
    )
    surroundings = Surroundings
    SIMULATIONS = Count(
        "Simulated surveys",
        50,
        least=2,
        most=limits.REPEATS,
        help="Each is fitted several times. More give a surer comparison, and take longer in "
        "proportion.",
    )
    SMOOTHNESS = Number(
        "Smoothness of the patches",
        2,
        least=0.1,
        most=10,
        help="That of a Matérn field: 0.5 gives ragged patches, and 2 rounded ones.",
        advanced=True,
    )
    DRAWS = Count(
        "Draws in each fit",
        600,
        least=10,
        most=limits.REPEATS,
        help="The length of each fit's one chain. Fewer are quicker, but make the intervals "
        "rougher.",
        advanced=True,
    )
    SEED = Common.SEED
    parallel = Parallel
    points = TablePoints
    text = TableText
    RESULTS = LayerOutput(
        "Results",
        Geometry.TABLE,
        help="A row for each design and model, with each measure and its error from the "
        "simulation.",
    )
    REPORT = Common.REPORT
