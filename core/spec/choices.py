"""The options of the choices that belong to no one family."""

from .options import Options


class Decimal(Options):
    DETECT = 0, "Detect"
    POINT = 1, "Point"
    COMMA = 2, "Comma"


class DateOrder(Options):
    DETECT = 0, "Detect"
    DAY_FIRST = 1, "Day first"
    MONTH_FIRST = 2, "Month first"


class Month(Options):
    JANUARY = 0, "January"
    FEBRUARY = 1, "February"
    MARCH = 2, "March"
    APRIL = 3, "April"
    MAY = 4, "May"
    JUNE = 5, "June"
    JULY = 6, "July"
    AUGUST = 7, "August"
    SEPTEMBER = 8, "September"
    OCTOBER = 9, "October"
    NOVEMBER = 10, "November"
    DECEMBER = 11, "December"

    @property
    def in_year(self) -> int:
        """From 1 to 12."""
        return self + 1


class Shape(Options):
    PENTAD = 0, "Pentads (5′ × 5′)"
    QUARTER_DEGREE = 1, "Quarter-degree cells"
    HEXAGON = 2, "Hexagons"
    SQUARE = 3, "Squares"


class Rule(Options):
    QUEEN = 0, "Queen: share an edge or a corner"
    ROOK = 1, "Rook: share an edge"
    DISTANCE = 2, "Within a distance"
    NEAREST = 3, "The nearest"


class Statistic(Options):
    MEAN = 0, "Mean"
    SD = 1, "Standard deviation"
    SUM = 2, "Sum"
    MIN = 3, "Minimum"
    MAX = 4, "Maximum"


class Level(Options):
    """Which events are the visits, where some lie within others."""

    DETECT = 0, "Detect"
    OWN = 1, "The events that the records name"
    PARENTS = 2, "Their parents"


class Moved(Options):
    """What to do with a station whose deployments are not at one place."""

    REFUSE = 0, "Refuse"
    SEPARATE = 1, "Make a site of each place"
    MIDDLE = 2, "Put the site at their middle"


class TimeForm(Options):
    """What a field of bare numbers holds."""

    DETECT = 0, "Detect"
    FROM_THE_START = 1, "Hours from the start"
    HHMM = 2, "Time of day, as 2130"
    HOURS_OF_THE_DAY = 3, "Time of day, as 21.5"


class Method(Options):
    BAYESIAN = 0, "Bayesian"
    MAXIMUM_LIKELIHOOD = 1, "Maximum likelihood (no spatial effect)"


class LinkName(Options):
    PROBIT = 0, "Probit"
    LOGIT = 1, "Logit"


class Spatial(Options):
    NONE = 0, "None"
    RSR = 1, "Restricted spatial regression (RSR)"
    ICAR = 2, "Intrinsic autoregression (ICAR)"
    MATERN = 3, "Matérn field, by distance"
    CLUSTER = 4, "Cluster effect"
    BROAD_AND_LOCAL = 5, "Broad and local patterns"

    @property
    def needs_neighbours(self) -> bool:
        return self in (Spatial.RSR, Spatial.ICAR, Spatial.BROAD_AND_LOCAL)


class MaternForm(Options):
    FREE_VARIANCE = 0, "Free variance"
    CUT_AT_ZERO = 1, "Unit variance, cut at zero"


class PriorSet(Options):
    SCALED = 0, "Scaled to the survey"
    FIXED = 1, "Fixed, for large atlases"


class SpatialPrior(Options):
    WEAKLY_INFORMATIVE = 0, "Weakly informative on σ"
    GAMMA = 1, "Gamma(0.5, rate 0.0005) on 1/σ²"


class Folding(Options):
    BLOCKS = 0, "Spatial blocks"
    RANDOM = 1, "Random sites"
    LAST_SEASONS = 2, "The last seasons (range shifts)"


class FirstStage(Options):
    RANDOM = 0, "Simple random"
    STRATIFIED = 1, "Stratified"
    BALANCED = 2, "Spatially balanced"


class Around(Options):
    ROOK = 0, "Share an edge"
    QUEEN = 1, "Share an edge or a corner"
    RADIUS = 2, "Lie within a radius"


class Aim(Options):
    REDUCE_UNCERTAINTY = 0, "Reduce uncertainty"
    FIND_THE_SPECIES = 1, "Find the species"


class SurveyKind(Options):
    TRANSECTS = 0, "Transects or cameras"
    VISITS = 1, "Repeat visits"
