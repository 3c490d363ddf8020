"""Maximum likelihood from several starts, with standard errors from the Hessian."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats
from ..messages import Feedback, InputError, first_few
from .likelihood_draws import PRIOR_SD, LikelihoodChain, LogLikelihood, OwnPrior, with_prior

_RIDGES = 3
# Differences in log-likelihood.
_SAME = 0.01
_TIE = 1.0
_RIVAL = 3.0
_FLAT = 1e-3  # curvature below this is a standard error above 30, on a standardised scale
_NORMAL_FALL = (1.4, 2.8)  # two standard errors from its peak, a normal log-likelihood falls by 2
_LONGEST_CHAIN = 4000


@dataclass(frozen=True)
class Maximum:
    """A peak of a likelihood, with its curvature and its rivals."""

    position: Floats
    log_likelihood: float
    covariance: Floats  # very wide along any flat direction
    undetermined: Flags  # parameters on a boundary, or that the data cannot tell apart
    stationary: bool
    rivals: list[float]  # log-likelihoods of other peaks of about this height, in falling order
    rival_positions: list[Floats] = field(default_factory=list)  # a saved fit does not keep them

    @property
    def interior(self) -> bool:
        """Whether it is a peak at which every parameter has a standard error."""
        return self.stationary and not self.undetermined.any()

    @property
    def tied(self) -> bool:
        """Whether another peak's AIC is within 2 of this one's, or below it."""
        return any(height > self.log_likelihood - _TIE for height in self.rivals)

    @property
    def converged(self) -> bool:
        return self.interior and not self.tied

    @property
    def aic(self) -> float:
        return 2 * len(self.position) - 2 * self.log_likelihood

    def aicc(self, units: int) -> float:
        """With the correction for a small number of independent units: sites, or animals."""
        count = len(self.position)
        return (
            self.aic + 2 * count * (count + 1) / (units - count - 1)
            if units > count + 1
            else np.nan
        )

    def sample(self, count: int, seed: int) -> Floats:
        """Draws from the normal approximation, in mirrored pairs so that their mean is exact.

        They mean nothing near a boundary, which `likelihood_sample` allows for.
        """
        values, vectors = np.linalg.eigh(self.covariance)
        noise = np.random.default_rng(seed).standard_normal((count // 2, len(values)))
        spread = noise @ (vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)
        return np.asarray(self.position + np.concatenate([spread, -spread]))


def slopes(function: Callable[[Floats], Floats], position: Floats, nudge: float = 1e-4) -> Floats:
    """The Jacobian by central differences, as (values, parameters)."""
    steps = nudge * np.eye(len(position))
    return np.array([function(position + s) - function(position - s) for s in steps]).T / (
        2 * nudge
    )


def _curvature(function: LogLikelihood, position: Floats) -> tuple[Floats, Floats]:
    hessian = slopes(lambda x: function(x)[1], position)
    values, vectors = np.linalg.eigh(-np.nan_to_num(hessian + hessian.T) / 2)
    return values, vectors


def climb(function: LogLikelihood, start: Floats, tolerance: float = 1e-13) -> tuple[float, Floats]:
    """The height and the position of the peak above a start."""

    def descent(position: Floats) -> tuple[float, Floats]:
        value, gradient = function(position)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e300, np.zeros(len(position))
        return -value, -gradient

    options = {"maxiter": 2000, "ftol": tolerance, "gtol": 1e-6, "maxcor": 30}
    found = optimize.minimize(descent, start, jac=True, method="L-BFGS-B", options=options)
    return -float(found.fun), found.x


def _far_along_ridges(function: LogLikelihood, peak: Floats) -> list[Floats]:
    """Starts far out along the profiles of the least certain parameters.

    A covariate with outlying values gives the likelihood several peaks along such a ridge, and
    random starts seldom reach the farther ones.
    """
    values, vectors = _curvature(function, peak)
    covariance = (vectors / np.maximum(values, 1.0)) @ vectors.T
    sds = np.sqrt(np.diag(covariance))
    widest = np.argsort(-sds)[:_RIDGES]
    return [peak + far * covariance[j] / sds[j] for j in widest for far in (-10, -4, 4, 10)]


def _summit(function: LogLikelihood, position: Floats) -> Maximum:
    """Finish a climb with one Newton step, and measure the curvature."""
    values, vectors = _curvature(function, position)
    firm = values > _FLAT
    height, gradient = function(position)
    newton = vectors[:, firm] @ (vectors[:, firm].T @ gradient / values[firm])
    stepped = function(position + newton)
    if stepped[0] >= height - 1e-9:
        position = position + newton
        height, gradient = stepped
    gain = np.sum((vectors.T @ gradient) ** 2 / np.maximum(values, _FLAT))
    return Maximum(
        position=position,
        log_likelihood=float(height),
        covariance=(vectors / np.maximum(values, 1e-8)) @ vectors.T,
        undetermined=np.abs(vectors[:, ~firm]).max(axis=1, initial=0) > 0.05,
        stationary=bool(gain < 1e-4),
        rivals=[],
    )


def _same_peak(summit: Maximum, height: float, position: Floats) -> bool:
    """Two peaks may be equally high, so it must also lie within a standard error."""
    if abs(height - summit.log_likelihood) > _SAME:
        return False
    errors = np.sqrt(np.diag(summit.covariance))
    return not summit.interior or bool((np.abs(position - summit.position) < errors).all())


def maximise(
    function: LogLikelihood,
    starts: Iterable[Floats],
    explore: bool = True,
    highest: bool = True,
    tolerance: float = 1e-13,
    mirrors: Sequence[Floats] = (),
) -> Maximum:
    """The highest peak, and its rivals.

    Each of the `mirrors` has a sign for each parameter, and turns the highest peak into a start
    from which to look for a rival. Peaks tie if their AICs are within 2. With `highest` false, a
    tie goes to the peak with the smallest parameters, as the more extreme one often owes its
    height to a few outlying sites.
    """
    peaks = [climb(function, start, tolerance) for start in starts]
    top, position = max(peaks, key=lambda peak: peak[0])
    if top < -1e299:
        raise InputError("The likelihood is zero wherever it was tried: the model cannot fit.")
    while explore:
        further = _far_along_ridges(function, position) + [signs * position for signs in mirrors]
        peaks += [climb(function, start) for start in further]
        explore = max(height for height, _ in peaks) > top + _SAME
        top, position = max(peaks, key=lambda peak: peak[0])
    summits: list[Maximum] = []
    for height, position in sorted(peaks, key=lambda peak: -peak[0]):
        if height > top - _RIVAL and not any(_same_peak(s, height, position) for s in summits):
            summits.append(_summit(function, position))
    chosen = summits[0]
    tied = [s for s in summits if s.interior and s.log_likelihood > top - _TIE]
    if tied and not highest:
        chosen = min(tied, key=lambda summit: np.linalg.norm(summit.position))
    rivals = [s for s in summits if s is not chosen and (s.interior or s is summits[0])]
    return replace(
        chosen,
        rivals=[rival.log_likelihood for rival in rivals],
        rival_positions=[rival.position for rival in rivals],
    )


def nearly_normal(function: LogLikelihood, maximum: Maximum) -> bool:
    """Whether there is one peak, which falls away as its standard errors say, on both sides of
    every parameter."""
    if not maximum.interior or maximum.rivals:
        return False
    steps = 2 * maximum.covariance / np.sqrt(np.diag(maximum.covariance))[:, None]
    least, most = _NORMAL_FALL
    return all(
        least < maximum.log_likelihood - function(maximum.position + step)[0] < most
        for step in [*steps, *-steps]
    )


def _distinct_peaks(function: LogLikelihood, starts: list[Floats]) -> list[Floats]:
    """The highest comes first."""
    climbs = [climb(function, start, 1e-10) for start in starts]
    peaks: list[Floats] = []
    for _, position in sorted(climbs, key=lambda peak: -peak[0]):
        if not any(np.allclose(position, peak, atol=0.05) for peak in peaks):
            peaks.append(position)
    return peaks


def likelihood_sample(
    function: LogLikelihood,
    maximum: Maximum,
    count: int,
    seed: int,
    ordinary: Floats | float = 0.0,
    regressions: Sequence[OwnPrior] = (),
) -> Floats:
    """(count, parameters): draws that show how uncertain the estimates are.

    They are normal if the likelihood nearly is. Otherwise they come from the likelihood itself,
    under a vague prior. That is centred on the estimate where the data fix it, and on an
    `ordinary` value where they do not, so that a probability estimated at 1 is drawn just under 1.
    Any `regressions` have a prior of their own, which does not let weak slopes add up.
    """
    if nearly_normal(function, maximum):
        return maximum.sample(count + count % 2, seed)[:count]
    fixed = np.sqrt(np.diag(maximum.covariance)) < PRIOR_SD / 2
    centre = np.where(fixed, maximum.position, ordinary)
    posterior = with_prior(function, centre, regressions)
    level = centre.copy()
    for prior in regressions:
        level[prior.where] = 0
    peaks = _distinct_peaks(posterior, [maximum.position, *maximum.rival_positions, level])
    values, vectors = _curvature(posterior, peaks[0])
    root = vectors / np.sqrt(np.maximum(values, PRIOR_SD**-2))
    chain = LikelihoodChain(posterior, peaks, root, seed)
    return np.resize(chain.draws(min(count, _LONGEST_CHAIN)), (count, len(centre)))


def profile(function: LogLikelihood, peak: Floats, index: int, value: float) -> float:
    """The highest log-likelihood with one parameter held at a value."""

    def held(others: Floats) -> tuple[float, Floats]:
        height, gradient = function(np.insert(others, index, value))
        return height, np.delete(gradient, index)

    return climb(held, np.delete(peak, index))[0]


def judge(
    maximum: Maximum,
    names: list[str],
    feedback: Feedback,
    advice: str = "Use fewer terms, or the Bayesian method.",
) -> None:
    """Tell the user whether the search converged, and of any boundary or rival peak."""
    if maximum.undetermined.any():
        loose = dict.fromkeys(np.array(names)[maximum.undetermined])
        feedback.warn(
            f"The data cannot fix {first_few(loose)}: the estimate is on a boundary (a probability "
            f"of 0 or 1), or trades off against another. Its standard error is left empty. {advice}"
        )
    elif not maximum.stationary:
        feedback.warn(f"The search did not reach a maximum. {advice}")
    elif not maximum.tied:
        feedback.note(f"Converged, at a log-likelihood of {maximum.log_likelihood:,.3f}.")
    if not maximum.rivals:
        return
    text = (
        f"The likelihood has more than one peak: another reaches {maximum.rivals[0]:,.2f}, against "
        f"{maximum.log_likelihood:,.2f} here. The standard errors do not allow for that, as the "
        "Bayesian method does. The usual causes are a covariate with outlying values, and one that "
        "is in both occupancy and detection."
    )
    if maximum.tied:
        text += " The two tie (their AICs are within 2), so the data cannot choose between them."
    if maximum.rivals[0] > maximum.log_likelihood + _SAME:
        text += " The one with the smaller coefficients is shown. Set HIGHEST_PEAK for the other."
    feedback.warn(text)
