"""What the detection parts share, for surveys that may miss a species but never invent it."""

from abc import abstractmethod

import numpy as np

from ..arrays import Flags, Floats
from .latent import EMPTY, OCCUPIED
from .linear import Linear
from .linear_block import LinearBlock


class DetectionPart(LinearBlock[Floats]):
    """One survey's parameters. It offers the evidence of its records.

    It is given its sites' log-odds of occupancy from everything else: the state part and any other
    surveys. That is +∞ where another survey found the species.

    With ℓ a site's log-likelihood if occupied, the site adds ℓ to this block's log density if any
    survey found the species there. Otherwise it adds log(ψ·e^ℓ + 1 − ψ), which is
    log(1 + e^(ℓ + log-odds)) and a term of ψ alone. Either way, the derivative by ℓ is the chance
    that the site is occupied, given all the records.
    """

    def __init__(self, model: Linear, found: Flags, leading: int = 0) -> None:
        """`found` says at which of its sites this survey detected the species."""
        super().__init__(model, leading)
        self._evidence = np.zeros((2, len(found)))
        self._evidence[EMPTY, found] = -np.inf

    @abstractmethod
    def if_occupied(self, position: Floats) -> Floats:
        """log P(each site's records | it is occupied)"""

    def offer(self, position: Floats) -> Floats:
        """The evidence, as (states, this survey's sites)."""
        evidence = self._evidence.copy()
        evidence[OCCUPIED] = self.if_occupied(position)
        return evidence
