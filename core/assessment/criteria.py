"""Criteria for choosing between fits of the same data. For all but AUC, lower is better."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special, stats

from ..arrays import Flags, Floats
from ..families.range_shifts.season_forecasts import SeasonForecasts
from ..fit.saved import SavedDynamic, SavedOccupancy, parts_at_maximum, spread_draws
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from .records import VisitRecords

_DOUBTFUL_VARIANCE = 0.4  # of a site's log-likelihood: Vehtari et al. (2017)
_DRAWS = 500


@dataclass
class Criteria:
    values: dict[str, Any] = field(default_factory=dict)
    by_site: Floats | None = None  # each site's share of `looic`


def auc(score: Floats, truth: Flags) -> float:
    """The chance that a true case scores above a false one."""
    true, false = np.count_nonzero(truth), np.count_nonzero(~truth)
    ranks = stats.rankdata(score)[truth].sum() - true * (true + 1) / 2
    return float(ranks / (true * false)) if true and false else math.nan


def _leave_one_out(log_likelihood: Floats, efficiency: float) -> tuple[float, float]:
    """One site's log predictive density by Pareto-smoothed importance sampling, and the shape k."""
    from arviz_stats.base import array_stats

    try:
        weights, shape = array_stats.psislw(log_likelihood, r_eff=efficiency)
    except ValueError:  # the tail is flat, so the plain weights are bounded
        weights, shape = -log_likelihood, 0.0
    return float(special.logsumexp(special.log_softmax(weights) + log_likelihood)), float(shape)


def _total(name: str, by_site: Floats) -> dict[str, float]:
    return {name: float(by_site.sum()), f"{name}_se": math.sqrt(len(by_site) * by_site.var())}


def predictive_criteria(log_likelihood: Floats, run: Run) -> Criteria:
    """From (draws, sites), on the deviance scale. The draws' efficiency is taken as ArviZ does."""
    from arviz_stats.base import array_stats

    count, efficiency, rows = len(log_likelihood), 1.0, []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(run.draws) > 1:
            efficiency = (
                np.nanmean(array_stats.ess(np.moveaxis(run.draws, 2, 0), method="mean")) / count
            )
        for site in log_likelihood.T:
            draws = site.astype(float)
            rows.append(
                (
                    special.logsumexp(draws) - math.log(count),
                    draws.var(),
                    *_leave_one_out(draws, efficiency),
                )
            )
    fitted, variance, left_out, shape = np.array(rows).T
    values = {
        **_total("looic", -2 * left_out),
        "p_loo": float(np.sum(fitted - left_out)),
        "loo_doubtful": int(np.sum(shape > min(1 - 1 / math.log10(count), 0.7))),
        **_total("waic", -2 * (fitted - variance)),
        "p_waic": float(variance.sum()),
        "waic_doubtful": int(np.sum(variance > _DOUBTFUL_VARIANCE)),
    }
    return Criteria(values, -2 * left_out)


def likelihood_criteria(maximum: Maximum, units: int) -> Criteria:
    return Criteria(
        {
            "parameters": len(maximum.position),
            "log_likelihood": maximum.log_likelihood,
            "aic": maximum.aic,
            "aicc": maximum.aicc(units),
        }
    )


def _map_criteria(occupancy: Floats, occurrence: Floats) -> dict[str, float]:
    """Broms (2013), section 2.2.2. Her AUC takes the median occurrence as the truth."""
    known = np.isfinite(occurrence)
    occupancy, occurrence = occupancy[known], occurrence[known]
    return {"auc": auc(occupancy, occurrence > 0.5), "apc": np.abs(occupancy - occurrence).mean()}


def _predictive_loss(detected: Flags, mean: Floats) -> dict[str, float]:
    """Gelfand and Ghosh (1998), with each visit made again at the site's own latent state."""
    fit, penalty = float(np.sum((detected - mean) ** 2)), float(np.sum(mean * (1 - mean)))
    return {"pplc": fit + penalty, "pplc_fit": fit, "pplc_penalty": penalty}


