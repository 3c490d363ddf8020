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

    SURVEY = Choice("Survey", SurveyKind.TRANSECTS, worded=2)
    OCCUPANCY = Number("Expected occupancy", 0.5, least=1e-3, most=0.999)
    RATE = Number("Transects: detections per km (or per day)", 0.2, least=1e-12)
    DETECTION = Number("Repeat visits: detection on a visit", 0.3, least=1e-3, most=0.999)
    BUDGET = OptionalNumber("Budget, in km, days or visits")
    PRECISION = OptionalNumber("Or the wanted standard error", least=1e-4, most=1)
    SITE_COST = Number("Cost of reaching a site, in the same units", 0)
    SIMULATIONS = Count("Simulated surveys", 2000, least=10, advanced=True)
    SEED = Common.SEED
    REPORT = Common.REPORT
    SITE_COUNT = NumberValue("Sites")
    EFFORT_PER_SITE = NumberValue("Length or visits per site")
    STANDARD_ERROR = NumberValue("Standard error of occupancy")
    SIMULATED_ERROR = NumberValue("Root mean squared error in simulation")
