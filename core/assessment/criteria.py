"""Criteria for choosing between fits of the same data. For all but AUC, lower is better."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..fingerprints import digest
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..results.estimates import Estimate
from ..survey.single_season import SiteSurvey
from .pareto import smoothed_weights

_DOUBTFUL_VARIANCE = 0.4  # of a site's log-likelihood: Vehtari et al. (2017)
_DOUBTFUL_SHAPE = 0.7  # Pareto's k; the limit is lower for few draws
CRITERIA_DRAWS = 500
_LISTED = {"waic": "WAIC", "aicc": "AICc", "aic": "AIC"}  # by preference


@dataclass
class Criteria:
    """One fit's criteria, by their fields in the table of `compare`."""

    values: dict[str, Any] = field(default_factory=dict)
    by_site: Floats | None = None  # each site's share of `looic`


@runtime_checkable
class Comparable(Protocol):
    """A fit that can be ranked against others of the same data."""

    def criteria(self) -> Criteria: ...

    def fingerprints(self) -> dict[str, str]:
        """Of the data, under the words for a difference in them. Only like data are compared."""


def listed_criterion(estimates: list[Estimate]) -> tuple[str, float] | None:
    """The name and value of a criterion that is among a fit's estimates, and so costs nothing."""
    values = {row.term: row.estimate for row in estimates if row.component == "fit"}
    for term, name in _LISTED.items():
        if math.isfinite(values.get(term, math.nan)):
            return name, float(values[term])
    return None


def site_fingerprints(
    kind: str, survey: SiteSurvey, effort: Floats, detections: Integers
) -> dict[str, str]:
    """The `Comparable.fingerprints` of a survey of sites.

    `effort` and `detections` have a row for each site.
    """
    surveyed = survey.visits > 0
    return {
        "kind of survey": kind,
        "surveyed sites": digest(survey.ids.values[surveyed]),
        "effort": digest(effort[surveyed]),
        "detections": digest(detections[surveyed]),
    }


def auc(score: Floats, truth: Flags) -> float:
    """The chance that a true case scores above a false one."""
    from scipy import stats  # slow to import, and most fits do without

    true = np.count_nonzero(truth)
    false = np.count_nonzero(~truth)
    ranks = stats.rankdata(score)[truth].sum() - true * (true + 1) / 2
    return float(ranks / (true * false)) if true and false else math.nan


def _leave_one_out(log_likelihood: Floats, efficiency: float) -> tuple[float, float]:
    """One site's log predictive density by Pareto-smoothed importance sampling, and the shape k."""
    weights, shape = smoothed_weights(-log_likelihood, efficiency)
    return float(special.logsumexp(weights + log_likelihood)), shape


def _error_of_sum(by_site: Floats) -> float:
    return math.sqrt(len(by_site) * by_site.var())


def _total(name: str, by_site: Floats) -> dict[str, float]:
    return {name: float(by_site.sum()), f"{name}_se": _error_of_sum(by_site)}


def predictive_criteria(log_likelihood: Floats, run: Run) -> Criteria:
    """PSIS-LOO and WAIC (Vehtari et al. 2017), from log-likelihoods of shape (draws, sites).

        looic = −2 Σ log p(yᵢ | the other sites)
        waic = −2 Σ (log mean p(yᵢ | θ) − var log p(yᵢ | θ))

    The draws' efficiency is taken as ArviZ does.
    """
    from arviz_stats.base import array_stats

    count = len(log_likelihood)
    efficiency = 1.0
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(run.draws) > 1:
            ess = array_stats.ess(np.moveaxis(run.draws, 2, 0), method="mean")
            efficiency = np.nanmean(ess) / count
        for site in log_likelihood.T:
            draws = site.astype(float)
            log_mean = special.logsumexp(draws) - math.log(count)
            rows.append((log_mean, draws.var(), *_leave_one_out(draws, efficiency)))
    fitted, variance, left_out, shape = np.array(rows).T
    doubtful_shape = min(1 - 1 / math.log10(count), _DOUBTFUL_SHAPE)
    values = {
        **_total("looic", -2 * left_out),
        "p_loo": float(np.sum(fitted - left_out)),
        "loo_doubtful": int(np.sum(shape > doubtful_shape)),
        **_total("waic", -2 * (fitted - variance)),
        "p_waic": float(variance.sum()),
        "waic_doubtful": int(np.sum(variance > _DOUBTFUL_VARIANCE)),
    }
    return Criteria(values, -2 * left_out)


def likelihood_criteria(maximum: Maximum, units: int) -> Criteria:
    """AIC, and AICc for a sample of so many sites or animals."""
    return Criteria(
        {
            "parameters": len(maximum.position),
            "log_likelihood": maximum.log_likelihood,
            "aic": maximum.aic,
            "aicc": maximum.aicc(units),
        }
    )


def map_criteria(occupancy: Floats, occurrence: Floats) -> dict[str, float]:
    """AUC and APC, as in Broms (2013), section 2.2.2.

    The AUC takes the median occurrence as the truth, and APC = mean |occupancy − occurrence|.
    """
    known = np.isfinite(occurrence)
    occupancy = occupancy[known]
    occurrence = occurrence[known]
    return {"auc": auc(occupancy, occurrence > 0.5), "apc": np.abs(occupancy - occurrence).mean()}


def predictive_loss(detected: Flags, mean: Floats) -> dict[str, float]:
    """The loss of Gelfand and Ghosh (1998): Σ (y − μ)² + Σ μ (1 − μ), over the visits.

    `mean` is μ, the chance of a detection if the visit were made again at the site's own state.
    """
    fit = float(np.sum((detected - mean) ** 2))
    penalty = float(np.sum(mean * (1 - mean)))
    return {"pplc": fit + penalty, "pplc_fit": fit, "pplc_penalty": penalty}


def add_differences(fits: list[Criteria]) -> None:
    """Add each fit's distance Δ from the best of those that have each criterion.

    AIC and AICc also get Akaike's weights, in proportion to exp(−Δ / 2).
    """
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
                fit.values["delta_looic_se"] = _error_of_sum(fit.by_site - best.by_site)
