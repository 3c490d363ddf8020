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
        help="Replaces the chosen covariates. For example: rain + rain^2 + rain:tmax + "
        "log(hours) + factor(soil) + s(elevation) + cyclic(day, 365) + (1|observer) + "
        "offset(log(area)). Put a name that holds + : * ^ or a bracket in double quotes."
        + more_help,
        advanced=True,
    )


class OccupancyTerms(Group):
    OCCUPANCY_FORMULA = formula("Occupancy")
    OCCUPANCY_FIELDS = TermFields(
        "Occupancy covariates (ψ)",
        SiteLayer.SITES,
        OCCUPANCY_FORMULA,
        help="Fields of the sites that may explain where the species lives, such as rainfall or "
        "forest cover. Text is taken as categories. There is no need to standardise them.",
    )


class DetectionCovariates(Group):
    DETECTION_FORMULA = formula("Detection")
    DETECTION_FIELDS = TermFields(
        "Detection covariates of visits (p)",
        VisitTable.VISITS,
        DETECTION_FORMULA,
        help="Fields that may explain why one visit finds the species and another misses it, such "
        "as hours, date or weather.",
    )
    DETECTION_SITE_FIELDS = TermFields(
        "Detection covariates of sites (p)",
        SiteLayer.SITES,
        help="Fields of the sites that make the species easier or harder to find, such as the "
        "density of cover. A field may be an occupancy covariate too.",
    )
    DETECTION_GROUP = Field(
        "Random intercept in detection, such as observer",
        VisitTable.VISITS,
        labels_rows=True,
        help="Each observer, or other group, gets its own level of detection. Choose the site's "
        "field if the check finds the species much easier to find at some sites. It needs the "
        "Bayesian method.",
        advanced=True,
    )


class DetectionTerms(DetectionCovariates):
    """Of repeat visits, which may come from several sources."""

    covariates = DetectionCovariates
    SOURCE = Field(
        "Source of each visit, if there are several",
        VisitTable.VISITS,
        labels_rows=True,
        help="A field that tells kinds of survey apart, such as atlas cards and cameras. All "
        "inform one map, and each gets a detection model of its own. They must share the sites "
        "and the season.",
        advanced=True,
    )
    SOURCE_FORMULAS = Text(
        "Detection formula of each source",
        help="For example: cards: log(hours) + (1|observer); cameras: s(day); nets: 1. A source "
        "that is not listed gets the ordinary detection covariates and random intercept, with "
        "coefficients of its own. A covariate needs values only in the sources that use it.",
        advanced=True,
    )


class Selection(Group):
    SELECT = Flag(
        "Choose among the covariates by forward selection",
        help="Keeps only the covariates that pass a likelihood-ratio test, and then fits those by "
        "the method that you set. The tests ignore space, and the final intervals ignore the "
        "selection.",
        advanced=True,
    )
    SELECT_LEVEL = Number(
        "Largest p-value of a term that is kept",
        0.05,
        most=1,
        help="In forward selection, a covariate is added if its likelihood-ratio test gives at "
        "most this. Raise it to keep more.",
        advanced=True,
    )


