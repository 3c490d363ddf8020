from ...spec.options import Options


class Process(Options):
    POISSON = 0, "Poisson"
    TWO_STATE = 1, "Two-state modulated"
    INTERRUPTED = 2, "Interrupted"
    MIXTURE = 3, "Poisson mixture"
    THREE_STATE = 4, "Three-state modulated"

    @property
    def prior_sds(self) -> list[float]:
        """Of its own parameters: 1.7 for a logit, and 2 for a log switching rate."""
        logits, switches = ((0, 0), (1, 2), (0, 2), (2, 0), (2, 6))[self]
        return [1.7] * logits + [2.0] * switches
