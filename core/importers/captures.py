"""secr's trap and capture files, and spreadsheets with a column of usage for each day."""

import re
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from ..arrays import Floats, Integers
from ..messages import Feedback, InputError, counted, first_few
from ..tables.dates import looks_like_dates, times
from ..tables.ids import Ids, unique_ids
from ..tables.layer import Column, Decimal, Layer, Spelling, fold, new_layer
from ..tables.numbers import parse_number
from ..tables.read import WORKBOOK_SUFFIXES, Source, read_layer
from ..tables.text_files import whole_text
from ..tables.values import numbers, refuse, texts
from . import fields
from .camera_files import record_times

_HOUR = 3600.0
_DETECTORS = (
    "detector",
    "station",
    "trap",
    "trapID",
    "camera",
    "station_id",
    "detector_id",
    "site_id",
)
# secr's coordinates are often metres from a local origin, which has no place on a map.
_NOWHERE = CRS("+proj=laea +lat_0=0 +lon_0=0 +datum=WGS84 +units=m")


@dataclass(frozen=True)
class Choices:
    animal: str | None = None
    detector: str | None = None
    session: str | None = None
    occasion_hours: float = 24.0
    crs: CRS | None = None


def _secr_lines(
    source: Source, spelling: Spelling, feedback: Feedback
) -> list[tuple[int, list[str]]]:
    """Empty unless it is in secr's form: no header, and a number in the third place."""
    if source.path.suffix.lower() in (*WORKBOOK_SUFFIXES, ".gpkg", ".shp"):
        return []
    text = whole_text(source.path, spelling.encoding, feedback)
    lines = [
        (k, re.findall(r'[^\s,;"/]+|/', line.partition("#")[0]))
        for k, line in enumerate(text.splitlines(), start=1)
    ]
    lines = [(number, words) for number, words in lines if words]
    plain = bool(lines) and all(
        len(w) > 2 and parse_number(w[2], Decimal.POINT) is not None for _, w in lines[:2]
    )
    return lines if plain else []


def _secr_layer(
    source: Source, lines: list[tuple[int, list[str]]], names: list[str], feedback: Feedback
) -> Layer:
    for number, words in lines:
        if len(words) != len(names):
            raise InputError(
                f"“{source.name}”, line {number} has {len(words)} entries, where the first has "
                f"{len(names)}."
            )
    columns = dict(zip(names, np.array([words for _, words in lines], object).T, strict=True))
    columns.pop("/", None)
    return Layer(source.name, columns, np.array([number for number, _ in lines]), feedback=feedback)


def read_traps(source: Source, spelling: Spelling, feedback: Feedback) -> Layer:
    """secr's form is `id x y [usage] [/ covariates]`, with usage as numbers or one run of
    digits."""
    lines = _secr_lines(source, spelling, feedback)
    if not lines:
        return read_layer(source, spelling, feedback)
    split = [*lines[0][1], "/"].index("/")
    if split == 4 and re.fullmatch(r"[01]{2,}", lines[0][1][3]):
        lines = [
            (number, [*words[:3], *"".join(words[3:4]), *words[4:]]) for number, words in lines
        ]
        split = [*lines[0][1], "/"].index("/")
    names = ["detector", "x", "y", *(f"occasion{k}" for k in range(1, split - 2))]
    names += ["/", *(f"covariate_{k}" for k in range(1, len(lines[0][1]) - split))][
        : len(lines[0][1]) - split
    ]
    return _secr_layer(source, lines, names, feedback)


def read_captures(source: Source, traps: Layer, spelling: Spelling, feedback: Feedback) -> Layer:
    """secr's form is `session animal occasion`, then the detector's id or its x and y."""
    lines = _secr_lines(source, spelling, feedback)
    if not lines:
        return read_layer(source, spelling, feedback)
    width = max(len(lines[0][1]), 4)
    names = [
        "session",
        "animal",
        "occasion",
        "detector",
        *(f"covariate_{k}" for k in range(1, width - 3)),
    ]
    layer = _secr_layer(source, lines, names, feedback)
    id_field = fields.guess(traps, None, _DETECTORS)
    if width > 4 and id_field:
        places = fields.coordinates(
            traps,
            fields.need(traps, None, fields.EASTINGS),
            fields.need(traps, None, fields.NORTHINGS),
        )
        by_place = dict(zip(map(tuple, places.tolist()), texts(traps, id_field), strict=True))
        found = [
            by_place.get(tuple(parse_number(w, Decimal.POINT) for w in words[3:5]))
            for _, words in lines
        ]
        if 2 * sum(map(bool, found)) > len(found):
            if None in found:
                raise InputError(
                    f"“{source.name}”, line {layer.rows[found.index(None)]}: no detector is at "
                    f"those coordinates."
                )
            layer = _secr_layer(
                source, lines, [*names[:3], "/", "detector", *names[4:-1]], feedback
            )
            layer.columns["detector"] = np.array(found, object)
    return layer


