"""The parameters by which captures are read, in the importer and in a fit alike."""

from dataclasses import replace

import numpy as np

from ...importers.cameras import DAY, Clock
from ...importers.capture_times import Timing
from ...importers.captures import CaptureChoices
from ...job import Job
from ...tables.dates import is_date, times
from ...tables.layer import new_layer
from .spec import CaptureTables, DetectorLayer, Record, Spec, TrappingDetails


def first_day(job: Job) -> float | None:
    """The midnight before START, if that is a date."""
    start = job[Spec.START]
    if start is None or not is_date(start):
        return None
    given = new_layer("start", {"start": np.array([start], object)})
    return float(times(replace(given, spelling=job.spelling), "start").clock[0] // DAY * DAY)


def read_table_choices(job: Job) -> CaptureChoices:
    timing = Timing(
        clock=Clock(job[CaptureTables.TIME_ZONE]),
        time=job[Spec.TIME],
        occasion=job[Spec.OCCASION],
        form=job[CaptureTables.TIME_FORM],
        occasion_hours=job[TrappingDetails.OCCASION_HOURS],
    )
    return CaptureChoices(
        timing=timing,
        animal=job[Spec.ANIMAL],
        detector=job[Spec.CAPTURE_DETECTOR],
        detector_id=job[DetectorLayer.DETECTOR_ID],
        species=job[CaptureTables.SPECIES],
        session=job[CaptureTables.SESSION],
        session_field=job[CaptureTables.SESSION_FIELD],
        counts=job[Spec.RECORD] in (Record.COUNTS, Record.LATENT_TIMES),
        usage=job[CaptureTables.USAGE],
        setup=job[CaptureTables.SETUP],
        retrieval=job[CaptureTables.RETRIEVAL],
        first_day=first_day(job),
        coordinates=job.coordinates,
    )
