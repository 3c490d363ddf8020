"""The eBird Basic Dataset with its sampling events, read block by block."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Flags, Floats, Integers
from ..messages import Feedback, InputError, counted
from ..tables.dates import times, times_of_day
from ..tables.layer import Column, Layer, Spelling, fold
from ..tables.read import Source, table_rows
from ..tables.sheets import records, to_columns
from ..tables.values import detections, distinct, numbers, refuse, texts
from . import checklists, fields

_BLOCK = 50_000
_EVENT, _GROUP, _COMPLETE = "SAMPLING EVENT IDENTIFIER", "GROUP IDENTIFIER", "ALL SPECIES REPORTED"
_PROTOCOL, _TIME = "PROTOCOL TYPE", "TIME OBSERVATIONS STARTED"
_EFFORT = {
    "minutes": "DURATION MINUTES",
    "distance_km": "EFFORT DISTANCE KM",
    "observers": "NUMBER OBSERVERS",
}
_ALSO_CALLED = {_PROTOCOL: ("OBSERVATION TYPE", "PROTOCOL NAME")}
_NOT_A_SPECIES = ("spuh", "slash", "hybrid")


@dataclass(frozen=True)
class Filters:
    protocols: list[str]  # empty for all
    most: dict[str, float | None]  # by the keys of _EFFORT
    first_day: np.datetime64 | None = None
    last_day: np.datetime64 | None = None


def _blocks(
    source: Source, wanted: list[str], spelling: Spelling, feedback: Feedback
) -> Iterator[Layer]:
    """Only the wanted fields, under those names. eBird's comments hold unpaired quotation marks."""
    names, body = records(
        table_rows(source, spelling, feedback, raw_tabs=True), source.name, feedback
    )
    header = Layer(source.name, dict.fromkeys(names, np.empty(0)), np.empty(0, int))
    places = [names.index(fields.need(header, None, (n, *_ALSO_CALLED.get(n, ())))) for n in wanted]
    narrow = ((number, [cells[k] for k in places]) for number, cells in body)
    while True:
        columns, rows = to_columns(wanted, itertools.islice(narrow, _BLOCK))
        if not rows:
            return
        yield Layer(source.name, columns, np.array(rows), spelling=spelling, feedback=feedback)


def _serial(layer: Layer, field: str) -> Integers:
    """The number in an id such as S146815275; 0 if empty."""
    codes, words = distinct(layer.column(field))
    found = [re.fullmatch(r"[A-Za-z]*(\d{1,18})|(?i:|NA)", word) for word in words]
    bad = np.array([match is None for match in found])[codes]
    if bad.any():
        refuse(layer, field, bad, "is not an eBird id.")
    return np.array([int(match[1] or 0) if match else 0 for match in found])[codes]


def _folded(layer: Layer, field: str) -> Column:
    codes, words = distinct(layer.column(field))
    return np.array([fold(word) for word in words], object)[codes]


def _events(block: Layer, filters: Filters, dropped: Counter[str]) -> dict[str, Column]:
    protocol, days = _folded(block, _PROTOCOL), times(block, "OBSERVATION DATE").days
    effort = {name: numbers(block, field).astype(np.float32) for name, field in _EFFORT.items()}
    effort["distance_km"][(protocol == "stationary") & np.isnan(effort["distance_km"])] = 0
    tests: dict[str, Flags] = {"incomplete": detections(block, _COMPLETE) == 1}
    if filters.protocols:
        tests["of another protocol"] = np.isin(protocol, [fold(name) for name in filters.protocols])
    for name, most in filters.most.items():
        if most is not None:
            tests[f"with {name} missing or over {most:g}"] = effort[name] <= most
    if filters.first_day is not None:
        tests["before the first date"] = days >= filters.first_day
    if filters.last_day is not None:
        tests["after the last date"] = days <= filters.last_day
    keep = np.ones(len(block), bool)
    for reason, passed in tests.items():
        dropped[reason] += int((keep & ~passed).sum())
        keep &= passed
    block = block.take(keep)
    return {
        "checklist": _serial(block, _EVENT),
        "group": _serial(block, _GROUP),
        "observer": _serial(block, "OBSERVER ID").astype(np.int32),
        "lonlat": fields.coordinates(block, "LONGITUDE", "LATITUDE"),
        "date": days[keep],
        "hour": (times_of_day(block, _TIME) / 3600).astype(np.float32),
    } | {name: values[keep] for name, values in effort.items()}


@dataclass(frozen=True)
class Checklists:
    columns: dict[str, Column]  # a row per visit
    lonlat: Floats
    events: Integers  # every sampling event kept, in rising order
    visit: Integers  # of each


