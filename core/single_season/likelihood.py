"""Fit a single-season model without a spatial effect by maximum likelihood."""

import itertools

import numpy as np
from scipy import special

from ..arrays import Floats
from ..inference.likelihood_draws import LogLikelihood
from ..inference.optimiser import Maximum, judge, likelihood_sample, maximise
from ..messages import Feedback
from ..numerics.links import Link
from ..parts.joint import Joint
from ..parts.shrinkage import Coefficients
from ..results.estimates import Z95, Estimate, likelihood_rows
from ..results.fitted import LIKELIHOOD_DRAWS
from ..results.regressors import Regressors
from ..results.streaming import Surface
from .model import OccupancyModel, OccupancyResult, blanked

_STARTS = 5
_MOST_MIRRORS = 8
_MOST_STATES = 50_000_000  # sites × draws
_FEWEST_DRAWS = 200
_WIDEST_START = 4  # as a multiple of a chain's random start


def likelihood_of(model: OccupancyModel) -> LogLikelihood:
    """The log-likelihood and its gradient, at the parameters of occupancy and then of detection.

    A site with a detection has the likelihood ψ·P(history | occupied). One without has
    ψ·P(no detection | occupied) + 1 − ψ.
    """
    return Joint(model.state, [model.detection]).log_likelihood


def mirrors_of(model: OccupancyModel) -> list[Floats]:
    """Signs that reverse the effects of each covariate that is in both parts; then of all those of
    occupancy.

    Few detections at one end of a gradient may mean that the species is absent there, or that it
    is hard to detect. Each explanation can have a peak of its own.
    """
    names = model.covariates.design.names + [term for _, term in model.reported.coefficient_names]
    if model.detection.linear.prior.regressions.size:  # each of detection's ends in its source
        names[model.state.size :] = [name.rpartition("[")[0] for name in names[model.state.size :]]
    terms = np.array([name.removesuffix(" (site)") for name in names])
    occupancy_terms = terms[1 : model.state.size]
    shared = [term for term in occupancy_terms if np.count_nonzero(terms == term) > 1]
    reversed_terms = [terms == term for term in shared[:_MOST_MIRRORS]]
    if len(occupancy_terms):
        reversed_terms.append(np.isin(terms, occupancy_terms))
    return [np.where(chosen, -1.0, 1.0) for chosen in reversed_terms]


def find_maximum(model: OccupancyModel, highest: bool = True) -> Maximum:
    """Climb from starts that lie ever farther from zero, and from mirror images of the peak."""
    random = np.random.default_rng(0)  # a maximum should not depend on the user's seed
    starts = [
        np.r_[width * model.state.start(random), model.detection.start(random)]
        for width in np.linspace(0, _WIDEST_START, _STARTS)
    ]
    return maximise(likelihood_of(model), starts, highest=highest, mirrors=mirrors_of(model))


def delta_surface(matrix: Floats, coefficients: Floats, covariance: Floats, link: Link) -> Surface:
    """A probability at each row x of `matrix`, which is (sites, coefficients).

    The predictor xβ has the standard error √(xΣx′). The sd is that times the link's slope (the
    delta method), and the interval is xβ ± 1.96 errors, taken through the link.
    """
    predictor = matrix @ coefficients
    error = np.sqrt(np.maximum(np.sum((matrix @ covariance) * matrix, axis=1), 0))
    lower = link.probability(predictor - Z95 * error)
    upper = link.probability(predictor + Z95 * error)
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
    weights = np.array([model.covariates.known, model.area_shares])  # (2, sites)
    sites = weights.shape[1]
    count = max(_MOST_STATES // sites, _FEWEST_DRAWS)
    random = np.random.default_rng([seed, 2])
    simulated = []
    for position in random.permutation(draws)[:count]:
        occupied = random.random(sites) < _occurrence(model, position)
        simulated.append(weights @ occupied)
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
    """The mean ψ over the sites, with its sd by the delta method.

    The interval is logit ψ ± 1.96·sd / (ψ(1 − ψ)), taken back to a probability.
    """
    matrix = model.covariates.matrix[model.covariates.known]
    of_occupancy = slice(model.state.size)
    predictor = matrix @ maximum.position[of_occupancy]
    mean = float(model.state.link.probability(predictor).mean())
    if maximum.undetermined[of_occupancy].any():
        return Estimate("derived", "occupancy", mean)
    gradient = model.state.link.density(predictor) @ matrix / len(matrix)
    sd = float(np.sqrt(gradient @ maximum.covariance[of_occupancy, of_occupancy] @ gradient))
    margins = np.array([-Z95, Z95]) * sd / (mean * (1 - mean))
    ends = special.expit(special.logit(mean) + margins)
    return Estimate("derived", "occupancy", mean, sd, *map(float, ends))


def _draws(model: OccupancyModel, maximum: Maximum, seed: int) -> Floats:
    state = model.state
    detection = model.detection
    regressions = [Coefficients(slice(state.size), state.link.width)]
    if model.detection_link is not None:
        sizes = detection.linear.prior.regressions["columns"][:-1]  # of any several sources
        starts = itertools.accumulate(sizes.tolist(), initial=state.size + detection.leading)
        for start, end in itertools.pairwise([*starts, None]):
            regressions.append(Coefficients(slice(start, end), state.link.width))
    return likelihood_sample(
        likelihood_of(model), maximum, LIKELIHOOD_DRAWS, seed, regressions=regressions
    )


def _by_part(model: OccupancyModel, draws: Floats) -> dict[str, Floats]:
    size = model.state.size
    return {"occupancy": draws[None, :, :size], "detection": draws[None, :, size:]}


def sample_at_maximum(model: OccupancyModel, maximum: Maximum, seed: int) -> dict[str, Floats]:
    """The same draws of the parameters as `fit_at_maximum` gives, each (1, draws, parameters)."""
    return _by_part(model, _draws(model, maximum, seed))


def fit_at_maximum(
    model: OccupancyModel, maximum: Maximum, seed: int, feedback: Feedback
) -> OccupancyResult:
    """The estimates, maps and draws at a maximum, with a warning if it is not a clear one."""
    state = model.state
    covariates = model.covariates
    rows = Regressors("occupancy", covariates.design, state.link)
    names = rows.coefficient_names + model.reported.coefficient_names
    judge(maximum, ["/".join(name) for name in names], feedback)

    of_occupancy = slice(state.size)
    of_detection = slice(state.size, None)
    occurrence = _occurrence(model, maximum.position)
    draws = _draws(model, maximum, seed)
    estimates = [
        *rows.estimates(maximum, of_occupancy),
        *model.reported.estimates(maximum, of_detection),
        *_totals(model, maximum, draws, seed, feedback),
    ]
    if model.mean_occupancy:
        estimates.append(_mean_occupancy(model, maximum))
    estimates += likelihood_rows(maximum)
    covariance = maximum.covariance[of_occupancy, of_occupancy]
    surface = delta_surface(
        covariates.matrix, maximum.position[of_occupancy], covariance, state.link
    )
    if maximum.undetermined[of_occupancy].any():
        surface = Surface(surface.mean, *np.full((3, len(occurrence)), np.nan))
    return OccupancyResult(
        estimates=estimates,
        sample=_by_part(model, draws),
        inference=maximum,
        occupancy=surface,
        occurrence=occurrence,
        spatial_effect=blanked(np.zeros(len(occurrence)), covariates),
    )
