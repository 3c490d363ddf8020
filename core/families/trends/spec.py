"""The choices and the algorithm of trends."""

from ...spec import quantities
from ...spec.algorithm import BatchModel, FamilyAlgorithm, Group
from ...spec.common import Totalling
from ...spec.fitting import (
    DetectionTerms,
    FitOutputs,
    ModelChoices,
    OccupancyChoices,
    OccupancyMaps,
    OccupancyTerms,
)
from ...spec.options import Options
from ...spec.outputs import LayerOutput, RasterOutput
from ...spec.parameters import Choice, Fields, Flag, OptionalCount
from ...spec.season_maps import SeasonMaps
from ...spec.styles import shaded
from ...spec.surveys import (
    SeasonCovariates,
    SeasonField,
    SeasonStep,
    SitesOrLongTable,
    VisitChoice,
    VisitTable,
)


class SeasonEffect(Options):
    AUTOREGRESSIVE = 0, "AR(1) about a linear trend"
    RANDOM_WALK = 1, "Random walk"
    INDEPENDENT = 2, "Independent about a linear trend"
    NONE = 3, "None"


class TrendChoices(Group):
    """How occupancy and detection change over the seasons."""

    LOCAL_TRENDS = Flag(
        "Let the trend differ from place to place",
        help="Adds a field of local trends, so that the map can show a decline in one part of the "
        "range and a gain in another. Without it, all sites share one trend.",
    )
    SEASON_EFFECT = Choice(
        "Good and bad seasons",
        SeasonEffect.AUTOREGRESSIVE,
        worded=4,
        help="Each season gets an effect of its own. Under AR(1), good and bad seasons may come "
        "in runs. A random walk follows any path, with no linear trend. With none, the trend's "
        "interval is far too narrow if seasons do differ.",
        advanced=True,
    )
    SITE_EFFECT = Flag(
        "Each site has its own level of occupancy",
        True,
        help="A site that is occupied in one season tends to be so in the next. Without this "
        "effect its seasons count as independent sites, and a change in which sites are surveyed "
        "can pass for a trend.",
        advanced=True,
    )
    DETECTION_BY_SEASON = Flag(
        "Detection may change from season to season",
        True,
        help="Keeps a drift in effort or skill from passing for a trend. A detection formula "
        "replaces it, as it does the chosen covariates, so add season + (1|season) to one.",
        advanced=True,
    )
    PERIOD_START = OptionalCount(
        "First season of the period to judge",
        least=0,
        most=1e9,
        help="The change, the chances of a fall and the map of the trend are for this period, "
        "such as the last ten years. If not set, it starts with the surveys.",
        advanced=True,
    )
    PERIOD_END = PERIOD_START.but(
        label="Last season of the period to judge",
        help="A year, or the number of a season. If not set, the period ends with the surveys.",
    )
    by_season = SeasonCovariates
    OCCUPANCY_SEASON_FIELDS = Fields(
        "Occupancy covariates by season",
        SeasonCovariates.SEASON_COVARIATES,
        help="Fields of the table of covariates by season, such as a year's rainfall or forest "
        "cover, that may explain occupancy in that season.",
        advanced=True,
    )
    step = SeasonStep


class Spec(FamilyAlgorithm):
    """Shows whether a species is declining, and where, from repeat visits in several seasons.

    Each season has a map. The model allows for missed detections, good and bad seasons, and
    changes in which sites were surveyed. The report says how much the range changed, and the
    chance that it fell by more than 30%, 50% or 80%. To see how a range spreads, use “Range shifts
    over seasons” instead.

    Example: squares as the sites, volunteers' lists as the visits, the year as the season, and
    provinces as the regions.
    """

    id = "trend_occupancy"
    title = "Trends over seasons"
    family = "trend"
    tags = (
        "trend",
        "decline",
        "multi-season",
        "multi-year",
        "spatio-temporal",
        "occupancy",
        "index",
        "indicator",
        "monitoring",
        "Red List",
        "IUCN",
        "sparta",
        "spOccupancy",
        "tPGOcc",
        "spatially varying coefficients",
        "ψ",
    )
    manual = ("trends", "formulas", "occupancy", "inputs", "outputs")

    sites = SitesOrLongTable
    visits = VisitTable
    season = SeasonField
    occupancy = OccupancyTerms
    detection = DetectionTerms
    trend = TrendChoices
    REGIONS = Totalling.REGIONS.but(
        label="Regions, each to have its own index",
        help="Polygons such as provinces or reserves. If not set, the index is of all the sites. "
        "For regions' trends to differ much, let the trend differ from place to place.",
    )
    visit_choice = VisitChoice
    choices = OccupancyChoices
    METHOD = ModelChoices.METHOD.but(
        help="Trends need the Bayesian method, because seasons and sites have random effects."
    )
    SMOOTHNESS = ModelChoices.SMOOTHNESS.but(
        label="Matérn smoothness",
        help="0.5 gives a rough surface, and 2 a smooth one. If not set, it is 1 where each site "
        "has its own level, which a rough field would mimic. Otherwise it is estimated.",
    )
    TREND = RasterOutput(
        "Trend",
        shaded(quantities.TREND, main=True),
        bands=5,
        help="The change in occupancy (ψ) per season, without good and bad seasons. The bands are "
        "the mean, the standard deviation, the 95% limits, and the chance of a decline.",
    )
    DECLINE = RasterOutput(
        "Chance of a decline",
        shaded(quantities.DECLINE),
        help="How sure the trend's direction is at each site: near 1 a decline is sure, near 0 an "
        "increase is, and near 0.5 the data cannot tell.",
    )
    INDEX = LayerOutput(
        "Index by region and season",
        help="A row for each region and season: the share occupied, the index against the "
        "period's first season, and the chance of a fall of over 30%, 50% and 80% since then.",
    )
    maps = SeasonMaps
    SPATIAL_EFFECT = OccupancyMaps.SPATIAL_EFFECT
    outputs = FitOutputs

    batch = BatchModel(
        2,
        "trends",
        "Trends over seasons",
        parameters=list(TrendChoices.parameters.values()),
        files={"change.tif": SeasonMaps.CHANGE},
        always={"trend.tif": TREND, "index.csv": INDEX},
    )
