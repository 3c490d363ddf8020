"""The parameters and outputs that the fitting algorithms share."""

from .. import limits
from . import quantities
from .algorithm import Group
from .choices import LinkName, MaternForm, Method, PriorSet, Spatial, SpatialPrior
from .common import FIT_FILES, Common, TablePoints, TableText
from .outputs import FileOutput, FlagValue, LayerOutput, NumberValue, RasterOutput, TextValue
from .parameters import (
    Choice,
    Count,
    Field,
    Flag,
    Geometry,
    Number,
    OptionalCount,
    OptionalNumber,
    TermFields,
    Text,
    Vector,
)
from .styles import Look, Style, shaded
from .surveys import SiteLayer, VisitTable


def formula(label: str, more_help: str = "") -> Text:
    return Text(
        f"{label} formula",
        help="In place of the fields. For example: elevation + elevation^2 + rain:tmax + "
        "log(hours) + factor(soil). Put a name that holds + : * ^ or a bracket in double quotes."
        + more_help,
        advanced=True,
    )


class OccupancyTerms(Group):
    OCCUPANCY_FORMULA = formula("Occupancy")
    OCCUPANCY_FIELDS = TermFields("Occupancy covariates", SiteLayer.SITES, OCCUPANCY_FORMULA)


class DetectionTerms(Group):
    DETECTION_FORMULA = formula("Detection")
    DETECTION_FIELDS = TermFields(
        "Detection covariates of visits", VisitTable.VISITS, DETECTION_FORMULA
    )
    DETECTION_SITE_FIELDS = TermFields("Detection covariates of sites", SiteLayer.SITES)
    DETECTION_GROUP = Field(
        "Random intercept in detection, such as observer",
        VisitTable.VISITS,
        labels_rows=True,
        advanced=True,
    )


class Selection(Group):
    SELECT = Flag(
        "Choose among the covariates by forward selection",
        help="By maximum likelihood. The chosen terms are then fitted by the method that you set.",
        advanced=True,
    )
    SELECT_LEVEL = Number("Largest p-value of a term that is kept", 0.05, most=1, advanced=True)


class ModelChoices(Group):
    SPATIAL = Choice("Spatial effect", Spatial.BROAD_AND_LOCAL, worded=6)
    NEIGHBOURS = Vector(
        "Neighbours",
        help="The output of “Find neighbours”. If not set, polygons that touch are neighbours.",
    )
    METHOD = Choice("Method", Method.BAYESIAN, worded=2, advanced=True)
    LINK = Choice("Link", LinkName.PROBIT, worded=2, advanced=True)
    BASIS_SIZE = OptionalCount(
        "Broad patterns and RSR: number of eigenvectors",
        most=limits.BASIS_VECTORS,
        help="If not set: a tenth of the sites, but from 50 (for RSR, 10) to 400.",
        advanced=True,
    )
    MORAN_THRESHOLD = OptionalNumber("RSR: least Moran's I of an eigenvector", advanced=True)
    MATERN_FORM = Choice("Matérn: form", MaternForm.FREE_VARIANCE, worded=2, advanced=True)
    RANGE = OptionalNumber("Matérn: range (m), if not estimated", least=1e-3, advanced=True)
    SMOOTHNESS = OptionalNumber("Matérn: smoothness, if not estimated", 0.1, 10, advanced=True)
    CLUSTER = Field("Cluster of each site", SiteLayer.SITES, advanced=True)


class PriorChoices(Group):
    PRIORS = Choice(
        "Priors",
        PriorSet.SCALED,
        worded=2,
        help="The fixed priors give every coefficient a variance of 5, and the spatial effect a "
        "scale of 1.5. The parameters below replace single priors of either set.",
        advanced=True,
    )
    SPATIAL_PRIOR = Choice(
        "Prior on the spatial effect", SpatialPrior.WEAKLY_INFORMATIVE, worded=2, advanced=True
    )
    SPATIAL_SCALE = OptionalNumber(
        "Half-normal prior scale of the spatial effect (probit)", least=1e-6, advanced=True
    )
    COEFFICIENT_VARIANCE = OptionalNumber(
        "Fixed prior variance of coefficients (probit)", least=1e-6, advanced=True
    )
    PROBABILITY_PRIOR_A = OptionalNumber(
        "Beta prior on a constant probability: a", least=1e-3, advanced=True
    )
    PROBABILITY_PRIOR_B = PROBABILITY_PRIOR_A.but(label="Beta prior on a constant probability: b")


class RunChoices(Group):
    CHAINS = Count("Chains", 4, most=64, advanced=True)
    DRAWS = OptionalCount(
        "Draws per chain",
        least=10,
        most=1_000_000,
        help="If not set, sampling goes on until R-hat ≤ 1.01, the effective sample size ≥ 400, "
        "and the map is steady.",
        advanced=True,
    )
    MAX_DRAWS = Count(
        "Most draws per chain, when sampling until converged", 25_000, 10, 1_000_000, advanced=True
    )
    SEED = Common.SEED
    THREADS = OptionalCount("Threads, if not all cores", advanced=True)
    HIGHEST_PEAK = Flag(
        "Maximum likelihood: take the highest peak even in a tie", True, advanced=True
    )
    CHECK = Common.CHECK
    PIXEL_SIZE = Common.PIXEL_SIZE


class OccupancyChoices(Group):
    """All that an occupancy model takes besides its surveys and terms."""

    model = ModelChoices
    priors = PriorChoices
    run = RunChoices
    points = TablePoints
    text = TableText


class FitOutputs(Group):
    """What every family's algorithm gives."""

    ESTIMATES = LayerOutput("Estimates", Geometry.TABLE)
    REPORT = Common.REPORT
    FIT = FileOutput("Saved fit", FIT_FILES)
    CONVERGED = FlagValue("Converged")
    PASSED = FlagValue("Passed its checks")
    MAX_RHAT = NumberValue("Largest R-hat")
    MIN_ESS = NumberValue("Smallest effective sample size")
    CRITERION = NumberValue("Information criterion")
    CRITERION_NAME = TextValue("Which criterion that is")
    RUN_NAME = TextValue("Name of the run")


class OccupancyMaps(Group):
    OUTPUT = LayerOutput("Sites with occupancy", style=shaded(quantities.OCCUPANCY, "occupancy"))
    OCCUPANCY = RasterOutput("Occupancy", shaded(quantities.OCCUPANCY, main=True))
    CERTAINTY = RasterOutput(quantities.CERTAINTY_NAME, Style(Look.CERTAINTY), usual=False)
    OCCURRENCE = RasterOutput(
        "Occurrence given the surveys", shaded(quantities.OCCURRENCE), usual=False
    )
    SPATIAL_EFFECT = RasterOutput("Spatial effect", shaded(quantities.SPATIAL_EFFECT), usual=False)


class RivalProcesses(Group):
    COMPARISON = LayerOutput(
        "AIC of each process (maximum likelihood)", Geometry.TABLE, usual=False
    )