class ModelChoices(Group):
    SPATIAL = Choice(
        "Spatial effect",
        Spatial.BROAD_AND_LOCAL,
        worded=6,
        help="Lets nearby sites be alike for reasons that the covariates miss (spatial "
        "autocorrelation). Broad and local patterns suit most lattices. Use Matérn for points or "
        "adaptive samples. RSR's intervals can be too narrow.",
    )
    NEIGHBOURS = Vector(
        "Neighbours",
        help="The output of “Find neighbours”. If not set, polygons that touch are neighbours.",
    )
    METHOD = Choice(
        "Method",
        Method.BAYESIAN,
        worded=2,
        help="Spatial effects, random intercepts and dispersal need the Bayesian method. Maximum "
        "likelihood is quick and gives AIC, as unmarked and PRESENCE do.",
        advanced=True,
    )
    LINK = Choice(
        "Link",
        LinkName.PROBIT,
        worded=2,
        help="Turns the sum of the effects into a probability. The maps hardly differ. Choose the "
        "logit to compare coefficients with those of unmarked, PRESENCE or MARK.",
        advanced=True,
    )
    BASIS_SIZE = OptionalCount(
        "Number of eigenvectors (broad patterns and RSR)",
        most=limits.BASIS_VECTORS,
        help="More give finer spatial detail, and a slower fit. Raise it if the check finds a "
        "pattern left. If not set: a tenth of the sites, but from 50 (for RSR, 10) to 400.",
        advanced=True,
    )
    MORAN_THRESHOLD = OptionalNumber(
        "Least Moran's I of an eigenvector (RSR)",
        help="Keeps the patterns that are at least this smooth, in place of a fixed number of "
        "them. A lower value keeps more.",
        advanced=True,
    )
    MATERN_FORM = Choice(
        "Matérn form",
        MaternForm.FREE_VARIANCE,
        worded=2,
        help="Free variance estimates the strength of the spatial effect. The other form is that "
        "of Pacifici et al. (2016), and needs the probit link.",
        advanced=True,
    )
    RANGE = OptionalNumber(
        "Matérn range (m), if not estimated",
        least=1e-3,
        help="The distance at which the correlation between sites has fallen to about 0.14. Set "
        "it only if you know it from elsewhere.",
        advanced=True,
    )
    SMOOTHNESS = OptionalNumber(
        "Matérn smoothness, if not estimated",
        0.1,
        10,
        help="0.5 gives a rough surface, and 2 a smooth one. Surveys say little about it, and "
        "fixing it makes the fit several times faster.",
        advanced=True,
    )
    CLUSTER = Field(
        "Cluster of each site",
        SiteLayer.SITES,
        help="For the cluster effect: sites with the same label share one effect, and a site "
        "without a label has its own. “Draw an adaptive sample” writes such a field.",
        advanced=True,
    )


class PriorChoices(Group):
    PRIORS = Choice(
        "Priors",
        PriorSet.SCALED,
        worded=2,
        help="The scaled priors suit surveys of any size. The fixed ones give every coefficient a "
        "variance of 5 and the spatial effect a scale of 1.5, and can mislead on a small survey. "
        "The parameters below replace single priors of either set.",
        advanced=True,
    )
    SPATIAL_PRIOR = Choice(
        "Prior on the spatial effect",
        SpatialPrior.WEAKLY_INFORMATIVE,
        worded=2,
        help="Choose the gamma only to match Johnson et al. (2013) or Broms (2013). It can favour "
        "almost no spatial effect.",
        advanced=True,
    )
    SPATIAL_SCALE = OptionalNumber(
        "Prior scale of the spatial effect (probit)",
        least=1e-6,
        help="Gives the size of the spatial effect a half-normal prior of this scale. Lower it to "
        "keep the map closer to the covariates.",
        advanced=True,
    )
    COEFFICIENT_VARIANCE = OptionalNumber(
        "Fixed prior variance of coefficients (probit)",
        least=1e-6,
        help="Replaces the prior of the intercepts and of the standardised covariates' slopes "
        "with a normal one of this variance. Large values favour probabilities near 0 or 1.",
        advanced=True,
    )
    PROBABILITY_PRIOR_A = OptionalNumber(
        "Beta prior on a constant probability: a",
        least=1e-3,
        most=1e12,
        help="For a probability without covariates. Its prior mean is a / (a + b), so raise a to "
        "expect a higher one. If you set only b, a is 1.",
        advanced=True,
    )
    PROBABILITY_PRIOR_B = PROBABILITY_PRIOR_A.but(
        label="Beta prior on a constant probability: b",
        help="For a probability without covariates. Its prior mean is a / (a + b), so raise b to "
        "expect a lower one. If you set only a, b is 1.",
    )


