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

    sites = SiteLayer
    OCCUPANCY = Number("Expected share of sites occupied", 0.1, least=1e-4, most=1 - 1e-4)
    RANGE = OptionalNumber("Range of spatial correlation (m)", least=1e-3)
    DETECTION = Number("Detection on a visit", 0.25, least=1e-4, most=1)
    VISITS_PER_SITE = Count("Visits to each site", 5, least=2, most=1000)
    SIZE = OptionalCount("Sites in the first stage, if not a quarter of all", least=3)
    surroundings = Surroundings
    SIMULATIONS = Count("Simulated surveys", 50, least=2)
    SMOOTHNESS = Number("Smoothness of the patches", 2, least=0.1, most=10, advanced=True)
    DRAWS = Count("Draws in each fit", 600, least=10, advanced=True)
    SEED = Common.SEED
    parallel = Parallel
    points = TablePoints
    text = TableText
    RESULTS = LayerOutput("Results", Geometry.TABLE)
    REPORT = Common.REPORT
