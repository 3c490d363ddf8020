from ... import limits
from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common
from ...spec.outputs import LayerOutput, NumberValue
from ...spec.parameters import Count, Flag, Geometry, Number, OptionalNumber

MOST_SEASONS = 60
MOST_VISITS = 1000


class Spec(Algorithm):
    """Finds how many sites, visits and seasons it takes to detect a decline.

    Describe the survey that you plan, and the change that matters. Give the species' occupancy and
    detection, or a pilot fit. The answer is the chance that “Trends over seasons” would call that
    trend clear, and what would raise the chance to the one you want.

    Example: 100 sites visited three times a year for ten years, and a fall of 30%.
    """

    id = "trend_power"
    title = "Plan a survey of trends"
    group = ToolboxGroup.PLAN
    tags = (
        "power analysis",
        "sample size",
        "monitoring",
        "trend",
        "decline",
        "survey design",
        "number of years",
        "number of visits",
    )
    manual = ("planning", "trends")

    SITE_COUNT = Count(
        "Sites",
        100,
        least=2,
        most=limits.CELLS,
        help="How many will be surveyed. The plan supposes the same sites in every season.",
    )
    VISITS_PER_SEASON = Count(
        "Visits to a site in a season",
        3,
        most=MOST_VISITS,
        help="With only one, a change in detection cannot be told from a change in occupancy.",
    )
    SEASONS = Count(
        "Seasons",
        10,
        least=3,
        most=MOST_SEASONS,
        help="How many years, or other seasons, the survey will run for, the first included.",
    )
    CHANGE = Number(
        "Change to detect (%)",
        -30,
        least=-99,
        most=10_000,
        help="In the share of sites occupied, from the first season to the last. −30 is a fall "
        "by 30%. A longer survey is judged at the same rate of change per season.",
    )
    FIT = Common.FIT.but(
        label="Pilot fit",
        needed=False,
        help="Any fit of occupancy gives the occupancy and detection that you leave unset. A fit "
        "of trends also gives how much sites and seasons differ.",
    )
    OCCUPANCY = OptionalNumber(
        "Occupancy at the start (ψ)",
        least=1e-3,
        most=0.999,
        help="Your best guess of the share of sites occupied. It is needed without a pilot fit.",
    )
    DETECTION = OptionalNumber(
        "Detection on a visit (p)",
        least=1e-3,
        most=0.999,
        help="The chance that one visit to an occupied site finds the species. It is needed "
        "without a pilot fit.",
    )
    FLUCTUATION = OptionalNumber(
        "Ups and downs of the range (%)",
        most=200,
        help="Its standard deviation from season to season, about its trend. More sites do not "
        "average this out, but more seasons do. If not set: a pilot trend's, or else 5.",
    )
    CORRELATION = OptionalNumber(
        "Correlation of one season with the next",
        least=-0.99,
        most=0.99,
        help="Above 0, good and bad seasons come in runs, which look like trends. If not set: a "
        "pilot trend's, or else 0.",
        advanced=True,
    )
    SITE_SD = OptionalNumber(
        "Differences between sites (probit sd)",
        most=10,
        help="At 0 all sites are alike. At 2 most are nearly always occupied or nearly always "
        "empty. If not set: a pilot trend's, or else 1.",
        advanced=True,
    )
    DETECTION_BY_SEASON = Flag(
        "Detection may change from season to season",
        True,
        help="As in “Trends over seasons”. Untick it only if you can keep detection the same "
        "throughout, which makes a trend easier to see.",
        advanced=True,
    )
    WANTED_POWER = Number(
        "Wanted chance of detecting the change",
        0.8,
        least=0.1,
        most=0.99,
        help="The numbers of sites, visits and seasons that are needed are those that reach it.",
        advanced=True,
    )
    SEED = Common.SEED
    TABLE = LayerOutput(
        "Power of other plans",
        Geometry.TABLE,
        help="A row for each of several numbers of sites, visits and seasons, with the chance of "
        "detecting the trend.",
    )
    REPORT = Common.REPORT
    POWER = NumberValue(
        "Chance of detecting the change",
        help="That the trend's 95% interval leaves out zero, on the right side.",
    )
    SITES_NEEDED = NumberValue(
        "Sites needed",
        help="With the planned visits and seasons. It is empty if no number of sites is enough.",
    )
    VISITS_NEEDED = NumberValue(
        "Visits needed",
        help="With the planned sites and seasons. It is empty if no number of visits is enough.",
    )
    SEASONS_NEEDED = NumberValue(
        "Seasons needed",
        help="With the planned sites and visits, at the same rate of change. It is empty if "
        f"{MOST_SEASONS} are not enough.",
    )
