"""Prior distributions, as users state them and as the kernels evaluate them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..numerics.compiled import inlined, kernel
from ..numerics.links import LOGIT, Link, log_probability
from ..spec.choices import SpatialPrior
from ..survey.design import Design
from .shrinkage import LEAST_SPREAD, NO_SHRINKAGE, Shrinkage, shrinkage_density

_MEAN_EFFECT_SIZE = 0.5  # of the default prior on a spatial effect's root mean square
# Where a log rate has this sd, the chance of a detection on a mean line is nearly uniform.
_LOG_RATE_SD = 1.7
_NO_TILT = -1
MEAN, PRECISION = range(2)  # the rows of `CoefficientPrior.normals`
_REGRESSION = np.dtype(
    [
        ("columns", np.int64),
        ("effects", np.int64),
        ("precision", float),
        ("beta_a", float),
        ("beta_b", float),
        ("tilt", np.int64),
        *((name, float) for name in Shrinkage._fields),
    ],
    align=True,
)


class CoefficientPrior(NamedTuple):
    """One of four: shrinkage; normal about zero with one precision; Beta on the probability, where
    each coefficient stands for one; or `normals`, with a mean and a precision for each.

    A predictor that is several `regressions` side by side has a prior for each instead.
    """

    link: int
    precision: float = 0.0
    beta_a: float = 0.0
    beta_b: float = 0.0
    tilt: int = _NO_TILT  # a link, whose inverse at the intercept multiplies the density
    normals: Floats = np.empty((2, 0))  # (2, coefficients), or empty
    regressions: np.ndarray = np.empty(0, _REGRESSION)  # a record for each, or empty
    shrinkage: Shrinkage = NO_SHRINKAGE

    def unsharpened(self, sharpness: float) -> "CoefficientPrior":
        """The prior on the coefficients divided by `sharpness`, with the field as their noise."""
        shrinkage = self.shrinkage._replace(unit=self.shrinkage.unit / sharpness)
        return self._replace(
            precision=self.precision * sharpness**2,
            normals=self.normals * [[1 / sharpness], [sharpness**2]],
            shrinkage=shrinkage,
        )

    def redraw(self, means: Floats, precisions: Floats) -> None:
        """Change a `normal_prior` in place, for every block that holds it.

        So a chain that redraws a prior needs its own prior and blocks. It may share their terms.
        """
        self.normals[MEAN] = means
        self.normals[PRECISION] = precisions


class SigmaPrior(NamedTuple):
    """The log density of log σ is power·log σ − rate·σ − above·σ² − below/σ²."""

    power: float = 0.0
    rate: float = 0.0
    above: float = 0.0
    below: float = 0.0


def half_normal(scale: float) -> SigmaPrior:
    """The half-normal prior on σ."""
    return SigmaPrior(1.0, above=0.5 * scale**-2)


def effect_prior(link: Link, of_state: bool) -> SigmaPrior:
    """The prior on the σ of a random effect or a smooth.

    Latent states say less than detections do, so their effects are held as the spatial one is.
    """
    if of_state:
        return SigmaPrior(1.0, rate=1 / (_MEAN_EFFECT_SIZE * link.width))
    return half_normal(link.width)


def effect_priors_in_words(link: Link) -> str:
    """What a report's methods say of `effect_prior`."""
    return (
        "The standard deviation of each random effect, and the root mean square of each smooth, "
        f"had a half-normal prior of scale {link.width:g} in detection, and elsewhere an "
        f"exponential prior of mean {_MEAN_EFFECT_SIZE * link.width:g}."
    )