def _match_detectors(traps: Layer, captures: Layer, field: str) -> tuple[Ids, str, Integers]:
    """By whichever field of the detectors names most of the captures' detectors."""
    usual = fields.guess(traps, None, _DETECTORS)
    named = [
        n
        for n in traps.columns
        if "" not in texts(traps, n) and len(set(texts(traps, n))) == len(traps)
    ]

    def merit(name: str) -> tuple[int, bool]:
        return int((unique_ids(traps, name).find(captures, field) >= 0).sum()), name == usual

    best = max(named, key=merit, default=None)
    if best is None or not merit(best)[0]:
        best = usual or next(iter(traps.columns))
    ids = unique_ids(traps, best)
    traps.feedback.note(f"{traps.place(best)} names the detectors.")
    return ids, best, ids.locate(captures, field)


def _usage(traps: Layer) -> tuple[list[str], Floats | None]:
    """The fields of usage in order, and if they are headed by dates, each one's midnight."""
    dated = [
        name
        for name in traps.columns
        if looks_like_dates(new_layer("", {"": np.array([name], object)}), "")
    ]
    if len(dated) > 1:
        headings = replace(
            traps,
            columns={"header": np.array(dated, object)},
            rows=np.ones(len(dated), int),
            geometry=None,
        )
        midnights = times(headings, "header").clock
        return [dated[k] for k in np.argsort(midnights)], np.sort(midnights)
    numbered = {
        int(m[1]): n
        for n in traps.columns
        if (m := re.fullmatch(r"(?:day|d|occasion|occ|usage)?[ ._]?(\d+)", fold(n)))
    }
    if numbered and sorted(numbered) != list(range(1, len(numbered) + 1)):
        raise InputError(
            f"Layer “{traps.name}”: the fields of usage must be numbered from 1 without gaps."
        )
    return [numbered[k] for k in sorted(numbered)], None


def _outages(traps: Layer, ids: Ids, names: list[str], starts: Floats, hours: float) -> Layer:
    """A day with no column is a day off. A share of a day counts from its start."""
    usage = np.column_stack([numbers(traps, name) for name in names])
    for name, column in zip(names, usage.T, strict=True):
        if ((column < 0) | (column > 1)).any():
            refuse(traps, name, (column < 0) | (column > 1), "is not a usage from 0 to 1.")
    if np.isnan(usage).any():
        traps.feedback.note(
            f"Layer “{traps.name}”: {counted(np.isnan(usage).sum(), 'empty cell')} of usage read "
            f"as 0."
        )
    rows = []
    for name, used in zip(ids.values, np.nan_to_num(usage), strict=True):
        on = used > 0
        gaps = zip(
            np.r_[0, starts[on] + hours * used[on]],
            np.r_[starts[on], starts[-1] + hours],
            strict=True,
        )
        rows += [(name, start, end) for start, end in gaps if end > start + 1e-9]
    detector, start, end = np.array(rows, object).reshape(-1, 3).T
    return new_layer(
        "outages", {"detector": detector, "start": start.astype(float), "end": end.astype(float)}
    )


def _one_session(captures: Layer, wanted: str | None) -> Layer:
    field = fields.guess(captures, None, ("session",))
    sessions = texts(captures, field) if field else np.full(len(captures), wanted or "", object)
    known = list(dict.fromkeys(sessions))
    if (wanted is None and len(known) > 1) or (wanted and wanted not in known):
        raise InputError(
            f"Layer “{captures.name}” has the sessions {first_few(known, 10)}. Name one as SESSION."
        )
    if len(known) > 1:
        captures.feedback.note(
            f"{counted((sessions != wanted).sum(), 'capture')} of other sessions left out."
        )
    return captures.take(sessions == (wanted or known[0]))


