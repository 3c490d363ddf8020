"""The choices and the algorithm of range shifts."""

from ...spec import quantities
from ...spec.algorithm import BatchModel, FamilyAlgorithm, Group
from ...spec.fitting import (
    DetectionTerms,
    FitOutputs,
    OccupancyChoices,
    OccupancyMaps,
    OccupancyTerms,
    formula,
)
from ...spec.options import Options
from ...spec.outputs import LayerOutput, RasterOutput
from ...spec.parameters import Choice, Count, Fields, Flag, Geometry, TermFields
from ...spec.styles import Look, Style, shaded
from ...spec.surveys import (
    SeasonCovariates,
    SeasonField,
    SiteLayer,
    SitesOrLongTable,
    VisitChoice,
    VisitTable,
)


class Dispersal(Options):
    BY_DIRECTION = 0, "By direction"
    HABITAT_GRADIENT = 1, "By habitat gradient"
    ONE_RATE = 2, "At one rate"
    NONE = 3, "None: colonisation ignores neighbours"


_OF_SEASONS = " Use season for a trend, or factor(season)."


class StepChoices(Group):
    """What leads from one season to the next."""

    DISPERSAL = Choice("Dispersal from neighbours", Dispersal.BY_DIRECTION, worded=4)
    GRADIENT_FIELDS = TermFields("Habitat gradients", SiteLayer.SITES)
    by_season = SeasonCovariates
    PERSISTENCE_FORMULA = formula("Persistence", _OF_SEASONS)
    PERSISTENCE_FIELDS = TermFields("Persistence covariates", SiteLayer.SITES, PERSISTENCE_FORMULA)
    PERSISTENCE_SEASON_FIELDS = Fields(
        "Persistence covariates by season", SeasonCovariates.SEASON_COVARIATES, advanced=True
    )
    LONG_DISTANCE_FORMULA = formula("Long-distance dispersal", _OF_SEASONS)
    LONG_DISTANCE_FIELDS = TermFields(
        "Long-distance dispersal covariates", SiteLayer.SITES, LONG_DISTANCE_FORMULA
    )
    LONG_DISTANCE_SEASON_FIELDS = Fields(
        "Long-distance dispersal covariates by season",
        SeasonCovariates.SEASON_COVARIATES,
        advanced=True,
    )
    PERSISTENCE_NEIGHBOURS = Flag(
        "Persistence depends on the share of occupied neighbours", advanced=True
    )
    SEASON_ZERO = Flag("Start from an unobserved season before the first", advanced=True)
    SEASON_STEP = Count("Years from one season to the next", 1, advanced=True)


class Spec(FamilyAlgorithm):
    """Shows where a range is spreading or shrinking, which way and how fast, from several seasons.

    An occupied site may persist. An empty one may be colonised by its occupied neighbours or, if it
    has none, from afar. Unsurveyed sites and seasons are inferred. Rasters have a band per season,
    and the layer of sites by season plays in the Temporal Controller. Save the fit to forecast.

    Example: 10 km squares as the sites, monthly surveys as the visits, and the winter as the
    season.
    """

    id = "dynamic_occupancy"
    title = "Range shifts over seasons"
    family = "dynamic"

    sites = SitesOrLongTable
    visits = VisitTable
    season = SeasonField
    OCCUPANCY_FORMULA = OccupancyTerms.OCCUPANCY_FORMULA.but(
        label="First season's occupancy formula"
    )
    OCCUPANCY_FIELDS = OccupancyTerms.OCCUPANCY_FIELDS.but(
        label="First season's occupancy covariates"
    )
    detection = DetectionTerms
    steps = StepChoices
    visit_choice = VisitChoice
    choices = OccupancyChoices
    OUTPUT = LayerOutput(
        "Sites in the last season", style=shaded(quantities.OCCURRENCE, "occurrence"), usual=False
    )
    SERIES = LayerOutput(
        "Sites by season", style=Style(Look.IN_TIME, quantities.OCCURRENCE, "occurrence")
    )
    OCCUPANCY = RasterOutput("Occupancy by season", shaded(quantities.OCCUPANCY), usual=False)
    OCCUPANCY_SD = RasterOutput(
        "Uncertainty of occupancy", shaded(quantities.OCCUPANCY.uncertainty), usual=False
    )
    CERTAINTY = OccupancyMaps.CERTAINTY
    OCCURRENCE = RasterOutput("Occurrence by season", shaded(quantities.OCCURRENCE, main=True))
    OCCURRENCE_SD = RasterOutput(
        "Uncertainty of occurrence", shaded(quantities.OCCURRENCE.uncertainty), usual=False
    )
    COLONISATION = RasterOutput(
        "Colonisation by step", shaded(quantities.COLONISATION), usual=False
    )
    COLONISATION_SD = RasterOutput(
        "Uncertainty of colonisation", shaded(quantities.COLONISATION.uncertainty), usual=False
    )
    EXTINCTION = RasterOutput("Extinction by step", shaded(quantities.EXTINCTION), usual=False)
    EXTINCTION_SD = RasterOutput(
        "Uncertainty of extinction", shaded(quantities.EXTINCTION.uncertainty), usual=False
    )
    CHANGE = RasterOutput("Change from first to last season", shaded(quantities.CHANGE))
    SPATIAL_EFFECT = RasterOutput(
        "Spatial effect in the first season", shaded(quantities.SPATIAL_EFFECT), usual=False
    )
    DISPERSAL_SURFACE = RasterOutput("Dispersal surface", shaded(quantities.DISPERSAL, band=-2))
    DISPERSAL_FLOW = LayerOutput("Net spread", Geometry.LINES, Style(Look.ARROWS))
    outputs = FitOutputs

    batch = BatchModel(
        1,
        "range_shifts",
        "Range shifts over seasons",
        parameters=list(StepChoices.parameters.values()),
        files={
            "change.tif": CHANGE,
            "colonisation.tif": COLONISATION,
            "extinction.tif": EXTINCTION,
            "spread.gpkg": DISPERSAL_FLOW,
        },
    )
