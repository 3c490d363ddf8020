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
    tags = ("simulation", "single-season", "virtual species", "test data", "power", "teaching")
    manual = ("planning", "occupancy")

    SITES = SiteLayer.SITES.but(label="Sites")
    SITE_ID = SiteLayer.SITE_ID
    OCCUPANCY = Number(
        "Occupancy of an average site (ψ)",
        0.5,
        most=1,
        help="The chance of being occupied where all three covariates are at their means.",
    )
    EAST_SLOPE = Number(
        "Trend to the east",
        0,
        least=-100,
        most=100,
        help="The change in occupancy, on the link's scale, for one standard deviation eastwards. "
        "Use 0 for none, or a negative value for the west.",
    )
    NORTH_SLOPE = Number(
        "Trend to the north",
        0.5,
        least=-100,
        most=100,
        help="The change in occupancy, on the link's scale, for one standard deviation "
        "northwards. Use 0 for none, or a negative value for the south.",
    )
    CLUSTERED_SLOPE = Number(
        "Effect of the clustered covariate",
        1,
        least=-100,
        most=100,
        help="How patchy the species is: the change on the link's scale for one standard "
        "deviation of the covariate. Use 0 for no patches.",
    )
    RANGE = OptionalNumber(
        "Range of its correlation (m), automatic if not set",
        least=1e-3,
        help="About the width of the patches. If not set: half the sites' root mean square "
        "distance from their centre.",
    )
    DETECTION = Number(
        "Detection on an average visit (p)",
        0.4,
        most=1,
        help="The chance that one visit to an occupied site finds the species.",
    )
    VISITS_PER_SITE = Count(
        "Visits to a surveyed site",
        3,
        help="At least two are needed to tell a missed species from an absent one.",
    )
    SURVEYED = Number(
        "Share of sites surveyed",
        0.5,
        most=1,
        help="From 0 to 1. They are drawn at random, and the rest get no visits.",
    )
    SMOOTHNESS = Number(
        "Smoothness of the clustered covariate",
        1,
        least=0.1,
        most=10,
        help="That of a Matérn field: 0.5 gives ragged patches, and 2 rounded ones.",
        advanced=True,
    )
    WEATHER_SLOPE = Number(
        "Effect of the weather on detection",
        0,
        least=-100,
        most=100,
        help="The change in detection, on the link's scale, for one standard deviation of the "
        "visits' field weather.",
        advanced=True,
    )
    DETECTION_SD = Number(
        "Unexplained spread of detection between sites",
        0,
        help="A standard deviation on the link's scale. Raise it to see how uneven detection "
        "biases a fit, and whether the check notices.",
        advanced=True,
    )
    LINK = ModelChoices.LINK.but(
        help="The scale on which the effects add up. Fit with the same link to get the slopes back."
    )
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    VISITS = LayerOutput(
        "Simulated visits",
        Geometry.TABLE,
        help="A row for each visit, ready for “Occupancy from repeat visits”.",
    )
    TRUTH = LayerOutput(
        "Sites with the truth (simulated)",
        style=shaded(quantities.OCCUPANCY, "true_occupancy"),
        help="The sites with the three covariates, true_occupancy and occupied. Give it to the "
        "fit as the sites.",
    )
