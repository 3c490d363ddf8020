"""Estimates and maps from a capture-recapture fit, with intervals by the delta method."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ...arrays import Floats
from ...inference.optimiser import Maximum, slopes
from ...messages import Feedback
from ...numerics.links import Link
from ...results.estimates import Z95, Estimate, likelihood_rows
from ...results.regressors import Regressors
from ...results.streaming import Surface
from ...survey.variables import Values, is_factor
from .model import CaptureModel
from .spec import Function

_MOST_MISSED = 0.002  # the share of detectable animals that may lie beyond the buffer
# How far from the detectors, in σ, to look for them.
_SEARCHED_SIGMAS = {Function.HALF_NORMAL: 7, Function.EXPONENTIAL: 16, Function.HAZARD_RATE: 40}


def derived(
    component: str,
    term: str,
    function: Callable[[Floats], float],
    maximum: Maximum,
    chance: bool = False,
) -> Estimate:
    """A function of the parameters, with its sd by the delta method: √(gΣg′), for its gradient g.

    The interval is from the scale of the log, or for a chance, of the logit.
    """
    value = float(function(maximum.position))
    gradient = slopes(lambda x: np.array([function(x)]), maximum.position)[0]
    at_a_bound = value == 0 or (chance and value == 1)
    if at_a_bound or np.abs(gradient[maximum.undetermined]).max(initial=0) > 0:
        return Estimate(component, term, value)
    sd = float(np.sqrt(gradient @ maximum.covariance @ gradient))
    sides = np.array([-1, 1])
    if chance:
        ends = special.expit(special.logit(value) + Z95 * sd / (value * (1 - value)) * sides)
    else:
        ends = value * np.exp(Z95 * sd / value * sides)
    return Estimate(component, term, value, sd, *map(float, ends))


def abundance(model: CaptureModel, maximum: Maximum, share: Floats | float = 1.0) -> Estimate:
    """The expected number of centres in these shares of the mask's cells."""
    return derived(
        "derived", "abundance", lambda x: np.sum(share * model.density(x)) * model.cell_km2, maximum
    )


def _detection_rows(model: CaptureModel, maximum: Maximum) -> list[Estimate]:
    """At the mean of the detectors' covariates."""
    parts = model.parts
    period = model.histories.period
    rows = []

    def predictor(name: str, after: bool, x: Floats) -> float:
        intercept = x[parts[name].start]
        return float(intercept + x[parts[f"{name}_after"]].sum() if after else intercept)

    def g0(after: bool, hours: float, x: Floats) -> float:
        return float(1 - special.expit(-predictor("g0", after, x)) ** (hours / period))

    def sigma(after: bool, x: Floats) -> float:
        return float(np.exp(predictor("sigma", after, x)))

    def phases(name: str) -> list[tuple[str, bool]]:
        responds = parts[f"{name}_after"].stop > parts[f"{name}_after"].start
        return [(name, False), (f"{name}_after", True)] if responds else [(name, False)]

    spans = {"": 24.0} if period == 24 else {"": 24.0, "_per_occasion": period}
    for (term, after), (ending, hours) in itertools.product(phases("g0"), spans.items()):
        chance = partial(g0, after, hours)
        rows.append(derived("detection", term + ending, chance, maximum, chance=True))
    for term, after in phases("sigma"):
        rows.append(derived("detection", term, partial(sigma, after), maximum))
    if model.choices.function is Function.HAZARD_RATE:
        rows.append(derived("detection", "z", lambda x: np.exp(x[parts["z"].start]), maximum))
    return rows


def capture_estimates(model: CaptureModel, maximum: Maximum) -> list[Estimate]:
    """Every row of the estimates: density, detection, coefficients, totals and measures of fit."""
    rows = [
        derived("density", "per_km2", lambda x: model.density(x).mean(), maximum),
        *_detection_rows(model, maximum),
    ]
    for name, part in model.covariates.items():
        if not part.design.constant:
            rows += Regressors(name, part.design, Link.LOGIT).estimates(maximum, model.parts[name])
    if (activity := model.choices.activity).size:
        curve = activity.curve(maximum.position[model.parts["activity"]])
        peak = activity.hours[np.argmax(curve)]
        rows.append(Estimate("activity", "peak_hour", float(peak)))
    area = derived(
        "derived",
        "effective_area_km2",
        lambda x: model.chance_seen(x).sum() * model.cell_km2,
        maximum,
    )
    rows += [abundance(model, maximum), area, *likelihood_rows(maximum)]
    return [*rows, Estimate("fit", "aicc", maximum.aicc(model.captures.animals))]


def log_surface(matrix: Floats, coefficients: Floats, covariance: Floats) -> Surface:
    """exp(xβ) at each row x of `matrix`, with its sd by the delta method, and its interval from the
    scale of the log."""
    mean = np.exp(matrix @ coefficients)
    error = np.sqrt(np.sum((matrix @ covariance) * matrix, axis=1))
    return Surface(mean, mean * error, mean * np.exp(-Z95 * error), mean * np.exp(Z95 * error))


def density_surface(model: CaptureModel, maximum: Maximum) -> Surface:
    """At the mask's points. It has no errors if any of its coefficients is undetermined."""
    part = model.parts["density"]
    covariance = np.array(maximum.covariance[part, part])
    if maximum.undetermined[part].any():
        covariance *= np.nan
    return log_surface(model.covariates["density"].matrix, maximum.position[part], covariance)


def needed_buffer(model: CaptureModel, position: Floats) -> float:
    """The distance from the nearest detector within which all but 0.2% of detected animals live."""
    places = model.captures.places
    sigma = float(model.detection(position).sigma.max())
    reach = sigma * _SEARCHED_SIGMAS[model.choices.function]
    axes = (
        np.linspace(low - reach, high + reach, 120)
        for low, high in zip(places.min(axis=0), places.max(axis=0), strict=True)
    )
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    distance = KDTree(places).query(points)[0]
    order = np.argsort(distance)
    within = np.cumsum(model.chance_seen(position, points)[order])
    return float(distance[order][np.searchsorted(within, (1 - _MOST_MISSED) * within[-1])])


def warn_of_extrapolation(model: CaptureModel, values: Values, feedback: Feedback) -> None:
    """A covariate is known where the detectors are: at the mask points nearest to them."""
    tree = KDTree(model.points)
    near = np.unique(tree.query(model.captures.places, k=min(4, len(model.points)))[1])
    for variable, column in values.items():
        if is_factor(column):
            beyond = ~np.isin(column.astype(str), column[near].astype(str))
        else:
            beyond = (column < column[near].min()) | (column > column[near].max())
        if beyond.mean() > 0.05:
            feedback.warn(
                f"In {beyond.mean():.0%} of the mask, “{variable.label}” is beyond its range at "
                f"the detectors. Density there is extrapolated, and so is the abundance in the "
                f"whole mask."
            )
