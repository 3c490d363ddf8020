"""Occupancy from transects: the model, and what maximum likelihood needs besides."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ...arrays import Floats, Integers
from ...inference.optimiser import Maximum, maximise, profile
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.linear import linear
from ...parts.priors import flat_prior
from ...parts.sequences import Lines
from ...parts.settings import Settings, Structure, state_part, state_sites
from ...results.estimates import Estimate, find
from ...results.ranges import area_shares
from ...results.regressors import Regressors
from ...single_season.likelihood import fit_at_maximum, likelihood_of, mirrors_of
from ...single_season.model import OccupancyFit, OccupancyModel
from ...single_season.process_rows import ProcessRows
from ...single_season.sampling import sample_occupancy
from .kernels import PointProcess, states_of
from .spec import Process
from .survey import TransectSurvey

PROCESS_NAMES = (
    "Poisson",
    "two-state modulated",
    "interrupted",
    "Poisson mixture",
    "three-state modulated",
)
_OWN: tuple[list[str], ...] = (
    [],
    ["rate_low", "stay_high", "stay_low"],
    ["stay_high", "stay_low"],
    ["rate_low", "share_high"],
    [
        "rate_middle",
        "rate_low",
        *(f"stay_{state}" for state in ("high", "middle", "low") for _ in "ab"),
    ],
)
_STARTS = 8
_HALF_CHI_SQUARE = 1.920729


@dataclass(frozen=True)
class Walking:
    process: Process = Process.POISSON
    at_detection: bool = False


def lines_of(
    starts: Integers, site: Integers, found: Integers, sds: list[float], settings: Settings
) -> tuple[Lines, Integers]:
    """The lines for a detection part, and the surveyed sites. `found` counts each site's
    detections."""
    surveyed, own = np.unique(site, return_inverse=True)
    precisions = np.array(sds) ** -2.0 * settings.bayesian
    return Lines(
        starts.astype(np.int64), own.astype(np.int64), found[surveyed] > 0, precisions
    ), surveyed


def rates_of(process: Process, position: Floats, unit: float) -> dict[str, float]:
    """In the user's units. A stay is the mean length of a run in a state."""
    states, rate = (
        states_of(int(process), False, position),
        math.exp(min(position[len(_OWN[process])], 700)) / unit,
    )
    size = states.shape[1]
    if size == 1:
        return {"rate": rate}
    names = ("high", "low") if size == 2 else ("high", "middle", "low")
    rows = {
        f"rate_{n}": rate * s
        for n, s in zip(names, states[size], strict=True)
        if n == "high" or process is not Process.INTERRUPTED
    }
    if process is not Process.MIXTURE:
        rows |= {f"stay_{name}": -unit / states[k, k] for k, name in enumerate(names)}
    return rows | {"share_high": states[-1, 0]}


def transect_model(
    survey: TransectSurvey,
    walking: Walking,
    structure: Structure,
    settings: Settings,
    feedback: Feedback,
) -> OccupancyModel:
    """Lengths are taken in mean lines, so that the priors do not depend on the user's unit."""
    process, groups, unit = walking.process, survey.groups, survey.mean_line
    lines, surveyed = lines_of(
        survey.starts, survey.site, survey.detections, process.prior_sds, settings
    )
    prior = flat_prior(Link.PROBIT)
    if settings.bayesian:
        prior = settings.priors.on_log_rate(survey.detection.design.terms)
    predictor = linear(survey.detection.matrix, groups.group if groups else None, prior)
    coefficients = Regressors("detection", survey.detection.design, Link.PROBIT, False, groups)
    return OccupancyModel(
        survey.occupancy,
        area_shares(survey.sites, survey.occupancy.known),
        state_part(
            state_sites(survey.occupancy, surveyed, lines.found), structure, settings, feedback
        ),
        PointProcess(predictor, lines, survey.stretches, process, walking.at_detection, unit),
        ProcessRows(
            coefficients, _OWN[process], lambda x: rates_of(process, x, unit), -math.log(unit)
        ),
        mean_occupancy=True,
    )


