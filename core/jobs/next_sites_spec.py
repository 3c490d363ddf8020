from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Aim
from ..spec.common import Common
from ..spec.outputs import LayerOutput
from ..spec.parameters import Choice, Count, Flag, Geometry, Vector
from ..spec.styles import Look, Style


class Spec(Algorithm):
    """Ranks the sites where another survey would tell most, or most likely find the species.

    Each choice allows for those before it, so the sites do not crowd together. Only the observed
    data are used, so the new surveys can be fitted with the old. For range shifts it plans next
    season.

    Example: a saved Matérn fit, and the 30 sites that would most reduce uncertainty.
    """

    id = "next_sites"
    title = "Choose the next sites"
    group = ToolboxGroup.PLAN
    tags = (
        "survey design",
        "adaptive sampling",
        "optimal design",
        "prioritise",
        "gaps",
        "uncertainty",
        "site selection",
    )
    manual = ("planning",)

    FIT = Common.FIT
    COUNT = Count(
        "Number of sites",
        20,
        help="How many you can survey. They are ranked, so you can stop early if time runs out.",
    )
    AIM = Choice(
        "Aim",
        Aim.REDUCE_UNCERTAINTY,
        worded=2,
        help="Reducing uncertainty picks the sites that would most improve the map. Finding the "
        "species picks those most likely to give a detection.",
    )
    VISITS_PER_SITE = Count(
        "Visits or segments planned for each",
        3,
        help="The effort that each new site will get, which sets the chance of finding the "
        "species if it is there.",
    )
    REVISIT = Flag(
        "Allow sites that were already surveyed",
        help="Tick it to consider going back to sites where the species may have been missed.",
    )
    WITHIN = Vector(
        "Only within",
        Geometry.POLYGONS,
        help="Polygons, such as the land that you can reach. A site can be chosen if its centre "
        "lies in one.",
    )
    SEED = Common.SEED
    OUTPUT = LayerOutput(
        "Sites to survey next",
        style=Style(Look.MARKED),
        help="The chosen sites with their rank and score, and their longitude and latitude for a "
        "GPS.",
    )
