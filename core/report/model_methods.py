"""The sentences of a report's methods that give the spatial effect, priors and inference."""

from ..fits.settings import Settings, Spatial
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import counted
from ..models.priors import SpatialPrior
from ..models.vecchia import NEIGHBOURS
from ..version import VERSION


def _matern_shape(settings: Settings) -> str:
    given = (("range", settings.matern_range, " m"), ("smoothness", settings.smoothness, ""))
    return "its " + " and ".join(
        f"{name} fixed at {value:g}{unit}"
        if value
        else f"{name} estimated under a log-normal prior"
        for name, value, unit in given
    )


def spatial_method(settings: Settings, vectors: int) -> str:
    if settings.spatial is Spatial.NONE:
        return "The model had no spatial effect."
    priors = settings.priors
    kind = {
        Spatial.RSR: f"restricted spatial regression on {counted(vectors, 'Moran eigenvector')}",
        Spatial.ICAR: "an intrinsic conditional autoregression",
        Spatial.MATERN: f"a Matérn field ({NEIGHBOURS} neighbours; {_matern_shape(settings)})",
        Spatial.CLUSTER: "a random effect shared within each cluster",
    }[settings.spatial]
    kind += (
        " (Johnson et al. 2013)" if settings.spatial <= Spatial.ICAR else " (Pacifici et al. 2016)"
    )
    if settings.sharpness > 1:
        return (
            f"A site was occupied where its predictor plus {kind} of unit variance exceeded zero."
        )
    if priors.spatial is SpatialPrior.GAMMA:
        prior = (
            f"a Gamma({priors.gamma_shape:g}, rate {priors.gamma_rate:g}) prior on its precision"
        )
    else:
        scale = priors.spatial_scale * settings.link.width
        prior = f"a half-normal prior of scale {scale:g} on its typical size"
    return f"Spatial autocorrelation was modelled by {kind}, with {prior}."


def inference_method(settings: Settings, inference: Run | Maximum, sampler: str) -> str:
    if isinstance(inference, Maximum):
        return (
            f"We maximised the likelihood from several starting points in OccuMap {VERSION}, and "
            "took standard errors from the Hessian and the delta method."
        )
    priors, (chains, draws, _) = settings.priors, inference.draws.shape
    checks = inference.diagnostics
    return (
        "Coefficients of standardised covariates had Normal priors of mean 0 and variance "
        f"{priors.coefficient_variance * settings.link.width**2:.4g}, and any constant "
        f"probability a "
        "Beta({:g}, {:g}) prior. ".format(*priors.probability)
        + f"We sampled the posterior in OccuMap {VERSION} by {sampler}: {counted(chains, 'chain')} "
        f"of {draws:,} draws after {inference.warm_up:,} warm-up iterations (seed "
        f"{settings.sampling.seed}). The largest rank-normalised R-hat was {checks.max_rhat:.3f} "
        f"and the smallest bulk or tail effective sample size {checks.min_ess:,.0f} (Vehtari et "
        "al. 2021)."
    )
