from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common
from ...spec.outputs import LayerOutput
from ...spec.parameters import Field, Geometry, Number, OptionalNumber, Vector
from ...spec.styles import Look, Style
from ...spec.surveys import SiteLayer


class Spec(Algorithm):
    """Simulates signs of a species along your lines, ready for “Occupancy from transects or
    cameras”.

    With a low rate as well, signs come in runs: the line switches between the two rates.

    Example: occupancy 0.6, 2 signs per km in runs of 2 km, and none in the 10 km between.
    """

    id = "simulate_transects"
    title = "Simulate signs on transects"
    group = ToolboxGroup.PLAN
    tags = ("simulation", "sign survey", "tracks", "spoor", "Poisson process", "test data", "power")
    manual = ("planning", "transects")

    sites = SiteLayer
    TRANSECTS = Vector(
        "Lines",
        Geometry.LINES,
        needed=True,
        help="The routes to be walked. They are cut at the sites' borders, and only the parts in "
        "occupied sites get signs.",
    )
    TRANSECT_ID = Field(
        "Line id",
        TRANSECTS,
        help="The field that names each line. Each sign gets its line's name as transect_id.",
    )
    OCCUPANCY = Number(
        "Occupancy (ψ)", 0.5, most=1, help="The chance that a site is occupied, the same for all."
    )
    OCCUPANCY_FIELD = Field(
        "Or each site's occupancy",
        SiteLayer.SITES,
        help="A field of chances from 0 to 1, such as a fit's occupancy. It replaces the single "
        "value.",
    )
    RATE = Number(
        "Signs per km",
        0.5,
        help="The mean rate in an occupied site. For clustered signs, it is the rate within a run.",
    )
    RATE_LOW = OptionalNumber(
        "Signs per km between runs, for clustered signs",
        help="Use 0 for none between the runs. If not set, signs fall independently at one rate.",
    )
    STAY_HIGH = Number(
        "Mean length of a run (km)",
        2,
        least=1e-6,
        help="How far the line stays at the high rate. It matters only if the rate between runs "
        "is set.",
    )
    STAY_LOW = Number(
        "Mean length between runs (km)",
        10,
        least=1e-6,
        help="How far the line stays at the low rate. It matters only if the rate between runs is "
        "set.",
    )
    SEED = Common.SEED
    DETECTIONS = LayerOutput(
        "Simulated signs",
        Geometry.POINTS,
        Style(Look.MARKED),
        help="A point for each sign. Give them to the fit as the detections, with your lines as "
        "the transects.",
    )
    TRUTH = LayerOutput(
        "True states (simulated)",
        usual=False,
        help="The sites, with 1 or 0 in the field occupied, to compare with a fit.",
    )
