"""The methods of a community's report."""

from ...inference.sampler import Run
from ...messages import counted
from ...parts.vecchia import NEIGHBOURS
from ...report import references, words
from ...report.effects import listed
from ...report.model_methods import fixed_or_estimated, sampling_method
from ...report.references import Work
from ...spec.choices import Spatial
from .draws import CommunityDraws
from .priors import priors_in_words
from .survey import CommunityStudy


def _factors(study: CommunityStudy) -> str:
    settings = study.settings
    if not study.factors:
        return "The model had no factors and no spatial effect."
    kind = "a conditional autoregression on the sites' neighbours"
    if settings.spatial is Spatial.NONE:
        kind = "independent from site to site"
    elif settings.spatial is Spatial.CLUSTER:
        kind = "independent from cluster to cluster"
    elif settings.spatial is Spatial.MATERN:
        kind = (
            f"a Matérn field ({NEIGHBOURS} neighbours; smoothness {settings.smoothness:g}; one "
            f"{fixed_or_estimated('range', settings.matern_range, ' m')})"
        )
    return (
        f"Occupancy also had loadings on {counted(study.factors, 'factor')} of unit variance, each "
        f"{kind}, less its mean over the surveyed sites. The loadings were unconstrained, and only "
        "what a rotation leaves alone was judged and reported."
    )


def methods_of(draws: CommunityDraws, run: Run, data: str) -> str:
    study = draws.study
    settings = study.settings
    survey = study.survey
    traits = survey.traits.design.labels
    sampler = "Hamiltonian Monte Carlo and Metropolis steps, with the occupancy states summed out"
    sentences = [
        f"We fitted a community occupancy model, after Dorazio and Royle (2005), with a "
        f"{settings.link.name.lower()} link to {data}.",
        f"Occupancy {words.depends_on(survey.visits.occupancy.design)}.",
        f"Detection {words.depends_on(survey.visits.detection.design)}.",
        "Each species' coefficients were independent and normal about the community's means"
        + (f", which depended on {listed(traits)}." if traits else "."),
        _factors(study),
        "Richness was summed over the fitted species within each draw.",
        priors_in_words(draws.layout, survey.traits, settings.priors, settings.link),
        sampling_method(settings, run, sampler),
    ]
    return " ".join(sentences)


def works_of(study: CommunityStudy) -> list[Work]:
    works = [references.DORAZIO_2005, references.NEAL_2011, references.VEHTARI_2021]
    if study.settings.spatial is Spatial.MATERN:
        works += [references.VECCHIA_1988, references.DATTA_2016]
    return works
