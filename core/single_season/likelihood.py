"""Fit a single-season model without a spatial effect by maximum likelihood."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..arrays import Floats
from ..families.transects.kernels import PointProcess
from ..inference.likelihood_draws import LogLikelihood
from ..inference.optimiser import Maximum, judge, likelihood_sample, maximise
from ..messages import Feedback
from ..numerics.links import Link
from ..parts.joint import Joint
from ..parts.linear import LinearBlock
from ..parts.shrinkage import Coefficients
from ..results.estimates import Z95, Estimate
from ..results.regressors import Regressors
from ..results.streaming import Surface
from .model import OccupancyFit, OccupancyModel, blanked

_STARTS = 5
_MOST_MIRRORS = 8
SAMPLE_SIZE = 1000
_MOST_STATES = 50_000_000  # sites × draws
_FEWEST_DRAWS = 200


def likelihood_of(model: OccupancyModel) -> LogLikelihood:
    return Joint(model.state, [model.detection]).log_likelihood


def mirrors_of(model: OccupancyModel) -> list[Floats]:
    """Signs that reverse the effects of each covariate that is in both parts; then of all those of
    occupancy.

    Few detections at one end of a gradient may mean that the species is absent there, or that it
    is hard to detect. Each explanation can have a peak of its own.
    """
    names = [("occupancy", name) for name in model.covariates.design.names]
    names += model.reported.coefficient_names
    terms = np.array([term.removesuffix(" (site)") for _, term in names])
    ours = terms[1 : model.state.size]
    shared = [term for term in ours if np.count_nonzero(terms == term) > 1]
    reversed_terms = [terms == term for term in shared[:_MOST_MIRRORS]]
    if len(ours):
        reversed_terms.append(np.isin(terms, ours))
    return [np.where(chosen, -1.0, 1.0) for chosen in reversed_terms]


def find_maximum(model: OccupancyModel, highest: bool = True) -> Maximum:
    random = np.random.default_rng(0)  # a maximum should not depend on the user's seed
    starts = [
        np.r_[width * model.state.start(random), model.detection.start(random)]
        for width in np.linspace(0, 4, _STARTS)
    ]
    return maximise(likelihood_of(model), starts, highest=highest, mirrors=mirrors_of(model))


def delta_surface(matrix: Floats, coefficients: Floats, covariance: Floats, link: Link) -> Surface:
    """The sd by the delta method, and the interval from the scale of the link."""
    predictor = matrix @ coefficients
    error = np.sqrt(np.maximum(np.sum((matrix @ covariance) * matrix, axis=1), 0))
    lower, upper = (link.probability(predictor + side * Z95 * error) for side in (-1, 1))
    return Surface(link.probability(predictor), link.density(predictor) * error, lower, upper)


def _occurrence(model: OccupancyModel, position: Floats) -> Floats:
    size = model.state.size
    predictor = model.state.sites.design @ position[:size]
    occurrence = model.occurrence(predictor, model.detection.offer(position[size:]))[1]
    return blanked(occurrence, model.covariates)


def _totals(
    model: OccupancyModel, maximum: Maximum, draws: Floats, seed: int, feedback: Feedback
) -> list[Estimate]:
    """The number and the share of sites occupied.

    Their intervals come from the states of the sites, simulated at each draw of the parameters. So
    they lean upwards where detection is low, as the uncertainty does.
    """
    weights = np.array([model.covariates.known, model.area_shares])
    count = max(_MOST_STATES // weights.shape[1], _FEWEST_DRAWS)
    random = np.random.default_rng([seed, 2])
    simulated = [
        weights @ (random.random(weights.shape[1]) < _occurrence(model, position))
        for position in random.permutation(draws)[:count]
    ]
    totals = weights @ np.nan_to_num(_occurrence(model, maximum.position))
    lower = np.quantile(simulated, 0.025, axis=0, method="lower")
    upper = np.quantile(simulated, 0.975, axis=0, method="higher")
    slack = 1 + 0.05 * (upper[0] - lower[0])
    if not lower[0] - slack < totals[0] < upper[0] + slack:
        feedback.warn(
            f"The likelihood's peak has {totals[0]:,.0f} sites occupied, but most values that suit "
            f"the data give {lower[0]:,.0f} to {upper[0]:,.0f}. The interval is widened to hold "
            "both. Use fewer terms, or the Bayesian method."
        )
    lower = np.minimum(lower, totals)
    upper = np.maximum(upper, totals)
    columns = zip(totals, np.std(simulated, axis=0), lower, upper, strict=True)
    return [
        Estimate("derived", term, *map(float, row))
        for term, row in zip(("sites_occupied", "share_occupied"), columns, strict=True)
    ]


def _mean_occupancy(model: OccupancyModel, maximum: Maximum) -> Estimate:
    """With its interval from the scale of the logit."""
    matrix, ours = model.covariates.matrix[model.covariates.known], slice(model.state.size)
    predictor = matrix @ maximum.position[ours]
    mean = float(model.state.link.probability(predictor).mean())
    if maximum.undetermined[ours].any():
        return Estimate("derived", "occupancy", mean)
    gradient = model.state.link.density(predictor) @ matrix / len(matrix)
    sd = float(np.sqrt(gradient @ maximum.covariance[ours, ours] @ gradient))
    ends = special.expit(special.logit(mean) + np.array([-Z95, Z95]) * sd / (mean * (1 - mean)))
    return Estimate("derived", "occupancy", mean, sd, *map(float, ends))


def likelihood_rows(maximum: Maximum) -> list[Estimate]:
    return [
        Estimate("fit", "log_likelihood", maximum.log_likelihood),
        Estimate("fit", "aic", maximum.aic),
    ]


def _draws(model: OccupancyModel, maximum: Maximum, seed: int) -> Floats:
    state, detection = model.state, model.detection
    regressions = [Coefficients(slice(state.size), state.link.width)]
    if isinstance(detection, LinearBlock) and not isinstance(detection, PointProcess):
        where = slice(state.size + detection.leading, None)
        regressions.append(Coefficients(where, state.link.width))
    return likelihood_sample(
        likelihood_of(model), maximum, SAMPLE_SIZE, seed, regressions=regressions
    )


def _by_part(model: OccupancyModel, draws: Floats) -> dict[str, Floats]:
    size = model.state.size
    return {"occupancy": draws[None, :, :size], "detection": draws[None, :, size:]}


def with_sound_draws(fit: OccupancyFit, model: OccupancyModel, seed: int) -> OccupancyFit:
    """Earlier releases saved normal draws even at a boundary. Those are known by their mean, which
    is exactly the estimate, and are drawn again."""
    maximum = fit.inference
    if not isinstance(maximum, Maximum):
        return fit
    mean = np.r_[fit.pooled("occupancy").mean(axis=0), fit.pooled("detection").mean(axis=0)]
    if not np.allclose(mean, maximum.position):
        return fit
    return replace(fit, sample=_by_part(model, _draws(model, maximum, seed)))


def fit_at_maximum(
    model: OccupancyModel, maximum: Maximum, seed: int, feedback: Feedback
) -> OccupancyFit:
    state, covariates = model.state, model.covariates
    rows = Regressors("occupancy", covariates.design, state.link)
    names = rows.coefficient_names + model.reported.coefficient_names
    judge(maximum, ["/".join(name) for name in names], feedback)

    ours, theirs = slice(state.size), slice(state.size, None)
    occurrence = _occurrence(model, maximum.position)
    draws = _draws(model, maximum, seed)
    estimates = [
        *rows.estimates(maximum, ours),
        *model.reported.estimates(maximum, theirs),
        *_totals(model, maximum, draws, seed, feedback),
        *([_mean_occupancy(model, maximum)] if model.mean_occupancy else []),
        *likelihood_rows(maximum),
    ]
    surface = delta_surface(
        covariates.matrix, maximum.position[ours], maximum.covariance[ours, ours], state.link
    )
    if maximum.undetermined[ours].any():
        surface = Surface(surface.mean, *np.full((3, len(occurrence)), np.nan))
    return OccupancyFit(
        estimates,
        surface,
        occurrence,
        blanked(np.zeros(len(occurrence)), covariates),
        _by_part(model, draws),
        maximum,
    )
