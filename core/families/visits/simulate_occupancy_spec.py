from ...spec import quantities
from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common, TablePoints, TableText
from ...spec.fitting import ModelChoices
from ...spec.outputs import LayerOutput
from ...spec.parameters import Count, Geometry, Number, OptionalNumber
from ...spec.styles import shaded
from ...spec.surveys import SiteLayer


class Spec(Algorithm):
    """Simulates a species with a known truth on your sites, and repeat visits to some of them.

    Occupancy follows three standardised covariates: east, north, and a patchy one called clustered.
    The sites get them as fields. The visits have site_id, visit, weather and detected.

    Example: fit the result with north as the only covariate, to see whether a spatial effect
    recovers the patches.
    """

    id = "simulate_occupancy"
    title = "Simulate repeat visits"
    group = ToolboxGroup.PLAN

    SITES = SiteLayer.SITES.but(label="Sites")
    SITE_ID = SiteLayer.SITE_ID
    OCCUPANCY = Number("Occupancy of an average site", 0.5, most=1)
    EAST_SLOPE = Number("Trend to the east", 0, least=-100, most=100)
    NORTH_SLOPE = Number("Trend to the north", 0.5, least=-100, most=100)
    CLUSTERED_SLOPE = Number("Effect of the clustered covariate", 1, least=-100, most=100)
    RANGE = OptionalNumber("Its range of correlation (m), automatic if not set", least=1e-3)
    DETECTION = Number("Detection on an average visit", 0.4, most=1)
    VISITS_PER_SITE = Count("Visits to a surveyed site", 3)
    SURVEYED = Number("Share of sites surveyed", 0.5, most=1)
    SMOOTHNESS = Number(
        "Smoothness of the clustered covariate", 1, least=0.1, most=10, advanced=True
    )
    WEATHER_SLOPE = Number(
        "Effect of the weather on detection", 0, least=-100, most=100, advanced=True
    )
    DETECTION_SD = Number("Unexplained spread of detection between sites", 0, advanced=True)
    LINK = ModelChoices.LINK
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    VISITS = LayerOutput("Simulated visits", Geometry.TABLE)
    TRUTH = LayerOutput(
        "Sites with the truth (simulated)", style=shaded(quantities.OCCUPANCY, "true_occupancy")
    )
