from ...spec.options import Options


class DetectorType(Options):
    PROXIMITY = 0, "Proximity (cameras)"
    SINGLE_CATCH = 1, "Single-catch traps"
    MULTI_CATCH = 2, "Multi-catch traps"


class Record(Options):
    """What the likelihood takes from the captures."""

    TIMES = 0, "Capture times"
    BINARY = 1, "Detected or not, by occasion"
    COUNTS = 2, "Counts by occasion"
    LATENT_TIMES = 3, "Total counts (times unknown)"
    MULTI_CATCH = 4  # follows from the type of detector


class Function(Options):
    HALF_NORMAL = 0, "Half-normal"
    EXPONENTIAL = 1, "Exponential"
    HAZARD_RATE = 2, "Hazard rate"


class Hazard(Options):
    CONSTANT = 0, "Constant"
    COSINE = 1, "Cosine"
    SPLINE = 2, "Cyclic spline"


class Behaviour(Options):
    NONE = 0, "None"
    G0 = 1, "In g0"
    SIGMA = 2, "In σ"
    BOTH = 3, "In both"
