"""The sentences of a report's methods that give the spatial effect, priors and inference."""

from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import counted
from ..parts.priors import effect_priors_in_words
from ..parts.settings import Settings
from ..parts.state import State
from ..parts.vecchia import NEIGHBOURS
from ..spec.choices import Spatial
from ..survey.design import Design
from ..version import VERSION
from . import references
from .references import Work

_SPATIAL_WORKS = {
    Spatial.RSR: [references.JOHNSON_2013, references.HUGHES_2013],
    Spatial.ICAR: [references.JOHNSON_2013, references.BROMS_2013],
    Spatial.MATERN: [references.PACIFICI_2016, references.VECCHIA_1988, references.DATTA_2016],
    Spatial.CLUSTER: [references.PACIFICI_2016],
    Spatial.BROAD_AND_LOCAL: [references.JOHNSON_2013],
}


def method_works(settings: Settings, inference: Run | Maximum) -> list[Work]:
    """What the spatial effect and the sampler rest on."""
    sampler = [references.NEAL_2011, references.VEHTARI_2021] if isinstance(inference, Run) else []
    return _SPATIAL_WORKS.get(settings.spatial, []) + sampler


def fixed_or_estimated(name: str, value: float | None, unit: str = "") -> str:
    if value:
        return f"{name} fixed at {value:g}{unit}"
    return f"{name} estimated under a log-normal prior"


def _matern_shape(settings: Settings) -> str:
    matern_range = fixed_or_estimated("range", settings.matern_range, " m")
    return f"its {matern_range} and {fixed_or_estimated('smoothness', settings.smoothness)}"


def spatial_method(settings: Settings, state: State) -> str:
    if settings.spatial is Spatial.NONE:
        return "The model had no spatial effect."
    field = state.terms[0].field
    vectors = field.size - field.piece_levels
    broad = f"the {vectors:,} smoothest eigenvectors of an intrinsic conditional autoregression"
    kind = {
        Spatial.RSR: (
            f"restricted spatial regression on {counted(vectors, 'Moran eigenvector')} "
            "(Johnson et al. 2013)"
        ),
        Spatial.ICAR: "an intrinsic conditional autoregression (Johnson et al. 2013)",
        Spatial.MATERN: (
            f"a Matérn field ({NEIGHBOURS} neighbours; {_matern_shape(settings)}; Pacifici et al. "
            "2016)"
        ),
        Spatial.CLUSTER: "a random effect shared within each cluster (Pacifici et al. 2016)",
        Spatial.BROAD_AND_LOCAL: (
            f"{broad}, plus independent variation between sites with the variance of the other "
            "eigenvectors"
        ),
    }[settings.spatial]
    if settings.spatial is Spatial.BROAD_AND_LOCAL and not field.local_sd:
        kind = broad
    if settings.sharpness > 1:
        return (
            f"A site was occupied where its predictor plus {kind} of unit variance exceeded zero."
        )
    prior = settings.priors.sigma_in_words(settings.link)
    sentence = f"Spatial autocorrelation was modelled by {kind}, with {prior}."
    if field.piece_levels:
        sentence += (
            f" It included {field.piece_levels:,} levels for the separate pieces of the lattice."
        )
    return sentence


def effects_method(settings: Settings, designs: list[Design]) -> list[str]:
    """A sentence on the priors of any random effects and smooths."""
    if not any(design.effects for design in designs):
        return []
    return [effect_priors_in_words(settings.link)]


def inference_method(
    settings: Settings, inference: Run | Maximum, sampler: str, log_rate: bool = False
) -> str:
    """How the model was fitted, and under what priors. With `log_rate`, detection is a rate
    along a line."""
    if isinstance(inference, Maximum):
        return (
            f"We maximised the likelihood from several starting points in OccuMap {VERSION}, and "
            "took standard errors from the Hessian and the delta method."
        )
    priors = settings.priors.coefficients_in_words(settings.link)
    if log_rate:
        priors += f" {settings.priors.log_rate_in_words()}"
    return f"{priors} {sampling_method(settings, inference, sampler)}"


def sampling_method(settings: Settings, run: Run, sampler: str) -> str:
    chains, draws, _ = run.draws.shape
    checks = run.diagnostics
    return (
        f"We sampled the posterior in OccuMap {VERSION} by {sampler}: {counted(chains, 'chain')} "
        f"of {draws:,} draws after {run.warm_up:,} warm-up iterations (seed "
        f"{settings.sampling.seed}). The largest rank-normalised R-hat was {checks.max_rhat:.3f} "
        f"and the smallest bulk or tail effective sample size {checks.min_ess:,.0f} (Vehtari et "
        "al. 2021)."
    )
