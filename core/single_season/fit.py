"""What every single-season algorithm does once its surveys are read."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..assessment.self_check import check_fit
from ..assessment.verdict import Verdict
from ..families.transects.model import process_maximum
from ..families.transects.survey import TransectSurvey
from ..fit import saving
from ..fit.file import FitFile, write_fit
from ..job import Job
from ..parts.settings import Settings, Structure
from ..results import outputs
from ..results.estimates import estimates_layer
from ..results.rasters import Canvas
from ..tables.layer import Column, Layer, layer_of_rows
from . import saving as occupancy_saving
from .fieldwork import Fieldwork, Fitted
from .information import warn_if_cannot_tell
from .model import Step

RASTERS = ("OCCUPANCY", "OCCURRENCE", "SPATIAL_EFFECT")


def fit(
    job: Job, species: str, fieldwork: Fieldwork, structure: Structure, settings: Settings
) -> Fitted:
    path: list[Step] = []
    if job.flag("SELECT"):
        from .selection import select_covariates

        level = job.number("SELECT_LEVEL", 0.05, most=1)
        fieldwork, path = select_covariates(fieldwork, settings, level, job.feedback)
    model = fieldwork.model(structure, settings, job.feedback)
    result = fieldwork.fit(model, settings, job.feedback)
    warn_if_cannot_tell(result, fieldwork.survey.visits, fieldwork.survey.detections, job.feedback)
    return Fitted(species, fieldwork, structure, settings, model, result, path)


def _fit_file(fitted: Fitted) -> FitFile:
    file = saving.new_file(fitted.fieldwork.family, fitted.settings)
    file.about["species"] = fitted.species
    fitted.fieldwork.put(file)
    occupancy_saving.put_fit(file, fitted.fit)
    saving.put_structure(file, fitted.structure)
    return file


def check_and_write(job: Job, fitted: Fitted, canvas: Canvas | None) -> Verdict:
    file = _fit_file(fitted)
    verdict = check_fit(job, file)
    job.feedback.progress("Writing the results", 0.88)
    fit, survey, bands = fitted.fit, fitted.survey, asdict(fitted.fit.occupancy)
    columns: dict[str, Column] = {
        "occupancy" + f"_{name}" * (name != "mean"): band for name, band in bands.items()
    }
    columns |= {"occurrence": fit.occurrence, "spatial_effect": fit.spatial_effect}
    columns |= {"visits": survey.visits, "detections": survey.detections}
    if isinstance(survey, TransectSurvey):
        columns["length"] = survey.length
    outputs.write_sites(job, survey.sites, columns)
    job.write("ESTIMATES", estimates_layer(fit.estimates))
    rasters = [bands, {"occurrence": fit.occurrence}, {"spatial_effect": fit.spatial_effect}]
    outputs.write_rasters(job, canvas, dict(zip(RASTERS, rasters, strict=True)))
    if path := job.output("FIT"):
        write_fit(path, file)
    return verdict


def compare_processes(job: Job, settings: Settings, rivals: dict[str, Fieldwork]) -> Layer | None:
    """By maximum likelihood, if that is the method and an output shows it."""
    if settings.bayesian or not (job.output("COMPARISON") or job.output("REPORT")):
        return None
    rows: list[dict[str, Any]] = []
    for name, fieldwork in rivals.items():
        job.feedback.progress(
            f"Comparing with the {name} process", 0.4 + 0.4 * len(rows) / len(rivals)
        )
        model = fieldwork.unmapped().model(None, settings, job.feedback)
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
    table = table.take(np.argsort(table.columns["aic"]))
    job.write("COMPARISON", table)
    return table
