"""How well a fit of range shifts predicts: its criteria, and its scores on held-out surveys."""

import numpy as np

from ...arrays import Flags
from ...assessment.criteria import (
    CRITERIA_DRAWS,
    Criteria,
    likelihood_criteria,
    map_criteria,
    predictive_criteria,
    predictive_loss,
)
from ...assessment.cross_validation import SCORING_DRAWS, HeldOut
from ...assessment.records import VisitRecords
from ...inference.optimiser import Maximum
from ...inference.sampler import Run
from ...messages import Feedback
from ...parts.settings import Settings, Structure
from ...results.fitted import converged
from ...results.streaming import spread_draws
from .draws import DynamicDraws
from .methods import fit_dynamic
from .model import dynamic_model
from .season_forecasts import SeasonForecasts
from .survey import DynamicSurvey


def _dynamic_at_maximum(draws: DynamicDraws, maximum: Maximum) -> Criteria:
    survey = draws.survey
    criteria = likelihood_criteria(maximum, int(np.count_nonzero(survey.visits.visits)))
    chances = draws.model.detection.offer(draws.result.parts_at_maximum()["detection"])
    occurrence = draws.result.maps["occurrence"].ravel()[survey.site_season]
    mean = occurrence * chances[draws.model.visit_kind]
    criteria.values |= predictive_loss(survey.visits.detected, mean)
    return criteria


def _dynamic_sampled(draws: DynamicDraws, run: Run) -> Criteria:
    """DIC is as in JAGS: the deviance given the states, plus half its variance."""
    survey = draws.survey
    detected = survey.visits.detected
    surveyed = survey.visits.visits > 0
    forecasts = SeasonForecasts(draws)
    total = np.zeros(len(detected))
    deviances = []
    by_site = []
    for draw in spread_draws(draws.count, CRITERIA_DRAWS):
        chances = draws.visit_chances(draw)
        occupied = draws.result.states(draw).ravel()[survey.site_season]
        total += occupied * chances
        log_likelihoods = np.log(np.where(detected, chances, 1 - chances))
        deviances.append(-2 * log_likelihoods[occupied].sum())
        by_site.append(forecasts.log_density(draws.parts(draw))[surveyed].astype(np.float32))
    criteria = predictive_criteria(np.array(by_site), run)
    layout = draws.model.steps.layout
    if layout.disperses or layout.by_neighbours:  # WAIC is of a likelihood that splits by site
        criteria.values = {k: value for k, value in criteria.values.items() if "waic" not in k}
    penalty = float(np.var(deviances, ddof=1) / 2)
    criteria.values |= {"dic": np.mean(deviances) + penalty, "p_dic": penalty}
    criteria.values |= predictive_loss(detected, total / len(deviances))
    return criteria


def dynamic_criteria(draws: DynamicDraws) -> Criteria:
    """The information criteria that suit the fit's method, and the measures of its maps."""
    inference = draws.result.inference
    if isinstance(inference, Maximum):
        criteria = _dynamic_at_maximum(draws, inference)
    else:
        criteria = _dynamic_sampled(draws, inference)
    criteria.values |= map_criteria(draws.result.maps["occupancy"], draws.result.maps["occurrence"])
    return criteria


def hold_out_visits(
    survey: DynamicSurvey, structure: Structure, settings: Settings, held_units: Flags
) -> HeldOut:
    """The held-out units stay in the model, with their covariates, as unsurveyed ones."""
    held = held_units[survey.site_season]
    model = dynamic_model(survey.take(~held), structure, settings, Feedback())
    result = fit_dynamic(model, settings, Feedback())
    records = VisitRecords(survey.visits, survey.site_season, settings.link)
    if isinstance(result.inference, Maximum):
        positions = result.parts_at_maximum()["detection"][None]
    else:
        positions = result.pooled("detection")
    out = records.by_unit(held) > 0
    found = records.counts(survey.visits) > 0
    draws = spread_draws(len(positions), SCORING_DRAWS // 10)
    detectable = sum(records.expected(positions[draw])[0][out] for draw in draws) / len(draws)
    return HeldOut(
        unit=records.units[out],
        found=found[out],
        chance=result.maps["occurrence"].ravel()[records.units[out]] * detectable,
        naive=np.full(out.sum(), found[~out].mean()),
        log_density=np.full(out.sum(), np.nan),
        converged=converged(result.inference),
    )