def read_checklists(
    source: Source, filters: Filters, spelling: Spelling, feedback: Feedback
) -> Checklists:
    """A list that several observers shared is one visit, with the lowest-numbered copy's effort."""
    wanted = [_EVENT, _GROUP, _COMPLETE, _PROTOCOL, _TIME, *_EFFORT.values()]
    wanted += ["OBSERVER ID", "OBSERVATION DATE", "LONGITUDE", "LATITUDE"]
    parts: dict[str, list[Column]] = {}
    dropped: Counter[str] = Counter()
    total = 0
    for block in _blocks(source, wanted, spelling, feedback):
        for name, column in _events(block, filters, dropped).items():
            parts.setdefault(name, []).append(column)
        total += len(block)
        limits.check(total - dropped.total(), limits.VISITS, "checklists", "Narrow the dates.")
        feedback.progress("Reading the sampling events", 0.3 * total / (total + 1e6))
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items() if count)
    feedback.note(
        f"Of {counted(total, 'checklist')}, {dropped.total():,} are left out"
        + f": {reasons}" * bool(reasons)
        + "."
    )
    if total == dropped.total():
        raise InputError(
            f"No checklist in “{source.name}” passes the filters ({reasons or 'it is empty'})."
        )
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    events, rows = np.unique(columns["checklist"], return_index=True)
    group = columns.pop("group")[rows]
    _, first, visit = np.unique(
        np.where(group > 0, -group, events), return_index=True, return_inverse=True
    )
    if copies := len(columns["date"]) - len(first):
        feedback.note(f"{counted(copies, 'duplicate')} of shared checklists merged into the first.")
    for name in columns:
        columns[name] = columns[name][rows[first]]
    return Checklists(columns, columns.pop("lonlat"), events, visit)


def read_detections(
    source: Source, lists: Checklists, wanted: list[str], spelling: Spelling, feedback: Feedback
) -> dict[str, Flags]:
    """By common name. Subspecies count for their species, and so does X, for present."""
    found: dict[str, list[Integers]] = {}
    names: dict[str, str] = {}  # common names, by both names
    tally: Counter[str] = Counter()
    asked = [fold(name) for name in wanted]
    fields_used = [
        _EVENT,
        "COMMON NAME",
        "SCIENTIFIC NAME",
        "CATEGORY",
        "OBSERVATION COUNT",
        "APPROVED",
    ]
    for block in _blocks(source, fields_used, spelling, feedback):
        common, scientific = texts(block, "COMMON NAME"), texts(block, "SCIENTIFIC NAME")
        for pair in set(zip(common, scientific, strict=True)):
            for name in pair:
                names.setdefault(name, pair[0])
        event = _serial(block, _EVENT)
        place = np.minimum(np.searchsorted(lists.events, event), len(lists.events) - 1)
        taxon = ~np.isin(_folded(block, "CATEGORY"), _NOT_A_SPECIES)
        if wanted:
            taxon = np.isin(_folded(block, "COMMON NAME"), asked) | np.isin(
                _folded(block, "SCIENTIFIC NAME"), asked
            )
        tests = {
            "of other taxa": taxon,
            "on checklists that are not used": lists.events[place] == event,
            "not approved": detections(block, "APPROVED") != 0,
            "with a count of 0": texts(block, "OBSERVATION COUNT") != "0",
        }
        keep = np.ones(len(block), bool)
        for reason, passed in tests.items():
            tally[reason] += int((keep & ~passed).sum())
            keep &= passed
        tally[""] += int(keep.sum())
        codes, species = distinct(common[keep])
        visit = lists.visit[place[keep]].astype(np.int32)
        for code, name in enumerate(species[:-1]):
            found.setdefault(name, []).append(visit[codes == code])
        advice = "Name the species you want under SPECIES."
        limits.check(len(found), limits.SPECIES, "species", advice)
        limits.check(
            len(found) * len(lists.lonlat), limits.SPECIES_VISITS, "species × visits", advice
        )
        feedback.progress(
            "Reading the observations", 0.3 + 0.55 * tally.total() / (tally.total() + 2e6)
        )
    chosen = (
        [names[name] for name in checklists.choose_species(wanted, list(names), f"“{source.name}”")]
        if wanted
        else sorted(found)
    )
    if not chosen:
        raise InputError(f"No observation in “{source.name}” is on one of the checklists used.")
    reasons = "; ".join(
        f"{count:,} {reason}" for reason, count in tally.items() if count and reason
    )
    feedback.note(
        f"{counted(tally[''], 'observation')} used" + f"; left out: {reasons}" * bool(reasons) + "."
    )
    seen = {name: np.zeros(len(lists.lonlat), bool) for name in chosen}
    for name, flags in seen.items():
        for visit in found.get(name, []):
            flags[visit] = True
    return seen
