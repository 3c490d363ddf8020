"""The choices and the algorithm of range shifts."""

from ...spec import quantities
from ...spec.algorithm import BatchModel, FamilyAlgorithm, Group
from ...spec.choices import Spatial
from ...spec.fitting import (
    DetectionTerms,
    FitOutputs,
    OccupancyChoices,
    OccupancyTerms,
    formula,
)
from ...spec.options import Options
from ...spec.outputs import BandForEach, LayerOutput, RasterOutput
from ...spec.parameters import Choice, Fields, Flag, Geometry, TermFields, Text
from ...spec.season_maps import SeasonMaps
from ...spec.styles import Look, Style, shaded
from ...spec.surveys import (
    SeasonCovariates,
    SeasonField,
    SeasonStep,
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


class PersistenceSpatial(Options):
    NONE = 0, "None"
    BROAD = 1, "Broad patterns"
    ICAR = 2, "ICAR"
    MATERN = 3, "Matérn"

    @property
    def spatial(self) -> Spatial:
        """The spatial effect of occupancy that has the same field."""
        return (Spatial.NONE, Spatial.BROAD_AND_LOCAL, Spatial.ICAR, Spatial.MATERN)[self]


_OF_SEASONS = " Use season for a trend, or (1|season)."
_OF_EXTINCTION = " Extinction (ε) is 1 − persistence."


class StepChoices(Group):
    """What leads from one season to the next."""

    DISPERSAL = Choice(
        "Dispersal from neighbours",
        Dispersal.BY_DIRECTION,
        worded=4,
        help="How an occupied site colonises its neighbours: at a rate for each direction, by the "
        "difference in habitat, or at one rate. Choose none for the classic multi-season model, "
        "as in unmarked's colext.",
    )
    GRADIENT_FIELDS = TermFields(
        "Habitat gradients",
        SiteLayer.SITES,
        help="For dispersal by habitat gradient: fields of the sites whose difference between "
        "neighbours steers the spread. A negative slope is spread towards higher values.",
    )
    DISPERSAL_DECAY = Flag(
        "Dispersal weakens with distance",
        help="Estimates how the chance of colonising a neighbour falls with its distance in km. "
        "Give neighbours within a distance that reaches beyond the nearest sites, so that the "
        "links differ in length.",
        advanced=True,
    )
    by_season = SeasonCovariates
    DISPERSAL_FORMULA = Text(
        "Neighbour dispersal formula",
        help="Adds to the form of dispersal, and replaces the chosen covariates. Use season for a "
        "trend, (1|season) for good and bad seasons, distance_km, covariates by season, and fields "
        "of the site that is colonised. For example: season + (1|season) + log(distance_km).",
        advanced=True,
    )
    DISPERSAL_FIELDS = TermFields(
        "Neighbour dispersal covariates",
        SiteLayer.SITES,
        DISPERSAL_FORMULA,
        help="Fields of the sites that may explain how readily a site is colonised by an occupied "
        "neighbour. They describe the site that is colonised.",
        advanced=True,
    )
    DISPERSAL_SEASON_FIELDS = Fields(
        "Neighbour dispersal covariates by season",
        SeasonCovariates.SEASON_COVARIATES,
        help="Fields of the table of covariates by season, such as a good breeding year, that may "
        "explain colonisation by neighbours in the next season.",
        advanced=True,
    )
    PERSISTENCE_FORMULA = formula("Persistence", _OF_SEASONS + _OF_EXTINCTION)
    PERSISTENCE_FIELDS = TermFields(
        "Persistence covariates (1 − extinction ε)",
        SiteLayer.SITES,
        PERSISTENCE_FORMULA,
        help="Fields of the sites that may explain whether an occupied site stays occupied (φ). "
        "For their effect on local extinction, reverse the sign of the coefficient.",
    )
    PERSISTENCE_SEASON_FIELDS = Fields(
        "Persistence covariates by season",
        SeasonCovariates.SEASON_COVARIATES,
        help="Fields of the table of covariates by season, such as a winter's severity, that may "
        "explain persistence, and so extinction (ε), into the next season.",
        advanced=True,
    )
    LONG_DISTANCE_FORMULA = formula("Long-distance dispersal", _OF_SEASONS)
    LONG_DISTANCE_FIELDS = TermFields(
        "Long-distance dispersal covariates (colonisation γ)",
        SiteLayer.SITES,
        LONG_DISTANCE_FORMULA,
        help="Fields of the sites that may explain the colonisation of a site with no occupied "
        "neighbour. Without dispersal from neighbours, they explain all colonisation.",
    )
    LONG_DISTANCE_SEASON_FIELDS = Fields(
        "Long-distance dispersal covariates by season",
        SeasonCovariates.SEASON_COVARIATES,
        help="Fields of the table of covariates by season that may explain colonisation (γ) from "
        "afar in the next season.",
        advanced=True,
    )
    PERSISTENCE_NEIGHBOURS = Flag(
        "Persistence depends on occupied neighbours",
        help="Adds their share as a covariate, to test for a rescue effect: less extinction "
        "within the range than at its edge. It needs the Bayesian method.",
        advanced=True,
    )
    PERSISTENCE_SPATIAL = Choice(
        "Spatial effect in persistence",
        PersistenceSpatial.NONE,
        worded=4,
        help="Finds regions where the species is lost more or less often than the covariates "
        "explain. Broad patterns are the quickest; ICAR and Matérn also find small patches. It "
        "needs the Bayesian method.",
        advanced=True,
    )
    SEASON_ZERO = Flag(
        "Start from an unobserved season before the first",
        help="The occupancy covariates then describe that earlier season, and the first surveyed "
        "one follows from it. It takes many more draws.",
        advanced=True,
    )
    step = SeasonStep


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
    tags = (
        "multi-season",
        "multiseason",
        "dynamic occupancy",
        "colext",
        "unmarked",
        "PRESENCE",
        "colonisation",
        "colonization",
        "extinction",
        "persistence",
        "gamma",
        "epsilon",
        "γ",
        "ε",
        "ψ",
        "dispersal",
        "invasion",
        "range expansion",
        "trend",
        "SABAP",
        "AIC",
    )
    manual = ("range-shifts", "occupancy", "inputs", "outputs")

    sites = SitesOrLongTable
    visits = VisitTable
    season = SeasonField
    OCCUPANCY_FORMULA = OccupancyTerms.OCCUPANCY_FORMULA.but(
        label="First season's occupancy formula"
    )
    OCCUPANCY_FIELDS = OccupancyTerms.OCCUPANCY_FIELDS.but(
        label="First season's occupancy covariates (ψ)",
        help="Fields of the sites that may explain where the species was at the start. Later "
        "seasons follow from persistence and colonisation.",
    )
    detection = DetectionTerms
    steps = StepChoices
    visit_choice = VisitChoice
    choices = OccupancyChoices
    OUTPUT = SeasonMaps.OUTPUT
    SERIES = SeasonMaps.SERIES.but(
        help="A row for each site and season, with occupancy, occurrence, colonisation and "
        "extinction. It plays in the Temporal Controller."
    )
    OCCUPANCY = SeasonMaps.OCCUPANCY.but(
        help="ψ, a band for each season: the chance of being occupied, given which sites were "
        "occupied the season before."
    )
    OCCUPANCY_SD = SeasonMaps.OCCUPANCY_SD
    CERTAINTY = SeasonMaps.CERTAINTY
    OCCURRENCE = SeasonMaps.OCCURRENCE
    OCCURRENCE_SD = SeasonMaps.OCCURRENCE_SD
    COLONISATION = RasterOutput(
        "Colonisation by step",
        shaded(quantities.COLONISATION),
        usual=False,
        bands=BandForEach.STEP,
        help="γ, a band for each step between seasons: the chance that the site is colonised, if "
        "empty, by its neighbours or from afar.",
    )
    COLONISATION_SD = RasterOutput(
        "Uncertainty of colonisation",
        shaded(quantities.COLONISATION.uncertainty),
        usual=False,
        bands=BandForEach.STEP,
        help="The standard deviation of each step's colonisation (γ), a band for each.",
    )
    EXTINCTION = RasterOutput(
        "Extinction by step",
        shaded(quantities.EXTINCTION),
        usual=False,
        bands=BandForEach.STEP,
        help="ε, a band for each step between seasons: the chance that the site is lost, if "
        "occupied. It differs between sites only if persistence has covariates or a spatial "
        "effect, or depends on neighbours.",
    )
    EXTINCTION_SD = RasterOutput(
        "Uncertainty of extinction",
        shaded(quantities.EXTINCTION.uncertainty),
        usual=False,
        bands=BandForEach.STEP,
        help="The standard deviation of each step's extinction (ε), a band for each.",
    )
    CHANGE = SeasonMaps.CHANGE
    SPATIAL_EFFECT = RasterOutput(
        "Spatial effect in the first season",
        shaded(quantities.SPATIAL_EFFECT),
        usual=False,
        help="What place adds to the first season's covariates, on the probit or logit scale.",
    )
    PERSISTENCE_EFFECT = RasterOutput(
        "Spatial effect in persistence",
        shaded(quantities.SPATIAL_EFFECT),
        usual=False,
        bands=2,
        help="What place adds to the covariates of persistence, on the probit or logit scale, and "
        "its standard deviation. Below zero, the species is lost more often than they explain.",
    )
    DISPERSAL_SURFACE = RasterOutput(
        "Dispersal surface",
        shaded(quantities.DISPERSAL, band=-2),
        bands=2,
        help="The chance that each site is colonised next season, if empty. With habitat "
        "gradients it has two bands instead: the site as a source, and as a destination.",
    )
    DISPERSAL_FLOW = LayerOutput(
        "Net spread",
        Geometry.LINES,
        Style(Look.ARROWS),
        help="Arrows that show which way the range has spread, where that is clear. An empty "
        "layer means no clear direction, not that the range stood still.",
    )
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
