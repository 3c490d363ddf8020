"""The parameters by which captures are read, in the importer and in a fit alike."""

from dataclasses import replace

import numpy as np

from ...importers.cameras import DAY, Clock
from ...importers.capture_times import Timing
from ...importers.captures import Choices
from ...job import Job
from ...spec.choices import TimeForm
from ...tables.dates import is_date, times
from ...tables.layer import new_layer
from .spec import Record


def first_day(job: Job) -> float | None:
    """The midnight before START, if that is a date."""
    start = job.text("START")
    if start is None or not is_date(start):
        return None
    given = new_layer("START", {"START": np.array([start], object)})
    return float(times(replace(given, spelling=job.spelling), "START").clock[0] // DAY * DAY)


def read_choices(job: Job) -> Choices:
    timing = Timing(
        clock=Clock(job.text("TIME_ZONE")),
        time=job.text("TIME"),
        occasion=job.text("OCCASION"),
        form=job.choice("TIME_FORM", TimeForm.DETECT),
        occasion_hours=job.number("OCCASION_HOURS", 24, 1e-3),
    )
    return Choices(
        timing=timing,
        animal=job.text("ANIMAL"),
        detector=job.text("CAPTURE_DETECTOR"),
        detector_id=job.text("DETECTOR_ID"),
        species=job.text("SPECIES"),
        session=job.text("SESSION"),
        session_field=job.text("SESSION_FIELD"),
        counts=job.choice("RECORD", Record.TIMES) in (Record.COUNTS, Record.LATENT_TIMES),
        usage=job.text("USAGE"),
        setup=job.text("SETUP"),
        retrieval=job.text("RETRIEVAL"),
        first_day=first_day(job),
        coordinates=job.coordinates,
    )
