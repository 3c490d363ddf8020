"""How well a single-season fit predicts: its criteria, and its scores on held-out sites."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Flags
from ..assessment.criteria import (
    CRITERIA_DRAWS,
    Criteria,
    likelihood_criteria,
    map_criteria,
    predictive_criteria,
    predictive_loss,
)
from ..assessment.cross_validation import SCORING_DRAWS, HeldOut
from ..assessment.records import VisitRecords
from ..inference.optimiser import Maximum
from ..messages import Feedback
from ..parts.settings import Settings, Structure
from ..results.fitted import converged
from ..results.streaming import spread_draws
from .draws import SeasonDraws
from .fieldwork import Fieldwork


def _predictive_loss(draws: SeasonDraws, records: VisitRecords) -> dict[str, float]:
    result = draws.result
    survey = records.survey
    if isinstance(result.inference, Maximum):
        chances = records.chances(result.inference.position[draws.model.state.size :])
        return predictive_loss(survey.detected, result.occurrence[survey.site] * chances)
    total = np.zeros(1)
    chosen = spread_draws(draws.count, CRITERIA_DRAWS)
    for draw in chosen:
        chances = records.chances(result.pooled("detection")[draw])
        total = total + draws.occurrence(draw)[survey.site] * chances
    return predictive_loss(survey.detected, total / len(chosen))


def season_criteria(draws: SeasonDraws) -> Criteria:
    """The information criteria that suit the fit's method, and the measures of its maps."""
    study = draws.study
    result = draws.result
    if isinstance(result.inference, Maximum):
        criteria = likelihood_criteria(result.inference, int(np.count_nonzero(study.survey.visits)))
    else:
        criteria = predictive_criteria(result.pooled("log_likelihood"), result.inference)
    records = study.fieldwork.records(study.settings)
    if isinstance(records, VisitRecords):  # the loss takes each row as a trial of its own
        criteria.values |= _predictive_loss(draws, records)
    criteria.values |= map_criteria(result.occupancy.mean, result.occurrence)
    return criteria


def hold_out_sites(
    fieldwork: Fieldwork[Any], structure: Structure, settings: Settings, held: Flags
) -> HeldOut:
    """Refit without the surveys of the `held` sites, and score the fit's predictions of them."""
    training = fieldwork.at_sites(~held)
    result = training.fit(training.model(structure, settings, Feedback()), settings, Feedback())
    whole = fieldwork.plain_model(settings)
    if isinstance(result.inference, Maximum):
        parts = np.split(result.inference.position[None, None], [whole.state.size], axis=2)
        result = replace(result, sample={"occupancy": parts[0], "detection": parts[1]})
    records = fieldwork.records(settings)
    positions = result.pooled("detection")
    out = held[records.units]
    found = records.counts(fieldwork.survey) > 0
    chance = np.zeros(out.sum())
    density = np.full(out.sum(), -np.inf)
    draws = spread_draws(len(positions), SCORING_DRAWS)
    for draw in draws:
        predictor = result.occupancy_predictor(whole.covariates, settings.sharpness, draw)
        occupancy, _, by_site = whole.occurrence(predictor, whole.detection.offer(positions[draw]))
        chance += (occupancy[records.units] * records.expected(positions[draw])[0])[out]
        density = np.logaddexp(density, by_site[out])
    return HeldOut(
        unit=records.units[out],
        found=found[out],
        chance=chance / len(draws),
        naive=np.full(out.sum(), found[~out].mean()),
        log_density=density - math.log(len(draws)),
        converged=converged(result.inference),
    )
