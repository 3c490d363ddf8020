"""Prior distributions, as users state them and as the kernels evaluate them."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ..arrays import Floats
from ..compiled import kernel
from .links import LOGIT, Link, log_probability


class SpatialPrior(IntEnum):
    WEAKLY_INFORMATIVE = 0
    GAMMA = 1


class CoefficientPrior(NamedTuple):
    """Normal on every coefficient; or Beta on the probability, where each stands for one."""

    link: int
    precision: float
    beta_a: float
    beta_b: float


class SigmaPrior(NamedTuple):
    """The log density of log σ is power·log σ − above·σ² − below/σ²."""

    power: float
    above: float
    below: float


@dataclass(frozen=True)
class Priors:
    """Variances and scales are in probit units, and widen to match under the logit link."""

    coefficient_variance: float = 5.0
    probability: tuple[float, float] = (1.0, 1.0)
    spatial: SpatialPrior = SpatialPrior.WEAKLY_INFORMATIVE
    spatial_scale: float = 1.5
    gamma_shape: float = 0.5
    gamma_rate: float = 0.0005

    def on_coefficients(self, link: Link, constant: bool) -> CoefficientPrior:
        if constant:
            return CoefficientPrior(int(link), 0.0, *map(float, self.probability))
        precision = 1 / (self.coefficient_variance * link.width**2)
        return CoefficientPrior(int(link), precision, 0.0, 0.0)

    def on_sigma(self, link: Link, unit_sd: float) -> SigmaPrior:
        """`unit_sd` is the root mean square of the spatial effect when σ = 1.

        The weakly informative prior is half-normal on σ·unit_sd, so that it means the same on
        any lattice and for any number of eigenvectors.
        """
        if self.spatial is SpatialPrior.GAMMA:
            return SigmaPrior(-2.0 * self.gamma_shape, 0.0, float(self.gamma_rate))
        return SigmaPrior(1.0, 0.5 * (unit_sd / (self.spatial_scale * link.width)) ** 2, 0.0)


def flat_prior(link: Link) -> CoefficientPrior:
    """No prior at all: the log density is the log-likelihood."""
    return CoefficientPrior(int(link), 0.0, 0.0, 0.0)


@kernel
def coefficient_density(prior: CoefficientPrior, coefficients: Floats, gradient: Floats) -> float:
    """The log prior. Its derivatives are added to `gradient`."""
    total = 0.0
    if prior.beta_a == 0:
        for j in range(coefficients.size):
            total -= 0.5 * prior.precision * coefficients[j] ** 2
            gradient[j] -= prior.precision * coefficients[j]
        return total
    for j in range(coefficients.size):
        x = coefficients[j]
        yes, yes_slope = log_probability(prior.link, x)
        no, no_slope = log_probability(prior.link, -x)
        jacobian, jacobian_slope = -0.5 * x * x, -x
        if prior.link == LOGIT:
            jacobian, jacobian_slope = yes + no, yes_slope - no_slope
        total += (prior.beta_a - 1) * yes + (prior.beta_b - 1) * no + jacobian
        gradient[j] += (prior.beta_a - 1) * yes_slope - (prior.beta_b - 1) * no_slope
        gradient[j] += jacobian_slope
    return total


@kernel
def sigma_density(prior: SigmaPrior, log_sigma: float) -> tuple[float, float]:
    """The log prior of log σ and its derivative."""
    variance = math.exp(2 * log_sigma)
    above, below = prior.above * variance, prior.below / variance
    return prior.power * log_sigma - above - below, prior.power - 2 * above + 2 * below