@dataclass(frozen=True)
class Priors:
    """Variances and scales are in probit units, and widen to match under the logit link."""

    coefficient_variance: float | None = None  # None for shrinkage
    probability: tuple[float, float] | None = None  # Beta's a and b; None for uniform
    spatial: SpatialPrior = SpatialPrior.WEAKLY_INFORMATIVE
    spatial_scale: float | None = None  # of a half-normal prior; None for the exponential one
    gamma_shape: float = 0.5
    gamma_rate: float = 0.0005

    def on_probability(self, link: Link) -> CoefficientPrior:
        """The prior of coefficients that each stand for one probability."""
        a, b = self.probability or (1, 1)
        return CoefficientPrior(int(link), beta_a=float(a), beta_b=float(b))

    def on_coefficients(self, link: Link, terms: int, sharpness: float = 1.0) -> CoefficientPrior:
        """The prior of a regression whose predictor is `sharpness` times what is reported of it."""
        return self._on_regression(link, terms, link.width * sharpness, link.width)

    def on_log_rate(self, terms: int) -> CoefficientPrior:
        """The prior of a regression of the log rate of detections on a mean line."""
        return self.tilted(self._on_regression(Link.PROBIT, terms, 1.0, _LOG_RATE_SD), Link.LOGIT)

    @property
    def _tilts(self) -> bool:
        return self.coefficient_variance is None and self.probability is None

    def tilted(self, prior: CoefficientPrior, link: Link) -> CoefficientPrior:
        """For detection: by default, weighted by the chance of detection at the intercept.

        A survey fixes ψ·p far better than p. As p falls, an ever wider range of ψ fits that
        product, so flat priors favour a common species that is hardly ever seen. The weight
        cancels that.
        """
        return prior._replace(tilt=int(link)) if self._tilts else prior

    def _on_regression(self, link: Link, terms: int, unit: float, noise: float) -> CoefficientPrior:
        if self.coefficient_variance is None:
            return CoefficientPrior(int(link), shrinkage=Shrinkage(unit, float(terms), noise**2))
        return CoefficientPrior(int(link), 1 / (self.coefficient_variance * unit**2))

    def on_sigma(self, link: Link, unit_sd: float) -> SigmaPrior:
        """The prior of a spatial effect's σ. `unit_sd` is its root mean square when σ = 1.

        The weakly informative priors are on σ·unit_sd, so that they mean the same on any lattice
        and for any number of eigenvectors.
        """
        if self.spatial is SpatialPrior.GAMMA:
            return SigmaPrior(-2.0 * self.gamma_shape, below=float(self.gamma_rate))
        size = unit_sd / link.width
        if self.spatial_scale is None:
            return SigmaPrior(1.0, rate=size / _MEAN_EFFECT_SIZE)
        return SigmaPrior(1.0, above=0.5 * (size / self.spatial_scale) ** 2)

    def coefficients_in_words(self, link: Link) -> str:
        """What a report's methods say of the regressions' priors."""
        a, b = self.probability or (1, 1)
        constant = f"Any constant probability had a Beta({a:g}, {b:g}) prior."
        if self._tilts:
            constant += (
                " The prior of detection was then weighted by the inverse link of its intercept, "
                "which makes that of a constant detection probability Beta(2, 1)."
            )
        if self.coefficient_variance is not None:
            return (
                "Coefficients of standardised covariates had Normal priors of mean 0 and variance "
                f"{self.coefficient_variance * link.width**2:.4g}. {constant}"
            )
        return (
            "In each part of the model with k terms, the slopes of standardised covariates had "
            f"Normal priors of mean 0 and variance τ²/k, where τ was {LEAST_SPREAD * link.width:g} "
            f"plus an exponential variable of mean {link.width:g}. The intercept's prior was "
            f"Normal with mean 0 and variance {link.width**2:.3g} + τ² + s², where s² is the "
            f"variance of any spatial effect, random effects and smooths in that part. {constant}"
        )

    def log_rate_in_words(self) -> str:
        """What a report's methods say of the prior of a log rate."""
        if self.coefficient_variance is not None:
            return (
                "The coefficients of the log rate per mean line had a prior variance of "
                f"{self.coefficient_variance:.4g}."
            )
        return (
            f"For the log rate per mean line, τ was {LEAST_SPREAD:g} plus an exponential variable "
            f"of mean 1, and the intercept's variance {_LOG_RATE_SD**2:.3g} + τ² + s². Any weight "
            "was the inverse logit of that intercept."
        )

    def sigma_in_words(self, link: Link) -> str:
        """What a report's methods say of the prior of a spatial effect's σ."""
        if self.spatial is SpatialPrior.GAMMA:
            return f"a Gamma({self.gamma_shape:g}, rate {self.gamma_rate:g}) prior on its precision"
        if self.spatial_scale is None:
            family = f"an exponential prior of mean {_MEAN_EFFECT_SIZE * link.width:g}"
        else:
            family = f"a half-normal prior of scale {self.spatial_scale * link.width:g}"
        return f"{family} on its root mean square"


