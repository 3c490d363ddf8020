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

    sites = SiteLayer
    TRANSECTS = Vector("Lines", Geometry.LINES, needed=True)
    TRANSECT_ID = Field("Line id", TRANSECTS)
    OCCUPANCY = Number("Occupancy", 0.5, most=1)
    OCCUPANCY_FIELD = Field("Or each site's occupancy", SiteLayer.SITES)
    RATE = Number("Signs per km", 0.5)
    RATE_LOW = OptionalNumber("Signs per km between runs, for clustered signs")
    STAY_HIGH = Number("Mean length of a run (km)", 2, least=1e-6)
    STAY_LOW = Number("Mean length between runs (km)", 10, least=1e-6)
    SEED = Common.SEED
    DETECTIONS = LayerOutput("Simulated signs", Geometry.POINTS, Style(Look.MARKED))
    TRUTH = LayerOutput("True states (simulated)", usual=False)
