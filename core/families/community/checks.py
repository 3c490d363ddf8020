"""Posterior predictive checks of a community: of each species, and of all together."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from ...arrays import Flags, Floats
from ...assessment.checks import AT_DRAWS, LEVEL, Check, Comparisons, Measures, Simulations
from ...assessment.questions import SITES_FOUND, SPACE, Question, detection_questions
from ...assessment.records import ranks_within
from ...spec.choices import Spatial
from . import misfits
from .draws import CommunityDraws
from .misfits import Effort, measure_both
from .survey import CommunityStudy, CommunitySurvey

SPECIES_SIMULATIONS = 200
_MOST_PAIRED = 200  # species: the commonest
_PAIRS = Question(
    "Species that are found together",
    "Some species are found together more often, or less often, than the model expects.",
)
_RICHNESS = Question(
    "By site: the number of species found",
    "The sites differ in their numbers of species more than the model allows, so the intervals of "
    "richness are too narrow.",
)
_BY_SPECIES = " The summary of the species shows which misfit most."


def species_misfits(survey: CommunitySurvey) -> list[str]:
    """Those that mean something in this survey."""
    if survey.stops_at_detection:
        return ["sites_found"]
    return [name for name in misfits.NAMES if survey.numbered_visits or name != "visit_number"]


def _trials(
    draws: CommunityDraws, random: np.random.Generator
) -> Iterator[tuple[Floats, Flags, Floats]]:
    """Without end, what `measure_both` gives at the draws. It has only the `species_misfits`."""
    survey = draws.study.survey.as_planned()
    visits = survey.visits
    assert visits.visit_order is not None
    _, examples, kind = np.unique(survey.kinds, return_index=True, return_inverse=True)
    effort = Effort(
        link=int(draws.study.settings.link),
        kinds=draws.layout.rows(draws.layout.detection, visits.detection.take(examples)),
        kind=kind,
        number=np.minimum(ranks_within(visits.site, visits.visit_order), misfits.VISIT_NUMBERS - 1),
        starts=np.r_[np.searchsorted(visits.site, survey.surveyed), len(kind)],
        results=np.ascontiguousarray(survey.results),
    )
    used = [misfits.NAMES.index(name) for name in species_misfits(draws.study.survey)]
    for data, coefficients in draws.each(survey.surveyed, cycle(random.permutation(draws.count))):
        of_species, found, chances = measure_both(effort, data.sites, coefficients, random)
        yield of_species[..., used], found, chances


def species_p_values(draws: CommunityDraws, random: np.random.Generator) -> Floats:
    """(species, `species_misfits`)"""
    trials = islice(_trials(draws, random), SPECIES_SIMULATIONS)
    real, simulated = np.stack([of_species for of_species, _, _ in trials], axis=-1)
    pairs = zip(
        real.reshape(-1, real.shape[-1]), simulated.reshape(-1, real.shape[-1]), strict=True
    )
    return np.reshape([Check("", *pair).p_value for pair in pairs], real.shape[:2])


def failures(p_values: Floats) -> Flags:
    """As for one species fitted alone, with Bonferroni's correction for its own checks."""
    return np.asarray(p_values <= LEVEL / p_values.shape[1])


def _comparisons(draws: CommunityDraws, random: np.random.Generator) -> Comparisons:
    survey = draws.study.survey
    names = species_misfits(survey)
    paired = np.argsort(-survey.found.sum(axis=1), kind="stable")[:_MOST_PAIRED]

    def measures(of_species: Floats, found: Flags, chances: Floats) -> Measures:
        residuals = found - chances
        variances = chances * (1 - chances)
        of_sites = residuals.sum(axis=0, dtype=float)
        scaled = residuals[paired] / np.sqrt(variances[paired].sum(axis=1, keepdims=True) + 1)
        together = {
            "richness": float(np.mean(of_sites**2 / (variances.sum(axis=0) + 0.5))),
            "pairs": float(np.sum(np.triu(scaled @ scaled.T, 1) ** 2)),
        }
        summed = dict(zip(names, of_species.sum(axis=0).tolist(), strict=True))
        return Measures(summed | together, of_sites, np.full(len(of_sites), np.nan))

    for of_species, found, chances in _trials(draws, random):
        yield measures(of_species[0], found[0], chances), measures(of_species[1], found[1], chances)


def questions_of(study: CommunityStudy) -> dict[str, Question]:
    factors = "Raise FACTORS" if study.factors else "Set FACTORS to 2 or more"
    in_detection = (
        "Or some visits may find more of every species: add effort or observers to detection."
    )
    space = f"{factors}."
    if study.settings.spatial is Spatial.NONE:
        space = "Set SPATIAL, and set FACTORS to 1 or more."
    of_species = detection_questions(study.survey.visits, study.settings) | {
        "sites_found": SITES_FOUND.advising(
            "Try other covariates, or their squares, in OCCUPANCY_FORMULA."
        )
    }
    questions = {
        name: of_species[name]._replace(
            title=of_species[name].title.replace("the species", "each species"),
            problem=of_species[name].problem.replace("The species", "At least one species"),
            advice=of_species[name].advice + _BY_SPECIES,
        )
        for name in misfits.NAMES
    }
    return questions | {
        "richness": _RICHNESS.advising(f"{factors}. {in_detection}"),
        "pairs": _PAIRS.advising(f"{factors}, or add the covariates that those species share."),
        "space": SPACE.advising(f"{space} The pattern may also be in detection."),
    }


def community_simulations(draws: CommunityDraws, random: np.random.Generator) -> Simulations:
    study = draws.study
    return Simulations(
        comparisons=_comparisons(draws, random),
        places=study.sites,
        surveyed=study.survey.surveyed,
        questions=questions_of(study),
        method=AT_DRAWS,
        residual_titles=("species found, less the number expected",),
    )
