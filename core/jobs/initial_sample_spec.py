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
    tags = (
        "survey design",
        "random sample",
        "stratified",
        "spatially balanced",
        "site selection",
        "first stage",
    )
    manual = ("planning",)

    sites = SiteLayer
    SIZE = Count(
        "Number of sites",
        50,
        help="How many to survey. “Plan survey effort” suggests a number for a budget or a wanted "
        "precision.",
    )
    DESIGN = Choice(
        "Design",
        FirstStage.RANDOM,
        worded=3,
        help="A spatially balanced sample is spread evenly over the map. A stratified one takes "
        "from each stratum in proportion to its size.",
    )
    STRATA = Field(
        "Stratum",
        SiteLayer.SITES,
        help="For the stratified design: the field that gives each site's class, such as habitat "
        "or district.",
    )
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Sites to survey",
        style=Style(Look.MARKED),
        help="The chosen sites, with longitude and latitude for a GPS, and each one's chance of "
        "being chosen in the field inclusion.",
    )