def single_season_criteria(saved: SavedOccupancy) -> Criteria:
    fit, survey = saved.fit, saved.fieldwork.survey
    if isinstance(fit.inference, Maximum):
        criteria = likelihood_criteria(fit.inference, int(np.count_nonzero(survey.visits)))
    else:
        criteria = predictive_criteria(fit.pooled("log_likelihood"), fit.inference)
    if saved.fieldwork.along is None:
        records, total = VisitRecords(survey, survey.site, saved.settings.link), np.zeros(1)
        if isinstance(fit.inference, Maximum):
            chances = records.chances(fit.inference.position[saved.model.state.size :])
            mean = fit.occurrence[survey.site] * chances
        else:
            for draw in (draws := spread_draws(saved.draws, _DRAWS)):
                chances = records.chances(fit.pooled("detection")[draw])
                total = total + saved.states(draw)[1][survey.site] * chances
            mean = total / len(draws)
        criteria.values |= _predictive_loss(survey.detected, mean)
    criteria.values |= _map_criteria(fit.occupancy.mean, fit.occurrence)
    return criteria


def _dynamic_at_maximum(saved: SavedDynamic, maximum: Maximum) -> Criteria:
    survey = saved.survey
    criteria = likelihood_criteria(maximum, int(np.count_nonzero(survey.visits.visits)))
    chances = saved.model.detection.offer(parts_at_maximum(saved.fit)["detection"])
    occurrence = saved.fit.maps["occurrence"].ravel()[survey.site_season]
    mean = occurrence * chances[saved.model.visit_kind]
    criteria.values |= _predictive_loss(survey.visits.detected, mean)
    return criteria


def _dynamic_sampled(saved: SavedDynamic, run: Run) -> Criteria:
    """DIC is as in JAGS: the deviance given the states, plus half its variance."""
    survey = saved.survey
    detected = survey.visits.detected
    surveyed = survey.visits.visits > 0
    forecasts = SeasonForecasts(saved)
    total = np.zeros(len(detected))
    deviances = []
    by_site = []
    for draw in spread_draws(saved.draws, _DRAWS):
        chances = saved.visit_chances(draw)
        occupied = saved.fit.states(draw).ravel()[survey.site_season]
        total += occupied * chances
        deviances.append(-2 * np.log(np.where(detected, chances, 1 - chances))[occupied].sum())
        by_site.append(forecasts.log_density(saved.parts(draw))[surveyed].astype(np.float32))
    criteria = predictive_criteria(np.array(by_site), run)
    layout = saved.model.steps.layout
    if layout.disperses or layout.by_neighbours:  # WAIC is of a likelihood that splits by site
        criteria.values = {k: value for k, value in criteria.values.items() if "waic" not in k}
    penalty = float(np.var(deviances, ddof=1) / 2)
    criteria.values |= {"dic": np.mean(deviances) + penalty, "p_dic": penalty}
    criteria.values |= _predictive_loss(detected, total / len(deviances))
    return criteria


def dynamic_criteria(saved: SavedDynamic) -> Criteria:
    inference = saved.fit.inference
    if isinstance(inference, Maximum):
        criteria = _dynamic_at_maximum(saved, inference)
    else:
        criteria = _dynamic_sampled(saved, inference)
    criteria.values |= _map_criteria(saved.fit.maps["occupancy"], saved.fit.maps["occurrence"])
    return criteria


def add_differences(fits: list[Criteria]) -> None:
    """From the best fit, among those that have each criterion."""
    for name in ("looic", "waic", "aic", "aicc", "dic"):
        rivals = [fit for fit in fits if math.isfinite(fit.values.get(name, math.nan))]
        if not rivals:
            continue
        best = min(rivals, key=lambda fit: fit.values[name])
        gaps = np.array([fit.values[name] - best.values[name] for fit in rivals])
        for fit, gap, weight in zip(rivals, gaps, special.softmax(-gaps / 2), strict=True):
            fit.values[f"delta_{name}"] = gap
            if name in ("aic", "aicc"):
                fit.values[f"{name}_weight"] = weight
            if name == "looic" and fit.by_site is not None and best.by_site is not None:
                fit.values["delta_looic_se"] = _total("", fit.by_site - best.by_site)["_se"]