def process_starts(model: OccupancyModel) -> list[Floats]:
    random = np.random.default_rng(0)
    count = _STARTS if getattr(model.detection, "leading", 0) else 3
    return [np.r_[model.state.start(random), model.detection.start(random)] for _ in range(count)]


def process_maximum(model: OccupancyModel, highest: bool = True) -> Maximum:
    explore = not model.covariates.design.constant
    return maximise(
        likelihood_of(model), process_starts(model), explore, highest, mirrors=mirrors_of(model)
    )


def _profiled(model: OccupancyModel, maximum: Maximum, row: Estimate) -> Estimate:
    """The occupancies whose profile log-likelihood is within 1.92 of the top."""
    link, likelihood = model.state.link, likelihood_of(model)
    edge, peak = 5.5 * link.width**2, maximum.position[0]

    def fall(x: float) -> float:
        return (
            maximum.log_likelihood - profile(likelihood, maximum.position, 0, x) - _HALF_CHI_SQUARE
        )

    inside = float(np.clip(peak, -edge, edge))
    ends = [
        optimize.brentq(fall, inside, far, xtol=1e-4) if fall(far) > 0 else far * np.inf
        for far in (-edge, edge)
    ]
    lower, upper = link.probability(np.array(ends))
    return replace(row, lower=float(lower), upper=float(upper))


def fit_process(model: OccupancyModel, settings: Settings, feedback: Feedback) -> OccupancyFit:
    if settings.bayesian:
        return sample_occupancy(model, settings.sampling, feedback)
    feedback.progress("Maximising the likelihood", 0.2)
    maximum = process_maximum(model, settings.highest_peak)
    fit = fit_at_maximum(model, maximum, settings.sampling.seed, feedback)
    row = find(fit.estimates, "derived", "occupancy")
    if model.covariates.design.constant and not 2.5 * row.sd < min(row.estimate, 1 - row.estimate):
        feedback.note(
            "Occupancy is near a boundary, so its interval is from the profile likelihood."
        )
        profiled = _profiled(model, maximum, row)
        rows = [
            replace(r, lower=profiled.lower, upper=profiled.upper)
            if r is row or (r.component, r.term) == ("occupancy", "probability")
            else r
            for r in fit.estimates
        ]
        bounds = {
            name: np.where(model.covariates.known, getattr(profiled, name), np.nan)
            for name in ("lower", "upper")
        }
        fit = replace(fit, estimates=rows, occupancy=replace(fit.occupancy, **bounds))
    return fit


def warn_if_states_merge(
    survey: TransectSurvey, process: Process, fit: OccupancyFit, feedback: Feedback
) -> None:
    """Guillera-Arroita et al. (2011), section 3.2."""
    rows = {row.term: row for row in fit.estimates if row.component == "detection"}
    stays = [row.estimate for term, row in rows.items() if term.startswith("stay_")]
    if process is Process.POISSON:
        return
    typical = float(np.median(survey.line_lengths))
    alike = "rate_low" in rows and not rows["rate_low"].estimate < 0.6 * rows["rate_high"].estimate
    if (
        alike
        or not 0.005 < rows["share_high"].estimate < 0.98
        or (stays and max(stays) * rows["rate_high"].estimate < 0.1)
    ):
        feedback.warn(
            "The states cannot be told apart: these detections look like a Poisson process, so the "
            "separate rates and stays mean nothing. Use the Poisson process."
        )
    elif stays and min(stays) > 3 * typical:
        feedback.warn(
            "Lines seldom change state, so the stays cannot be told apart from their ratio. The "
            "Poisson mixture says as much."
        )
    quiet = "rate_low" not in rows or rows["rate_low"].estimate * typical < 0.1
    if (
        quiet
        and survey.visits.max() == 1
        and ("stay_low" not in rows or rows["stay_low"].estimate > 2 * typical)
    ):
        feedback.warn(
            "With one line to a site, an empty site cannot be told apart from a line that stayed "
            "in the low state, so occupancy is not reliable. Survey several lines, or longer ones."
        )
