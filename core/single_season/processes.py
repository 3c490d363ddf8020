"""What detection processes along lines share, whether in continuous length or by segments."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from ..arrays import Floats, Integers
from ..assessment.records import Records
from ..inference.optimiser import Maximum, maximise, profile
from ..messages import Feedback
from ..parts.latent import OCCUPIED
from ..parts.sequences import Lines
from ..parts.settings import Settings
from ..results.estimates import Estimate, find
from ..survey.single_season import AnySurvey, SiteSurvey
from ..tables.layer import Layer, layer_of_rows
from .fieldwork import Fieldwork
from .likelihood import fit_at_maximum, likelihood_of, mirrors_of
from .model import OccupancyModel, OccupancyResult

_STARTS = 8
_STARTS_WITHOUT_STATES = 3  # for a process that has only coefficients
_HALF_CHI_SQUARE = 1.920729  # half the 95% point of χ² with one degree of freedom
_NEAR_BOUNDARY = 2.5  # standard errors from 0 or 1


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


def process_starts(model: OccupancyModel) -> list[Floats]:
    """Random positions to climb from, which do not depend on the user's seed."""
    random = np.random.default_rng(0)
    count = _STARTS if model.detection.leading else _STARTS_WITHOUT_STATES
    return [np.r_[model.state.start(random), model.detection.start(random)] for _ in range(count)]


def process_maximum(model: OccupancyModel, highest: bool = True) -> Maximum:
    """The maximum of the likelihood. Its ridges are explored only if occupancy has covariates."""
    explore = not model.covariates.design.constant
    return maximise(
        likelihood_of(model), process_starts(model), explore, highest, mirrors=mirrors_of(model)
    )


def _profiled(model: OccupancyModel, maximum: Maximum, row: Estimate) -> Estimate:
    """The occupancies whose profile log-likelihood is within 1.92 of the top."""
    link = model.state.link
    likelihood = likelihood_of(model)
    edge = 5.5 * link.width**2  # an intercept at which occupancy is as good as 1
    peak = maximum.position[0]

    def fall(intercept: float) -> float:
        height = profile(likelihood, maximum.position, 0, intercept)
        return maximum.log_likelihood - height - _HALF_CHI_SQUARE

    inside = float(np.clip(peak, -edge, edge))

    def limit(far: float) -> float:
        if fall(far) > 0:
            return optimize.brentq(fall, inside, far, xtol=1e-4)
        return far * np.inf

    lower, upper = link.probability(np.array([limit(-edge), limit(edge)]))
    return replace(row, lower=float(lower), upper=float(upper))


def _with_profile_interval(
    model: OccupancyModel, maximum: Maximum, result: OccupancyResult, occupancy: Estimate
) -> OccupancyResult:
    """In both rows that give a constant occupancy, and in its map."""
    profiled = _profiled(model, maximum, occupancy)
    rows = []
    for row in result.estimates:
        if row is occupancy or (row.component, row.term) == ("occupancy", "probability"):
            row = replace(row, lower=profiled.lower, upper=profiled.upper)
        rows.append(row)
    known = model.covariates.known
    surface = replace(
        result.occupancy,
        lower=np.where(known, profiled.lower, np.nan),
        upper=np.where(known, profiled.upper, np.nan),
    )
    return replace(result, estimates=rows, occupancy=surface)


def maximise_process(
    model: OccupancyModel, settings: Settings, feedback: Feedback
) -> OccupancyResult:
    """Fit by maximum likelihood. A constant occupancy near 0 or 1 gets a profile interval."""
    maximum = process_maximum(model, settings.highest_peak)
    result = fit_at_maximum(model, maximum, settings.sampling.seed, feedback)
    row = find(result.estimates, "derived", "occupancy")
    well_inside = _NEAR_BOUNDARY * row.sd < min(row.estimate, 1 - row.estimate)
    if model.covariates.design.constant and not well_inside:
        feedback.note(
            "Occupancy is near a boundary, so its interval is from the profile likelihood."
        )
        return _with_profile_interval(model, maximum, result, row)
    return result


class LineRecords(Records[AnySurvey]):
    """Records along lines, on which each result depends on those before it."""

    def __init__(
        self, fieldwork: Fieldwork[AnySurvey], silent: AnySurvey, settings: Settings
    ) -> None:
        """`silent` is the survey without any detection."""
        super().__init__(fieldwork.survey, fieldwork.survey.site)
        self._silent = replace(fieldwork, survey=silent).plain_model(settings).detection

    def _detectable(self, position: Floats) -> Floats:
        return np.asarray(-np.expm1(self._silent.offer(position)[OCCUPIED]))


def compare_processes(
    rivals: dict[str, Fieldwork[Any]], settings: Settings, feedback: Feedback
) -> Layer:
    """A table of the rivals, each fitted by maximum likelihood, with the lowest AIC first."""
    rows: list[dict[str, Any]] = []
    for name, fieldwork in rivals.items():
        feedback.progress(f"Comparing with the {name} process", 0.4 + 0.4 * len(rows) / len(rivals))
        model = fieldwork.plain_model(settings)
        peak = process_maximum(model, settings.highest_peak)
        predictor = model.covariates.matrix @ peak.position[: model.state.size]
        rows.append(
            {
                "process": name,
                "parameters": len(peak.position),
                "log_likelihood": peak.log_likelihood,
                "aic": peak.aic,
                "occupancy": np.nanmean(model.state.link.probability(predictor)),
                "clear_maximum": peak.converged,
            }
        )
    least = min(row["aic"] for row in rows)
    table = layer_of_rows("comparison", [row | {"delta_aic": row["aic"] - least} for row in rows])
    return table.take(np.argsort(table.columns["aic"]))


def rivals_of(fieldwork: Fieldwork[Any], settings: Settings, feedback: Feedback) -> Layer | None:
    """The comparison of processes, if the survey has several and is fitted by likelihood."""
    rivals = {} if settings.bayesian else fieldwork.rivals()
    return compare_processes(rivals, settings, feedback) if rivals else None


def process_sentence(survey: SiteSurvey, result: OccupancyResult, fitted: str, average: str) -> str:
    """A process's `fitted` figures hold only at the mean of the covariates, for a typical
    observer. Where those vary, the surveys' `average` is given instead."""
    doubtful = isinstance(result.inference, Maximum) and not result.inference.converged
    varies = not survey.detection.design.constant
    return f"Where it is present, {average if doubtful or varies else fitted}."
