"""What detection processes along lines share, whether in continuous length or by segments."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from ..arrays import Floats, Integers
from ..assessment.records import Records
from ..inference.optimiser import Maximum, maximise, profile
from ..messages import Feedback
from ..parts.sequences import Lines
from ..parts.settings import Settings
from ..results.estimates import Estimate, find
from ..survey.single_season import AnySurvey, SiteSurvey
from ..tables.layer import Layer, layer_of_rows
from .fieldwork import Fieldwork
from .likelihood import fit_at_maximum, likelihood_of, mirrors_of
from .model import OccupancyModel, OccupancyResult

_STARTS = 8


_HALF_CHI_SQUARE = 1.920729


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
    random = np.random.default_rng(0)
    count = _STARTS if model.detection.leading else 3
    return [np.r_[model.state.start(random), model.detection.start(random)] for _ in range(count)]


def process_maximum(model: OccupancyModel, highest: bool = True) -> Maximum:
    explore = not model.covariates.design.constant
    return maximise(
        likelihood_of(model), process_starts(model), explore, highest, mirrors=mirrors_of(model)
    )


def _profiled(model: OccupancyModel, maximum: Maximum, row: Estimate) -> Estimate:
    """The occupancies whose profile log-likelihood is within 1.92 of the top."""
    link = model.state.link
    likelihood = likelihood_of(model)
    edge = 5.5 * link.width**2
    peak = maximum.position[0]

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


def maximise_process(
    model: OccupancyModel, settings: Settings, feedback: Feedback
) -> OccupancyResult:
    maximum = process_maximum(model, settings.highest_peak)
    result = fit_at_maximum(model, maximum, settings.sampling.seed, feedback)
    row = find(result.estimates, "derived", "occupancy")
    if model.covariates.design.constant and not 2.5 * row.sd < min(row.estimate, 1 - row.estimate):
        feedback.note(
            "Occupancy is near a boundary, so its interval is from the profile likelihood."
        )
        profiled = _profiled(model, maximum, row)
        rows = [
            replace(r, lower=profiled.lower, upper=profiled.upper)
            if r is row or (r.component, r.term) == ("occupancy", "probability")
            else r
            for r in result.estimates
        ]
        bounds = {
            name: np.where(model.covariates.known, getattr(profiled, name), np.nan)
            for name in ("lower", "upper")
        }
        result = replace(result, estimates=rows, occupancy=replace(result.occupancy, **bounds))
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
        return np.asarray(-np.expm1(self._silent.offer(position)))


def compare_processes(
    rivals: dict[str, Fieldwork[Any]], settings: Settings, feedback: Feedback
) -> Layer:
    """By maximum likelihood, the best first."""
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


def process_sentence(survey: SiteSurvey, result: OccupancyResult, fitted: str, average: str) -> str:
    """A process's `fitted` figures hold only at the mean of the covariates, for a typical
    observer. Where those vary, the surveys' `average` is given instead."""
    doubtful = isinstance(result.inference, Maximum) and not result.inference.converged
    varies = survey.groups or not survey.detection.design.constant
    return f"Where it is present, {average if doubtful or varies else fitted}."
