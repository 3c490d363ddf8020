from __future__ import annotations

from .. import parameters as p
from ..algorithm import PREPARE, Algorithm


class ImportCaptures(Algorithm):
    """Reads secr's trap and capture files, or spreadsheets of detectors and captures.

    Columns of usage, headed by dates or by day1, day2 and so on, become outages. Each capture gets
    the fields animal, detector and time, in hours from the survey's first midnight. Pass the
    duration in the log on to “Density from captures”.

    Example: a sheet of cameras with X, Y and a 0/1 column per day, and a sheet with ID, Station,
    Date and Time.
    """

    title = "Import captures"
    section = PREPARE
    numbers = {"DURATION": "Duration (hours)"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file("TRAP_FILE", "Detectors"),
            p.file("CAPTURE_FILE", "Captures"),
            p.crs("CRS of the detectors' coordinates"),
            *p.advanced(
                p.text("ANIMAL", "Field of the captures that names the animal"),
                p.text("CAPTURE_DETECTOR", "Field of the captures that names the detector"),
                p.text("SESSION", "Session, if there are several"),
                p.number("OCCASION_HOURS", "Hours in an occasion", 24),
            ),
            *p.spelling(dates=True),
            p.sink("DETECTORS", "Detectors", p.POINTS),
            p.sink("CAPTURES", "Captures", p.TABLE),
            p.sink("OUTAGES", "Outages", p.TABLE),
        ]
