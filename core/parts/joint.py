"""One state part and any number of surveys of it."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ..arrays import Floats, Integers
from ..inference.block import Block
from .state import State
from .terms import places_among


class Joint:
    """The state part is given the sum of the surveys' evidence. A survey is given the belief in
    its sites' states that the predictor and all the other surveys lead to."""

    def __init__(
        self, state: State, surveys: Sequence[Block], sites: Sequence[Integers] | None = None
    ) -> None:
        """`sites` has each survey's distinct sites, in its own order, as rows of the state's
        design. Without it, each has all the surveyed sites, in the state's order."""
        self.state = state
        self.blocks: list[Block] = [state, *surveys]
        ends = accumulate((block.size for block in self.blocks), initial=0)
        self.slices = [slice(*pair) for pair in pairwise(ends)]
        self._alone = len(surveys) == 1 and sites is None
        surveyed = state.sites.surveyed
        self._places = {
            index: places_among(surveyed, rows)
            for index, rows in enumerate(sites or [surveyed] * len(surveys), start=1)
        }

    def given(self, index: int, offers: Sequence[Floats]) -> Floats:
        """What one block is given, from the offers of all."""
        if self._alone:
            return offers[1 - index]
        evidence = np.zeros((len(offers[1]), len(self.state.sites.surveyed)))
        for survey, places in self._places.items():
            if survey != index:
                evidence[:, places] += offers[survey]
        if index == 0:
            return evidence
        belief = self.state.latent.updated(offers[0], evidence)
        return np.ascontiguousarray(belief[..., self._places[index]])

    def log_likelihood(self, position: Floats) -> tuple[float, Floats]:
        """Its value and gradient at the blocks' positions, end to end. All priors must be flat."""
        positions = [position[where] for where in self.slices]
        offers = [block.offer(own) for block, own in zip(self.blocks, positions, strict=True)]
        densities = [
            block.log_density(self.given(index, offers), positions[index])
            for index, block in enumerate(self.blocks)
        ]
        # The state part's density is the whole likelihood. A survey's leaves terms out.
        return densities[0][0], np.concatenate([gradient for _, gradient in densities])
