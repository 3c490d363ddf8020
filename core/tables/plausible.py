"""Warnings of values that are more likely slips than facts."""

import datetime

import numpy as np
import pandas as pd
import shapely

from ..arrays import Flags, Floats, Integers
from ..messages import Feedback, counted, first_few
from .headings import Kind, bare, is_ignored, kind_of
from .layer import Layer
from .values import distinct, texts

_DAY = 86400
_LEAST_GAP = 300  # days, so that a slip of one year shows in a short survey
_CODES_FOR_NO_VISIT = (9, 99, 999, 9999)
_FIELDS_COMPARED = 40
_ROW_NUMBERS = ("fid", "id", "x", "field1", "objectid", "row", "no")


def far_off(days: Floats) -> Flags:
    """Those in the future, and a few that lie much further from the rest than the rest span."""
    known = np.sort(days[np.isfinite(days)])
    next_year = (datetime.date.today() - datetime.date(1970, 1, 1)).days + 366
    far = days > next_year
    if len(known) < 4:
        return far
    few = max(len(known) // 10, 1)
    reach = max(_LEAST_GAP, 3 * (known[-few - 1] - known[few]))
    gaps = np.flatnonzero(np.diff(known) > reach)
    earliest = known[gaps[gaps < few].max(initial=-1) + 1]
    latest = known[gaps[gaps >= len(known) - few - 1].min(initial=len(known) - 1)]
    return np.asarray(far | (days < earliest) | (days > latest))


def warn_of_far_dates(layer: Layer, field: str, clock: Floats) -> None:
    far = far_off(clock / _DAY)
    if far.any():
        others = counted(far.sum() - 1, "other row")
        layer.feedback.warn(
            f"{layer.place(field, int(np.argmax(far)))}: “{texts(layer, field)[far][0]}” is far "
            "from the other dates, or in the future. It is used as it stands, so correct it if it "
            "is a slip." + (f" The same goes for {others}." if far.sum() > 1 else "")
        )


def warn_of_codes_for_no_visit(place: str, counts: Floats, feedback: Feedback) -> None:
    """A 99 among small counts is more likely a missing value than a flock."""
    above_one = np.unique(counts[counts > 1])
    if len(above_one) and above_one[-1] in _CODES_FOR_NO_VISIT:
        code = above_one[-1]
        if (above_one[:-1] < code / 5).all():
            feedback.warn(
                f"{place}: {code:g} is read as a count, and so as a detection, in "
                f"{counted((counts == code).sum(), 'cell')}. If it stands for no visit, empty "
                "those cells."
            )


def _row_codes(layer: Layer) -> Integers:
    """Equal for rows that are equal, apart from a field that only numbers the rows."""
    codes = np.zeros(len(layer), np.int64)
    for name in list(layer.columns)[:_FIELDS_COMPARED]:
        own, values = pd.factorize(np.ma.getdata(layer.columns[name]), use_na_sentinel=False)
        if len(values) < len(layer) or bare(name) not in _ROW_NUMBERS:
            codes, kinds = pd.factorize(codes * len(values) + own)
            if len(kinds) == len(layer):
                return codes
    if layer.geometry is not None:
        codes = pd.MultiIndex.from_arrays([codes, shapely.to_wkb(layer.geometry)]).factorize()[0]
    return codes


def _earlier_twin(codes: Integers) -> Integers:
    """The last equal row above each, or −1."""
    above = pd.Series(np.arange(len(codes))).groupby(codes).shift(fill_value=-1)
    return np.asarray(above)


def _pasted_block(codes: Integers, twin: Integers) -> tuple[Integers, int]:
    """A run of rows that repeats an earlier run too closely for chance, and how far above."""
    rows = np.flatnonzero(twin >= 0)
    surprise = -np.log(np.bincount(codes)[codes] / len(codes))
    needed = 2 * np.log(len(codes)) + np.log(100)
    offsets = pd.Series(rows - twin[rows]).value_counts().index
    for offset in offsets[offsets > 2][:5]:
        same = np.flatnonzero(codes[offset:] == codes[:-offset]) + offset
        run = same - np.arange(len(same))
        # Rows that follow their equal add nothing, since a sorted table has many of them.
        evidence = np.bincount(run, surprise[same] * (codes[same] != codes[same - 1]))
        if evidence.max() > needed:
            return same[run == evidence.argmax()], int(offset)
    return np.empty(0, int), 0


def _tells_rows_apart(layer: Layer) -> bool:
    """Whether a field numbers the visits, or gives their times of day."""
    for name in layer.columns:
        clock = kind_of(name) is Kind.TIME and ":" in distinct(layer.columns[name][:1])[1][0]
        if (clock or bare(name) in ("visit", "replicate")) and not is_ignored(layer, name):
            return True
    return False


def warn_of_repeated_rows(
    layer: Layer, unique: bool | None = None, found: Flags | None = None
) -> None:
    """`unique` says whether equal rows are suspect in themselves, if the fields should not decide.

    Otherwise only a repeated run is. If `found` marks the detections, the run must hold some,
    since rounds of visits that find nothing look alike.
    """
    if len(layer) < 2:
        return
    codes = _row_codes(layer)
    twin = _earlier_twin(codes)
    rows = np.flatnonzero(twin >= 0)
    if not len(rows):
        return
    first_twin = twin[rows[0]]
    if not (_tells_rows_apart(layer) if unique is None else unique):
        rows, offset = _pasted_block(codes, twin)
        if not len(rows) or (found is not None and found[rows].sum() < 3):
            return
        first_twin = rows[0] - offset
    layer.feedback.warn(
        f"Layer “{layer.name}” has {counted(len(rows), 'duplicate row')} (rows "
        f"{first_few(layer.rows[rows])}; the first repeats row {layer.rows[first_twin]}). They "
        "are kept, so delete them if they were pasted or entered twice."
    )
