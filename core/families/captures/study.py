"""Captures, checked and ready for a model, with the choices that they allow."""

from dataclasses import dataclass, replace

import numpy as np

from ...job import Job
from ...messages import InputError, counted, first_few
from ...reading.names import UNNAMED, only_species
from ...reading.terms import read_terms
from ...survey.covariates import Covariates, covariates
from ...survey.terms import FormulaTerm
from ...survey.variables import is_absent, site_values
from ...tables.values import refuse
from .activity import Activity
from .detectors import Detectors
from .histories import Captures
from .inputs import CaptureRows, checked_captures, read_records
from .mask_inputs import density_terms
from .model import CaptureSettings
from .spec import CaptureTables, DetectorLayer, DetectorType, Hazard, Record, Spec, TrappingDetails


@dataclass(frozen=True)
class CaptureStudy:
    species: str
    detectors: Detectors
    kind: DetectorType
    captures: Captures
    choices: CaptureSettings
    detection: dict[str, Covariates]  # of g0 and of sigma, by detector
    density_terms: list[FormulaTerm]
    sites: None = None  # the mask is made to suit the fit


def _without_times(job: Job, kind: DetectorType, records: CaptureRows) -> Record:
    """The record to fit, where times were asked for but some only stand for their occasions."""
    if job[Spec.HAZARD] is not Hazard.CONSTANT:
        layer = records.layer
        raise InputError(
            f"HAZARD needs capture times to vary, but layer “{layer.name}” gives only the "
            f"occasion of {counted(records.untimed.sum(), 'capture')}, or the same time of day for "
            f"all (rows {first_few(layer.rows[records.untimed])})."
        )
    if kind is DetectorType.PROXIMITY and not records.untimed.all():
        return Record.TIMES  # at a constant hazard, the time of day makes no difference
    job.feedback.note(
        f"The captures do not have true times of day, so they are fitted by occasions of "
        f"{records.occasion_hours:g} hours."
    )
    return Record.COUNTS if records.has_repeats else Record.BINARY


def _read_choices(job: Job, kind: DetectorType, records: CaptureRows) -> CaptureSettings:
    record = job[Spec.RECORD]
    hours = job[TrappingDetails.OCCASION_HOURS]
    if records.untimed.any():
        # A dialog always passes the default, so only another value counts as the user's own.
        if hours == TrappingDetails.OCCASION_HOURS.default:
            hours = records.occasion_hours
        if record is Record.TIMES:
            record = _without_times(job, kind, replace(records, occasion_hours=hours))
    traps_without_times = kind is DetectorType.SINGLE_CATCH and record is not Record.TIMES
    if kind is DetectorType.MULTI_CATCH or traps_without_times:
        record = Record.MULTI_CATCH
    if kind is DetectorType.SINGLE_CATCH and record is Record.MULTI_CATCH:
        job.feedback.warn(
            "Without times, single-catch traps are fitted as multi-catch. That understates g0, "
            "and flattens any trend in density."
        )
    activity = Activity(job[Spec.HAZARD], job[TrappingDetails.CYCLE], job[Spec.KNOTS])
    behaviour = job[Spec.BEHAVIOUR]
    lacks_times = activity.size and record is not Record.TIMES
    lacks_order = behaviour and record is Record.LATENT_TIMES
    if lacks_times or lacks_order:
        raise InputError("HAZARD needs capture times to vary. BEHAVIOUR needs times or occasions.")
    return CaptureSettings(record, hours, job[TrappingDetails.FUNCTION], behaviour, activity)


def _of_detectors(terms: list[FormulaTerm], detectors: Detectors, component: str) -> Covariates:
    values = site_values(terms, detectors.layer)
    count = len(detectors.ids)
    for variable, column in values.items():
        if is_absent(column).any():
            refuse(
                detectors.layer,
                variable.field,
                is_absent(column),
                "is missing, but every detector needs a value.",
            )
    return covariates(
        terms, values, rows=count, used=np.arange(count), component=component, unit="detector"
    )


def read_study(job: Job) -> CaptureStudy:
    """Read and check the detectors, the captures and the choices of the model."""
    kind = job[DetectorLayer.DETECTOR_TYPE]
    only_totals = job[Spec.RECORD] is Record.LATENT_TIMES and kind is DetectorType.PROXIMITY
    detectors, records = read_records(job, needs_times=not only_totals)
    choices = _read_choices(job, kind, records)
    return CaptureStudy(
        species=job[CaptureTables.SPECIES] or only_species(records.layer) or UNNAMED,
        detectors=detectors,
        kind=kind,
        captures=checked_captures(
            job, detectors, records, kind, record=choices.record, hours=choices.occasion_hours
        ),
        choices=choices,
        detection={
            "g0": _of_detectors(read_terms(job, Spec.G0_FIELDS), detectors, "g0"),
            "sigma": _of_detectors(read_terms(job, Spec.SIGMA_FIELDS), detectors, "sigma"),
        },
        density_terms=density_terms(job),
    )
