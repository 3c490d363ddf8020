"""Warnings of captures and detectors that would give a plausible but wrong density."""

import numpy as np
import pandas as pd

from ..arrays import Integers, Texts
from ..messages import counted, first_few
from ..space import points
from ..tables import headings
from ..tables.layer import Layer
from ..tables.values import texts
from .capture_times import CaptureTimes

_CLOSEST = 5  # metres between detectors
_LONGEST_PAUSE = 120  # days without a capture
_BURST = 1 / 60  # hours


def _warn_of_pauses(captures: Layer, when: CaptureTimes) -> None:
    days = np.sort(when.earliest) / 24
    pause = np.diff(days).max(initial=0)
    # In a long and thin survey, long pauses come by chance.
    if pause > max(_LONGEST_PAUSE, 15 * np.ptp(days) / len(days)):
        captures.feedback.warn(
            f"Layer “{captures.name}” has no capture for {pause:,.0f} days. If that parts two "
            "surveys, taking them together overstates density: give them sessions."
        )
    if days[0] > max(30, 3 * np.ptp(days)) and not when.exact.any() and not when.scale.dated:
        captures.feedback.warn(
            f"Layer “{captures.name}” has no capture in its first {days[0]:,.0f} days. Occasions "
            "must count from the start of the survey, not of the year."
        )


def _warn_of_bursts(captures: Layer, animal: Texts, detector: Integers, when: CaptureTimes) -> None:
    rows = pd.DataFrame({"animal": animal, "detector": detector, "time": when.earliest})
    rows = rows[when.exact & (animal != "")].sort_values("time")
    gaps = rows.groupby(["animal", "detector"]).time.diff()
    again = gaps.index[(gaps > 0) & (gaps <= _BURST)]
    if len(again) > 0.05 * len(captures):
        captures.feedback.warn(
            f"Layer “{captures.name}”: {counted(len(again), 'capture')} within a minute of the "
            "same animal's last at that detector (rows "
            f"{first_few(np.sort(captures.rows[again]))}). If they are pictures of one passage, "
            "keep one of each, as “Import camera traps” does."
        )


def _warn_of_other_grids(traps: Layer, captures: Layer) -> None:
    for field in headings.matches(captures, ("site", "grid", "array", "area")):
        unused = field not in captures.ledger.roles and not traps.find(field)
        if unused and len(set(texts(captures, field))) > 1:
            captures.feedback.warn(
                f"{captures.place(field)} has several values, but all captures are put on the one "
                f"layout of layer “{traps.name}”. If they are of different grids, name the field "
                "as SESSION_FIELD."
            )


def warn_of_slips(
    traps: Layer, captures: Layer, animal: Texts, detector: Integers, when: CaptureTimes
) -> None:
    if 0 < (spacing := points.usual_spacing(traps)) < _CLOSEST:
        traps.feedback.warn(
            f"The detectors of layer “{traps.name}” are about {spacing:.2g} m apart. Coordinates "
            "must be in the units of their CRS, not in km."
        )
    _warn_of_other_grids(traps, captures)
    _warn_of_pauses(captures, when)
    _warn_of_bursts(captures, animal, detector, when)