# The variance is that of Broms (2013).
FIXED_PRIORS = Priors(coefficient_variance=5.0, probability=(1.0, 1.0), spatial_scale=1.5)


def flat_prior(link: Link) -> CoefficientPrior:
    """No prior at all: the log density is the log-likelihood."""
    return CoefficientPrior(int(link))


def normal_prior(link: Link, means: Floats, precisions: Floats) -> CoefficientPrior:
    """Independent normal priors, which another block may `redraw`."""
    return CoefficientPrior(int(link), normals=np.array([means, precisions], float))


def side_by_side(priors: Sequence[CoefficientPrior], designs: Sequence[Design]) -> CoefficientPrior:
    """The prior of independent regressions, whose coefficients and effects follow each other."""
    regressions = np.empty(len(priors), _REGRESSION)
    for r, (prior, design) in enumerate(zip(priors, designs, strict=True)):
        sizes = len(design.columns), len(design.effects)
        fixed = prior.precision, prior.beta_a, prior.beta_b
        regressions[r] = (*sizes, *fixed, prior.tilt, *prior.shrinkage)
    return CoefficientPrior(priors[0].link, regressions=regressions)


@inlined
def regression_prior(prior: CoefficientPrior, r: int) -> CoefficientPrior:
    """That of one of the regressions that are `side_by_side`."""
    own = prior.regressions[r]
    return CoefficientPrior(
        prior.link,
        own["precision"],
        own["beta_a"],
        own["beta_b"],
        own["tilt"],
        prior.normals,
        prior.regressions,
        Shrinkage(own["unit"], own["terms"], own["noise_variance"]),
    )


@kernel
def coefficient_density(
    prior: CoefficientPrior, coefficients: Floats, effect_variance: float, gradient: Floats
) -> tuple[float, float]:
    """The log prior, and its derivative by the variance of the predictor's other effects.

    Its derivatives by the coefficients β are added to `gradient`. With F the inverse link:

        normal   −½ Σ precision · (β − mean)²
        Beta     Σ (a − 1) log F(β) + (b − 1) log F(−β) + log F′(β)
        a tilt   adds log F(β₀)
    """
    total = 0.0
    if prior.tilt != _NO_TILT:
        total, slope = log_probability(prior.tilt, coefficients[0])
        gradient[0] += slope
    if prior.shrinkage.unit > 0:
        density, slope = shrinkage_density(prior.shrinkage, coefficients, effect_variance, gradient)
        return total + density, slope
    normals = prior.normals
    if normals.size:
        for j in range(coefficients.size):
            gap = coefficients[j] - normals[MEAN, j]
            total -= 0.5 * normals[PRECISION, j] * gap**2
            gradient[j] -= normals[PRECISION, j] * gap
        return total, 0.0
    if prior.beta_a == 0:
        for j in range(coefficients.size):
            total -= 0.5 * prior.precision * coefficients[j] ** 2
            gradient[j] -= prior.precision * coefficients[j]
        return total, 0.0
    for j in range(coefficients.size):
        x = coefficients[j]
        yes, yes_slope = log_probability(prior.link, x)
        no, no_slope = log_probability(prior.link, -x)
        jacobian = -0.5 * x * x
        jacobian_slope = -x
        if prior.link == LOGIT:
            jacobian = yes + no
            jacobian_slope = yes_slope - no_slope
        total += (prior.beta_a - 1) * yes + (prior.beta_b - 1) * no + jacobian
        gradient[j] += (prior.beta_a - 1) * yes_slope - (prior.beta_b - 1) * no_slope
        gradient[j] += jacobian_slope
    return total, 0.0


@kernel
def sigma_density(prior: SigmaPrior, log_sigma: float) -> tuple[float, float]:
    """The log prior of log σ and its derivative."""
    sigma = math.exp(log_sigma)
    linear = prior.rate * sigma
    above = prior.above * sigma**2
    below = prior.below / sigma**2
    density = prior.power * log_sigma - linear - above - below
    return density, prior.power - linear - 2 * above + 2 * below