class RunChoices(Group):
    CHAINS = Count(
        "Chains",
        4,
        most=64,
        help="Independent runs of the Bayesian sampler (MCMC). Their agreement is the test of "
        "convergence, so keep at least four.",
        advanced=True,
    )
    DRAWS = OptionalCount(
        "Draws per chain",
        least=10,
        most=1_000_000,
        help="If not set, sampling goes on until R-hat ≤ 1.01, the effective sample size ≥ 400, "
        "and the map is steady.",
        advanced=True,
    )
    MAX_DRAWS = Count(
        "Most draws per chain",
        25_000,
        10,
        1_000_000,
        help="Sampling until convergence stops here, with a warning. Raise it if you are told "
        "that the chains have not converged.",
        advanced=True,
    )
    SEED = Common.SEED
    THREADS = OptionalCount(
        "Threads, if not all cores",
        help="Lower it to keep the computer free for other work. The result is the same on any "
        "number.",
        advanced=True,
    )
    HIGHEST_PEAK = Flag(
        "Take the highest peak, even in a tie",
        True,
        help="For maximum likelihood, where two peaks are within 2 in AIC. If not ticked, the one "
        "with the smaller coefficients is reported.",
        advanced=True,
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

    ESTIMATES = LayerOutput(
        "Estimates",
        Geometry.TABLE,
        help="A row for each coefficient and derived total, with its standard deviation and 95% "
        "interval. Coefficients are in the units of your fields.",
    )
    REPORT = Common.REPORT
    FIT = FileOutput(
        "Saved fit",
        FIT_FILES,
        help="The model with its surveys, in one file. Keep it to check, compare, predict or "
        "forecast without fitting again.",
    )
    CONVERGED = FlagValue(
        "Converged",
        help="Whether the chains agree and are long enough, or the likelihood has one clear "
        "maximum. If not, do not rely on the estimates.",
    )
    PASSED = FlagValue(
        "Passed its checks",
        help="Whether the real survey looks like those simulated from the fit. It is empty if the "
        "fit was not checked.",
    )
    MAX_RHAT = NumberValue(
        "Largest R-hat",
        help="How far the chains of a Bayesian fit disagree, at worst. Convergence needs at most "
        "1.01.",
    )
    MIN_ESS = NumberValue(
        "Smallest effective sample size",
        help="How many independent draws those of a Bayesian fit are worth, at worst. Convergence "
        "needs at least 400.",
    )
    CRITERION = NumberValue(
        "Information criterion",
        help="WAIC for a Bayesian fit, where it has one, or AIC for maximum likelihood. Lower is "
        "better, among fits of the same surveys by the same criterion. “Compare fits” says "
        "whether a difference is clear.",
    )
    CRITERION_NAME = TextValue(
        "Which criterion that is",
        help="Such as WAIC or AIC. Values of different criteria cannot be compared.",
    )
    RUN_NAME = TextValue(
        "Name of the run",
        help="The name that you gave, or else that of the species or of the input.",
    )


class OccupancyMaps(Group):
    OUTPUT = LayerOutput(
        "Sites with occupancy",
        style=shaded(quantities.OCCUPANCY, "occupancy"),
        help="Your sites, with occupancy (ψ), its standard deviation and 95% interval, occurrence "
        "and the spatial effect as fields.",
    )
    OCCUPANCY = RasterOutput(
        "Occupancy",
        shaded(quantities.OCCUPANCY, main=True),
        bands=4,
        help="ψ: the chance that a site like this one is occupied, from its covariates and the "
        "spatial effect. The bands are the mean, the standard deviation and the limits of the 95% "
        "interval.",
    )
    CERTAINTY = RasterOutput(
        quantities.CERTAINTY_NAME,
        Style(Look.CERTAINTY),
        usual=False,
        help="One map of seven classes. The colour shows occupancy, and grows paler where the "
        "estimate is less sure.",
    )
    OCCURRENCE = RasterOutput(
        "Occurrence given the surveys",
        shaded(quantities.OCCURRENCE),
        usual=False,
        help="The chance that this very site is occupied, given its own surveys too (conditional "
        "occupancy). It is 1 where the species was found.",
    )
    SPATIAL_EFFECT = RasterOutput(
        "Spatial effect",
        shaded(quantities.SPATIAL_EFFECT),
        usual=False,
        help="What place adds to the covariates, on the probit or logit scale. Its patches may "
        "hint at a missing covariate.",
    )


class RivalProcesses(Group):
    COMPARISON = LayerOutput(
        "AIC of each process (maximum likelihood)",
        Geometry.TABLE,
        usual=False,
        help="Fits your covariates with every detection process, and ranks them. Lower is better. "
        "A Bayesian fit does not make it.",
    )
