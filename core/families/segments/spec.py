from ...spec.options import Options


class Dependence(Options):
    TWO_STATE = 0, "Two states, each with its own detection"
    SEGMENT_OCCUPANCY = 1, "Segment occupancy (Hines et al.)"
    TRAP_RESPONSE = 2, "Trap response (Hines et al.)"

    @property
    def prior_sds(self) -> list[float]:
        """Of its own parameters, each of which is a logit."""
        return [1.7] * (3 - self)
