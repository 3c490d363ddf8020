"""What a sampler or an optimiser leaves of a fit."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..survey.covariates import Covariates
from .estimates import Estimate

Inference = Run | Maximum
LIKELIHOOD_DRAWS = 1000  # that stand in for a posterior, in a fit by maximum likelihood


def converged(inference: Inference) -> bool:
    if isinstance(inference, Maximum):
        return inference.converged
    return inference.diagnostics.converged


@dataclass(frozen=True)
class Sampled:
    """A fit's estimates, with the draws that later algorithms work from."""

    estimates: list[Estimate]
    sample: dict[str, Floats]  # a bounded sample of draws, each (chains, draws, ...)
    inference: Inference

    def pooled(self, name: str) -> Floats:
        """(draws, ...), of all chains."""
        return self.sample[name].reshape(-1, self.sample[name].shape[-1])

    def occupancy_predictor(self, covariates: Covariates, sharpness: float, draw: int) -> Floats:
        """At each site, in one pooled draw: sharpness × (the formula + any spatial effect)."""
        predictor = covariates.predictor(self.pooled("occupancy")[draw])
        if "spatial_effect" in self.sample:
            predictor = predictor + self.pooled("spatial_effect")[draw]
        return np.asarray(sharpness * predictor)
