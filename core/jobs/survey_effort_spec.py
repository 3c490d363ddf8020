from .. import limits
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import SurveyKind
from ..spec.common import Common
from ..spec.outputs import NumberValue
from ..spec.parameters import Choice, Count, Number, OptionalNumber


class Spec(Algorithm):
    """Finds how many sites to survey, and how long a line or how many visits each should get.

    Give a budget or a wanted standard error. The answer comes from the large-sample variance of
    occupancy, and is checked by simulation, which shows when a survey is too small for the formula.

    Example: occupancy 0.25, 0.1 signs per km and 600 km give 38 sites of 15.7 km.
    """

    id = "survey_effort"
    title = "Plan survey effort"
    group = ToolboxGroup.PLAN
    tags = (
        "survey design",
        "sample size",
        "power",
        "precision",
        "number of visits",
        "replicates",
        "budget",
        "optimal allocation",
        "MacKenzie and Royle",
    )
    manual = ("planning",)

    SURVEY = Choice(
        "Survey",
        SurveyKind.TRANSECTS,
        worded=2,
        help="Transects and cameras give detections at a rate along a line or in time. Repeat "
        "visits give a yes or a no each.",
    )
    OCCUPANCY = Number(
        "Expected occupancy (ψ)",
        0.5,
        least=1e-3,
        most=0.999,
        help="Your best guess of the share of sites occupied. A rare species calls for more "
        "sites, with less effort at each.",
    )
    RATE = Number(
        "Detections per km or per day (transects)",
        0.2,
        least=1e-12,
        help="The mean rate in an occupied site, from a pilot survey, say. The budget and the "
        "answer are in the same unit.",
    )
    DETECTION = Number(
        "Detection on a visit (p, for repeat visits)",
        0.3,
        least=1e-3,
        most=0.999,
        help="The chance that one visit to an occupied site finds the species. The lower it is, "
        "the more visits each site needs.",
    )
    BUDGET = OptionalNumber(
        "Budget, in km, days or visits",
        help="All the effort that you can spend, the cost of reaching sites included. The answer "
        "is the most precise survey for it.",
    )
    PRECISION = OptionalNumber(
        "Or the wanted standard error",
        least=1e-4,
        most=1,
        help="Of occupancy: 0.05 gives a 95% interval of about ± 0.1. The answer is the cheapest "
        "survey that reaches it.",
    )
    SITE_COST = Number(
        "Cost of reaching a site, in the same units",
        0,
        help="Use 2 if getting to a new site takes as long as 2 km, days or visits. A higher cost "
        "favours fewer sites, with more effort at each.",
    )
    SIMULATIONS = Count(
        "Simulated surveys",
        2000,
        least=10,
        most=limits.REPEATS,
        help="They test whether the formula holds for a survey of this size. More make that test "
        "steadier.",
        advanced=True,
    )
    SEED = Common.SEED
    REPORT = Common.REPORT
    SITE_COUNT = NumberValue("Sites", help="How many to survey.")
    EFFORT_PER_SITE = NumberValue(
        "Length or visits per site", help="The best effort at each site, in km, days or visits."
    )
    STANDARD_ERROR = NumberValue(
        "Standard error of occupancy",
        help="What the large-sample formula expects of the planned survey.",
    )
    SIMULATED_ERROR = NumberValue(
        "Root mean squared error in simulation",
        help="If it is much above the standard error, the survey is too small for the formula, "
        "and this is the better guide.",
    )
