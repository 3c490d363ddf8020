from __future__ import annotations

from .. import captures
from .. import parameters as p
from ..algorithm import PREPARE, Algorithm


class ImportCaptures(Algorithm):
    """Reads secr's, oSCR's or SPACECAP's trap and capture files, or spreadsheets of them.

    Fields of usage, headed by dates or numbers, become outages, and so do dates of set-up and
    retrieval. Each capture gets the fields animal, detector and time, in hours from the survey's
    first midnight. Check the report, then pass the duration in the log on to “Density from
    captures”.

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
                p.text("DETECTOR_ID", "Field of the detectors that names them"),
                p.text("TIME", "Field of the captures' times"),
                p.text("OCCASION", "Field of the captures' occasions"),
                p.text("START", "Date of the first occasion, if the files do not show it"),
                p.number("OCCASION_HOURS", "Hours in an occasion", 24),
            ),
            *captures.reading(),
            *p.coordinate_fields(),
            *p.spelling(),
            p.sink("DETECTORS", "Detectors", p.POINTS),
            p.sink("CAPTURES", "Captures", p.TABLE),
            p.sink("OUTAGES", "Outages", p.TABLE),
            p.report(),
        ]
