"""The parameters that fitting and simulating captures share."""

from __future__ import annotations

from . import parameters as p


def detectors() -> list[p.Parameter]:
    kinds = ["Proximity (cameras)", "Single-catch traps", "Multi-catch traps"]
    return [
        p.source("DETECTORS", "Detectors"),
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
    )
