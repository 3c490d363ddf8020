"""Fit a single-season model without a spatial effect by maximum likelihood."""

from dataclasses import replace

import numpy as np
from scipy import special

from ...arrays import Floats
from ...inference.optimiser import (
    LogLikelihood,
    Maximum,
    judge,
    likelihood_sample,
    maximise,
    slopes,
)
from ...messages import Feedback
from ...models.links import Link
from ...results.estimates import Z95, Estimate
from ...results.streaming import Surface
from ..components import Regressors
from .occupancy import OccupancyFit, OccupancyModel, blanked

_STARTS = 5
SAMPLE_SIZE = 1000


def likelihood_of(model: OccupancyModel) -> LogLikelihood:
    state, detection = model.state, model.detection

    def log_likelihood(position: Floats) -> tuple[float, Floats]:
        ours, theirs = position[: state.size], position[state.size :]
        value, gradient = state.log_density(detection.offer(theirs), ours)
        return value, np.r_[gradient, detection.log_density(state.offer(ours), theirs)[1]]

    return log_likelihood


def find_maximum(model: OccupancyModel, highest: bool = False) -> Maximum:
    random = np.random.default_rng(0)  # a maximum should not depend on the user's seed
    starts = [
        np.r_[width * model.state.start(random), model.detection.start(random)]
        for width in np.linspace(0, 4, _STARTS)
    ]
    return maximise(likelihood_of(model), starts, highest=highest)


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


def _total(term: str, weights: Floats, model: OccupancyModel, maximum: Maximum) -> Estimate:
    """A weighted count of occupied sites: the chance in each state, plus the parameters' error."""
    chances = _occurrence(model, maximum.position)
    total = float(np.nansum(weights * chances))
    if maximum.undetermined.any():
        return Estimate("derived", term, total)
    gradient = slopes(
        lambda x: np.nansum(weights * _occurrence(model, x), keepdims=True), maximum.position
    )[0]
    variance = (
        np.nansum(weights**2 * chances * (1 - chances)) + gradient @ maximum.covariance @ gradient
    )
    sd = float(np.sqrt(variance))
    lower, upper = (
        max(total - Z95 * sd, weights @ (chances == 1)),
        min(total + Z95 * sd, weights.sum()),
    )
    return Estimate("derived", term, total, sd, float(lower), float(upper))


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


def _sample(model: OccupancyModel, maximum: Maximum, seed: int) -> dict[str, Floats]:
    draws = likelihood_sample(likelihood_of(model), maximum, SAMPLE_SIZE, seed)[None]
    size = model.state.size
    return {"occupancy": draws[..., :size], "detection": draws[..., size:]}


def with_sound_draws(fit: OccupancyFit, model: OccupancyModel, seed: int) -> OccupancyFit:
    """Earlier releases saved normal draws even at a boundary. Those are known by their mean, which
    is exactly the estimate, and are drawn again."""
    maximum = fit.inference
    if not isinstance(maximum, Maximum):
        return fit
    mean = np.r_[fit.pooled("occupancy").mean(axis=0), fit.pooled("detection").mean(axis=0)]
    if not np.allclose(mean, maximum.position):
        return fit
    return replace(fit, sample=_sample(model, maximum, seed))


def fit_at_maximum(
    model: OccupancyModel, maximum: Maximum, seed: int, feedback: Feedback
) -> OccupancyFit:
    state, covariates = model.state, model.covariates
    rows = Regressors("occupancy", covariates.design, state.link)
    names = rows.coefficient_names + model.reported.coefficient_names
    judge(maximum, ["/".join(name) for name in names], feedback)

    ours, theirs = slice(state.size), slice(state.size, None)
    occurrence = _occurrence(model, maximum.position)
    estimates = [
        *rows.estimates(maximum, ours),
        *model.reported.estimates(maximum, theirs),
        _total("sites_occupied", covariates.known * 1.0, model, maximum),
        _total("share_occupied", model.area_shares, model, maximum),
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
        _sample(model, maximum, seed),
        maximum,
    )
