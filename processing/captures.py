"""The parameters that fitting and simulating captures share."""

from __future__ import annotations

from . import parameters as p


def detectors(optional: bool = False) -> list[p.Parameter]:
    kinds = ["Proximity (cameras)", "Single-catch traps", "Multi-catch traps"]
    return [
        p.source("DETECTORS", "Detectors", optional=optional),
        p.field("DETECTOR_ID", "Detector id", "DETECTORS"),
        p.choice("DETECTOR_TYPE", "Type of detector", kinds),
        p.source("OUTAGES", "Outages, with fields detector, start and end", optional=True),
        p.number("BUFFER", "Buffer round the detectors (m), automatic if not set"),
    ]


def details() -> list[p.Parameter]:
    return p.advanced(
        p.choice("FUNCTION", "Detection function", ["Half-normal", "Exponential", "Hazard rate"]),
        p.number("CYCLE", "Hours in a cycle of activity", 24),
        p.number("OCCASION_HOURS", "Hours in an occasion, or between checks of traps", 24),
        p.number("CHECK_HOUR", "Hour at which traps are emptied, if not that of the start"),
        p.crs("CRS, if the detectors are a table with x and y"),
        *p.coordinate_fields(),
    )


def reading() -> list[p.Parameter]:
    """For tables of captures and detectors, in the importer and in a fit alike."""
    forms = ["Detect", "Hours from the start", "Time of day, as 2130", "Time of day, as 21.5"]
    return p.advanced(
        p.choice("TIME_FORM", "Times that are bare numbers", forms),
        p.text("TIME_ZONE", "Time zone, such as America/Belize"),
        p.text("SPECIES", "Species, if the captures have a field of several"),
        p.text("SESSION", "Session, if there are several"),
        p.text("SESSION_FIELD", "Field of the session, if its heading is unusual"),
        p.text("USAGE", "Start of the names of the detectors' numbered fields of usage"),
        p.text("SETUP", "Or the detectors' field of set-up dates"),
        p.text("RETRIEVAL", "With their field of retrieval dates"),
    )
