from ...spec.options import Options


class Dispersal(Options):
    BY_DIRECTION = 0, "By direction"
    HABITAT_GRADIENT = 1, "By habitat gradient"
    ONE_RATE = 2, "At one rate"
    NONE = 3, "None: colonisation ignores neighbours"
