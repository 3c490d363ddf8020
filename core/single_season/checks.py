"""Surveys simulated from a single-season fit, and what to change if they are unlike the real
one."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from ..arrays import Floats
from ..assessment.checks import AT_DRAWS, BY_BOOTSTRAP, Comparisons, Measures, Simulations
from ..assessment.expectations import RESIDUAL_TITLES, Expectation, at_draws, at_estimates
from ..assessment.questions import SITES_FOUND, SPACE, detection_questions, with_method
from ..assessment.records import Records
from ..inference.optimiser import Maximum, climb
from ..parts.settings import Settings
from ..spec.choices import Spatial
from ..survey.single_season import AnySurvey
from .draws import SeasonDraws
from .likelihood import likelihood_of
from .model import OccupancyModel


def _expectation_at(
    model: OccupancyModel, records: Records[AnySurvey], position: Floats
) -> Expectation[AnySurvey]:
    state = model.state
    predictor = state.sites.design[records.units] @ position[: state.size]
    return Expectation(records, state.link.probability(predictor), position[state.size :])


def _bootstrap(
    draws: SeasonDraws, records: Records[AnySurvey], peak: Floats, random: np.random.Generator
) -> Comparisons:
    """A parametric bootstrap: each simulated survey is refitted, and measured at its own peak."""

    def measure(survey: AnySurvey, position: Floats) -> Measures:
        expectation = _expectation_at(draws.model, records, position)
        measures = expectation.measure(survey)
        measures.misfits.update(
            records.history_misfits(survey, expectation.detection, expectation.occupancy)
        )
        return measures

    real = measure(records.survey, peak)
    fitted = _expectation_at(draws.model, records, peak)
    while True:
        survey = fitted.simulate(random)
        model = replace(draws.study.fieldwork, survey=survey).plain_model(draws.study.settings)
        _, refitted = climb(likelihood_of(model), peak, tolerance=1e-9)
        yield real, measure(survey, refitted)


def _comparisons(draws: SeasonDraws, refit: bool, random: np.random.Generator) -> Comparisons:
    records = draws.study.fieldwork.unmapped().records(draws.study.settings)
    inference = draws.result.inference
    if isinstance(inference, Maximum):
        if refit:
            return _bootstrap(draws, records, inference.position, random)
        fitted = _expectation_at(draws.model, records, inference.position)
        return at_estimates(fitted, records.survey, random)
    detection = draws.result.pooled("detection")
    expectations = (
        Expectation(records, draws.occupancy(draw)[records.units], detection[draw])
        for draw in cycle(random.permutation(draws.count))
    )
    return at_draws(expectations, records.survey, random)


def _advice_on_space(settings: Settings) -> str:
    if settings.spatial is Spatial.NONE:
        return (
            "A spatial model is needed: without one, the map misses that pattern and the "
            f"intervals are too narrow. Set SPATIAL{with_method(settings)}."
        )
    if settings.spatial in (Spatial.RSR, Spatial.BROAD_AND_LOCAL):
        return "The spatial effect was not enough: raise BASIS_SIZE, or set SPATIAL to ICAR."
    if settings.spatial is Spatial.CLUSTER:
        return "The cluster effect was not enough: set SPATIAL to Matérn."
    return (
        "The spatial effect was not enough. The pattern may be in detection: try "
        "DETECTION_SITE_FIELDS."
    )


def season_simulations(draws: SeasonDraws, random: np.random.Generator, refit: bool) -> Simulations:
    """What the checks need of a fit. With `refit`, a maximum-likelihood fit is bootstrapped."""
    study = draws.study
    settings = study.settings
    questions = {
        "sites_found": SITES_FOUND.advising(
            "Try other covariates, or their squares, in OCCUPANCY_FORMULA."
        ),
        "space": SPACE.advising(_advice_on_space(settings)),
        **detection_questions(study.survey, settings),
        **study.fieldwork.questions(),
    }
    conclusion = ": by this check, the spatial effect was enough"
    if settings.spatial is Spatial.NONE:
        conclusion = ", so they do not call for a spatial effect"
    return Simulations(
        comparisons=_comparisons(draws, refit, random),
        places=study.sites,
        surveyed=np.unique(study.survey.site),
        questions=questions,
        method=AT_DRAWS if settings.bayesian else BY_BOOTSTRAP,
        residual_titles=RESIDUAL_TITLES,
        without_pattern=f"The residuals show no spatial pattern{conclusion}.",
    )