def _capture_hours(
    captures: Layer, origin: float | None, occasion_hours: float
) -> tuple[Floats, list[str | None]]:
    """Hours from the start, and the fields that gave them."""
    date = fields.guess(captures, None, ("DateTimeOriginal", "DateTime", "timestamp", "Date"))
    clock = fields.guess(captures, None, ("time", "caught", "hours"))
    if date or (clock and looks_like_dates(captures, clock)):
        when = record_times(captures, (), date or clock)
        if not when.timed.all():
            captures.feedback.warn(
                f"{counted((~when.timed).sum(), 'capture')} with only a date put at noon."
            )
        origin = when.clock.min() // 86400 * 86400 if origin is None else origin
        captures.feedback.note(
            f"Times are in hours from the start of "
            f"{np.datetime64(int(origin), 's').astype('datetime64[D]')}."
        )
        return (when.clock - origin) / _HOUR + 12 * ~when.timed, [clock]
    field = clock or fields.need(captures, None, ("occasion", "occ", "day", "time", "date"))
    values = numbers(captures, field)
    if np.isnan(values).any():
        refuse(captures, field, np.isnan(values), "is not a time.")
    if clock:
        return values, [field]
    if (values < 0).any():
        captures.feedback.warn(
            f"{counted((values < 0).sum(), 'capture')} marked as a death kept as ordinary captures."
        )
    captures.feedback.note(
        "There are only occasions, so each capture is put at the middle of its own."
    )
    return (np.abs(values) - 0.5) * occasion_hours, []


def import_captures(
    traps: Layer, captures: Layer, choices: Choices
) -> tuple[Layer, Layer, Layer, float]:
    """Detectors, captures, outages, and the survey's length in hours."""
    if not len(captures):
        raise InputError(f"Layer “{captures.name}” has no captures.")
    captures = _one_session(captures, choices.session)
    animal = fields.need(
        captures, choices.animal, ("animal", "individual", "id", "animal_id"), "ANIMAL"
    )
    if "" in texts(captures, animal):
        refuse(captures, animal, texts(captures, animal) == "", "is empty, so it names no animal.")
    nobody = texts(captures, animal) == "NONE"  # secr's mark for a session without captures
    captures = captures.take(~nobody)
    at = fields.need(captures, choices.detector, _DETECTORS, "CAPTURE_DETECTOR")
    ids, id_field, detector = _match_detectors(traps, captures, at)
    usage, midnights = _usage(traps)
    hours = 24.0 if midnights is not None else choices.occasion_hours
    time, used = _capture_hours(captures, None if midnights is None else midnights[0], hours)
    duration = np.ceil(time.max() / hours) * hours
    outages = new_layer(
        "outages", {"detector": np.empty(0, object), "start": np.empty(0), "end": np.empty(0)}
    )
    if usage:
        starts = (
            hours * np.arange(len(usage))
            if midnights is None
            else (midnights - midnights[0]) / _HOUR
        )
        outages, duration = _outages(traps, ids, usage, starts, hours), starts[-1] + hours
    idle = (time < 0) | (time > duration)
    for name, start, end in zip(*outages.columns.values(), strict=True):
        idle |= (ids.values[detector] == name) & (start < time) & (time < end)
    if idle.any():
        captures.feedback.warn(
            f"Layer “{captures.name}”: {counted(idle.sum(), 'capture')} at a detector that was "
            f"not in use (rows {first_few(captures.rows[idle])}). They are kept, and a fit will "
            f"refuse them."
        )

    shapes, crs = fields.points_of(traps, None, None, choices.crs)
    if shapes is None:
        raise InputError(f"Layer “{traps.name}” has no coordinates: fields such as x and y.")
    if crs is None:
        traps.feedback.warn(
            "There is no CRS, so coordinates are taken as metres and mapped at 0° N, 0° E."
        )
    totals = [name for name in traps.columns if usage and re.fullmatch(r"field_\d+", name)]
    own: dict[str, Column] = fields.typed_columns(traps, [id_field, *usage, *totals])
    detectors = replace(traps, columns=own, geometry=shapes, crs=crs or _NOWHERE).with_columns(
        {"detector": ids.values}
    )
    new = {"animal": texts(captures, animal), "detector": ids.values[detector], "time": time}
    rest = replace(
        captures, columns=fields.typed_columns(captures, [animal, at, *used]), geometry=None
    )
    return detectors, rest.with_columns(new), outages, float(duration)
