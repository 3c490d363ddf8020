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
    tags = (
        "simulation",
        "multi-season",
        "dynamic occupancy",
        "invasion",
        "colonisation",
        "extinction",
        "dispersal",
        "test data",
    )
    manual = ("planning", "range-shifts")

    SITES = SiteLayer.SITES.but(label="Sites")
    SITE_ID = SiteLayer.SITE_ID
    SEASONS = Count(
        "Seasons",
        6,
        least=2,
        most=limits.SEASONS,
        help="How many to simulate, the first included. The range changes between one and the "
        "next.",
    )
    FIRST_OCCUPANCY = Number(
        "Occupancy in the first season (ψ)",
        0.1,
        most=1,
        help="The chance that each site starts occupied, independently of the others.",
    )
    START = Vector(
        "Or the area where it starts",
        help="Polygons, lines or points, such as a release site. The sites under them start "
        "occupied, and all others empty.",
    )
    PERSISTENCE = Number(
        "Persistence (1 − extinction ε)",
        0.9,
        most=1,
        help="The chance that an occupied site is still occupied in the next season.",
    )
    RATES = Text(
        "Colonisation by a neighbour (one rate, or eight)",
        "0.1",
        help="The chance that one occupied neighbour colonises an empty site. Eight rates, "
        "separated by spaces, are for neighbours to the N, NE, E, SE, S, SW, W and NW.",
    )
    LONG_DISTANCE = Number(
        "Colonisation from afar (γ)",
        0.005,
        most=1,
        help="The chance that an empty site with no occupied neighbour is colonised in one step.",
    )
    DETECTION = Number(
        "Detection on a visit (p)",
        0.5,
        most=1,
        help="The chance that one visit to an occupied site finds the species.",
    )
    VISITS_PER_SEASON = Count(
        "Visits to a surveyed site in a season",
        4,
        help="At least two are needed to tell a missed species from an absent one.",
    )
    SURVEYED = Number(
        "Share of sites surveyed in a season",
        0.75,
        most=1,
        help="From 0 to 1. The sites are drawn afresh in each season.",
    )
    GRADIENT_FIELD = Field(
        "Habitat whose gradient steers dispersal",
        SITES,
        help="A numeric field of the sites. Its difference between two neighbours raises or "
        "lowers the chance that one colonises the other.",
        advanced=True,
    )
    GRADIENT_SLOPE = Number(
        "Slope of that gradient (probit)",
        -1,
        least=-1e9,
        help="A negative slope spreads the species towards higher values of the habitat, and a "
        "positive one towards lower.",
        advanced=True,
    )
    NEIGHBOURS = ModelChoices.NEIGHBOURS.but(
        help="The output of “Find neighbours”: the links along which the species can spread. If "
        "not set, polygons that touch are neighbours.",
        advanced=True,
    )
    FIRST_SEASON = Count(
        "Number of the first season",
        2001,
        least=0,
        most=1e9,
        help="Usually a year. It only labels the seasons.",
        advanced=True,
    )
    SEED = Common.SEED
    points = TablePoints
    text = TableText
    VISITS = LayerOutput(
        "Simulated visits",
        Geometry.TABLE,
        help="A row for each visit, ready for “Range shifts over seasons”.",
    )
    TRUTH = LayerOutput(
        "True states (simulated)",
        style=Style(Look.IN_TIME, quantities.OCCURRENCE, "occupied"),
        help="A row for each site and season, with 1 or 0 in the field occupied. It plays in the "
        "Temporal Controller.",
    )
