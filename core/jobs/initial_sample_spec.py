from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import FirstStage
from ..spec.common import Common, TablePoints, TableText
from ..spec.outputs import LayerOutput
from ..spec.parameters import Choice, Count, Field
from ..spec.styles import Look, Style
from ..spec.surveys import SiteLayer


class Spec(Algorithm):
    """Chooses the sites of a first survey: at random, by strata, or spread evenly over the map.

    Each gets its longitude and latitude for a GPS, and its chance of having been chosen.

    Example: 100 of a reserve's hexagons, spatially balanced.
    """

    id = "initial_sample"
    title = "Draw a first sample"
    group = ToolboxGroup.PLAN

    sites = SiteLayer
    SIZE = Count("Number of sites", 50)
    DESIGN = Choice("Design", FirstStage.RANDOM, worded=3)
    STRATA = Field("Stratum", SiteLayer.SITES)
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput("Sites to survey", style=Style(Look.MARKED))
