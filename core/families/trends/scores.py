"""How well a fit of trends predicts: its criteria, and its scores on held-out surveys."""

import math

import numpy as np
from scipy import special

from ...arrays import Flags, Floats, Integers
from ...assessment.criteria import (
    CRITERIA_DRAWS,
    Criteria,
    map_criteria,
    predictive_criteria,
    predictive_loss,
)
from ...assessment.cross_validation import SCORING_DRAWS, HeldOut
from ...assessment.records import VisitRecords
from ...inference.sampler import Run
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.latent import OccupiedOrNot
from ...parts.settings import Settings, Structure
from ...results.fitted import converged
from ...results.streaming import spread_draws
from ...several_seasons.result import SeasonsResult
from .draws import kept_count, kept_draw, predictor_of
from .model import SITE, detection_part, trend_model
from .sampling import sample_trend
from .survey import TrendSurvey

_REACH = 5.0  # standard deviations of a site's own effect, over which it is summed out


def site_likelihoods(
    link: Link, predictor: Floats, evidence: Floats, site: Integers, sigma: float
) -> Floats:
    """The log-likelihood of each site's seasons together, with its own effect summed out.

    That effect has the sd `sigma`, and is not in the `predictor`. `site` numbers the sites of the
    surveyed site-seasons from 0. The sum's steps are about as fine as the effect's posterior can
    be narrow, which makes it exact to a few parts in a million.
    """
    latent = OccupiedOrNot(int(link))
    most_information = np.bincount(site).max() * (sigma / link.width) ** 2
    steps = math.ceil(_REACH * math.sqrt(1 + most_information)) if sigma else 0
    deviates = np.linspace(-_REACH, _REACH, 2 * steps + 1)
    log_weights = special.log_softmax(-0.5 * deviates**2)
    at_each = [
        np.bincount(site, latent.site_likelihoods(predictor + sigma * deviate, evidence)[0])
        for deviate in deviates
    ]
    return np.asarray(special.logsumexp(at_each + log_weights[:, None], axis=0))


def trend_criteria(survey: TrendSurvey, settings: Settings, result: SeasonsResult) -> Criteria:
    """They score the prediction of a whole site, as those of range shifts do."""
    assert isinstance(result.inference, Run)
    detection = detection_part(survey, settings)
    records = VisitRecords(survey.visits, survey.site_season, settings.link)
    site = records.units // survey.seasons.count
    surveyed_site = np.unique(site, return_inverse=True)[1]
    chosen = spread_draws(kept_count(result), CRITERIA_DRAWS)
    by_site = []
    expected = np.zeros(len(survey.season))
    for number in chosen:
        draw = dict(kept_draw(result, number))
        sigma = float(draw[f"{SITE}_shape"][0]) if draw.pop(SITE, None) is not None else 0.0
        predictor = predictor_of(survey, draw).ravel()[records.units]
        evidence = detection.offer(draw["detection"])
        likelihoods = site_likelihoods(settings.link, predictor, evidence, surveyed_site, sigma)
        by_site.append(likelihoods.astype(np.float32))
        occupied = result.states(number).ravel()[survey.site_season]
        expected += occupied * records.chances(draw["detection"])
    criteria = predictive_criteria(np.array(by_site), result.inference)
    criteria.values |= predictive_loss(survey.visits.detected, expected / len(chosen))
    criteria.values |= map_criteria(result.maps["occupancy"], result.maps["occurrence"])
    return criteria


def hold_out_units(
    survey: TrendSurvey, structure: Structure, settings: Settings, held_units: Flags
) -> HeldOut:
    """The held-out site-seasons stay in the model, with their covariates, as unsurveyed ones."""
    held = held_units[survey.site_season]
    model = trend_model(survey.take(~held), structure, settings, Feedback())
    result = sample_trend(model, settings.sampling, Feedback())
    out = survey.take(held)
    records = VisitRecords(out.visits, out.site_season, settings.link)
    detection = detection_part(out, settings)
    latent = OccupiedOrNot(int(settings.link))
    chosen = spread_draws(kept_count(result), SCORING_DRAWS)
    chance = np.zeros(len(records.units))
    density = np.full(len(records.units), -np.inf)
    for number in chosen:
        draw = kept_draw(result, number)
        predictor = predictor_of(survey, draw).ravel()[records.units]
        chance += settings.link.probability(predictor) * records.expected(draw["detection"])[0]
        likelihoods = latent.site_likelihoods(predictor, detection.offer(draw["detection"]))[0]
        density = np.logaddexp(density, likelihoods)
    return HeldOut(
        unit=records.units,
        found=records.counts(out.visits) > 0,
        chance=chance / len(chosen),
        naive=np.full(len(chance), model.parts.state.sites.found.mean()),
        log_density=density - math.log(len(chosen)),
        converged=converged(result.inference),
    )
