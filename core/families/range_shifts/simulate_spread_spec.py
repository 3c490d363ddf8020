from ... import limits
from ...spec import quantities
from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common, TablePoints, TableText
from ...spec.fitting import ModelChoices
from ...spec.outputs import LayerOutput
from ...spec.parameters import Count, Field, Geometry, Number, Text, Vector
from ...spec.styles import Look, Style
from ...spec.surveys import SiteLayer


class Spec(Algorithm):
    """Simulates a species that spreads over a lattice, and surveys of it.

    The visits have the fields site_id, season and detected, ready for “Range shifts over seasons”.

    Example: rates of 0.02 0.02 0.02 0.1 0.5 0.1 0.02 0.02 make it spread north, since most
    colonisation then comes from the south.
    """

    id = "simulate_spread"
    title = "Simulate a spreading range"
    group = ToolboxGroup.PLAN

    SITES = SiteLayer.SITES.but(label="Sites")
    SITE_ID = SiteLayer.SITE_ID
    SEASONS = Count("Seasons", 6, least=2, most=limits.SEASONS)
    FIRST_OCCUPANCY = Number("Occupancy in the first season", 0.1, most=1)
    START = Vector("Or start from the sites under")
    PERSISTENCE = Number("Persistence", 0.9, most=1)
    RATES = Text("Colonisation by a neighbour: one rate, or from N NE E SE S SW W NW", "0.1")
    LONG_DISTANCE = Number("Colonisation from afar", 0.005, most=1)
    DETECTION = Number("Detection on a visit", 0.5, most=1)
    VISITS_PER_SEASON = Count("Visits to a surveyed site in a season", 4)
    SURVEYED = Number("Share of sites surveyed in a season", 0.75, most=1)
    GRADIENT_FIELD = Field("Habitat whose gradient steers dispersal", SITES, advanced=True)
    GRADIENT_SLOPE = Number(
        "Its probit slope (negative: towards higher values)", -1, least=-1e9, advanced=True
    )
    NEIGHBOURS = ModelChoices.NEIGHBOURS.but(help="", advanced=True)
    FIRST_SEASON = Count("Number of the first season", 2001, least=0, advanced=True)
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    VISITS = LayerOutput("Simulated visits", Geometry.TABLE)
    TRUTH = LayerOutput(
        "True states (simulated)", style=Style(Look.IN_TIME, quantities.OCCURRENCE, "occupied")
    )
