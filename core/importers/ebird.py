"""The eBird Basic Dataset with its sampling events, read block by block."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Flags, Floats, Integers
from ..messages import InputError, counted, first_few
from ..tables.clock_times import times_of_day
from ..tables.dates import times
from ..tables.layer import Column, Layer, fold
from ..tables.sightings import choose_species
from ..tables.values import detections, distinct, folded_texts, numbers, refuse, texts
from . import ebird_files as names
from .ebird_files import Stream

_BLOCK = 50_000
_EFFORT = {"minutes": names.MINUTES, "distance_km": names.DISTANCE, "observers": names.OBSERVERS}
_NOT_A_SPECIES = ("spuh", "slash", "hybrid")
_EXPECTED = 10  # checklists with an observation, whose absence is no chance
_SAME_DOWNLOAD = "Both files must cover the same region and dates."


@dataclass(frozen=True)
class Filters:
    protocols: list[str]  # empty for all
    most: dict[str, float | None]  # by the keys of _EFFORT
    first_day: np.datetime64 | None = None
    last_day: np.datetime64 | None = None


def sampling_blocks(stream: Stream) -> Iterator[Layer]:
    wanted = [names.EVENT, names.GROUP, names.COMPLETE, names.PROTOCOL, names.DATE, names.TIME]
    wanted += [*_EFFORT.values(), names.OBSERVER, "LONGITUDE", "LATITUDE"]
    return stream.blocks([*wanted, names.REGION], _BLOCK)


def observation_blocks(stream: Stream) -> Iterator[Layer]:
    wanted = [names.EVENT, names.COMMON, names.SCIENTIFIC, "CATEGORY", names.COUNT, "APPROVED"]
    return stream.blocks(wanted, _BLOCK)


def _serial(layer: Layer, field: str) -> Integers:
    """The number in an id such as S146815275; 0 if empty. Of a shared list's ids, the first."""
    codes, words = distinct(layer.column(field))
    found = [re.fullmatch(r"[A-Za-z]*(\d{1,18})(?:,\w+)*|(?i:|NA)", word) for word in words]
    bad = np.array([match is None for match in found])[codes]
    if bad.any():
        refuse(layer, field, bad, "is not an eBird id.")
    return np.array([int(match[1] or 0) if match else 0 for match in found])[codes]


def _protocol(name: str) -> str:
    """Older files, and a user's own data, have such as "eBird - Traveling Count"."""
    return re.sub(r"^ebird - | count$| observation$", "", fold(name)).replace(
        "travelling", "traveling"
    )


def _passing(block: Layer, tests: dict[str, Flags]) -> Flags:
    """Each row that fails is counted in the ledger, under the first test that it fails."""
    keep = np.ones(len(block), bool)
    for reason, passed in tests.items():
        block.ledger.leave_out((keep & ~passed).sum(), reason)
        keep &= passed
    return keep


def _events(block: Layer, filters: Filters) -> dict[str, Column]:
    codes, written = distinct(block.column(names.PROTOCOL))
    protocol = np.array(list(map(_protocol, written)), object)[codes]
    days = times(block, names.DATE).days
    lonlat = np.column_stack([numbers(block, "LONGITUDE"), numbers(block, "LATITUDE")])
    effort = {name: numbers(block, field).astype(np.float32) for name, field in _EFFORT.items()}
    effort["distance_km"][(protocol == "stationary") & np.isnan(effort["distance_km"])] = 0
    tests: dict[str, Flags] = {"incomplete": detections(block, names.COMPLETE) == 1}
    if filters.protocols:
        tests["of another protocol"] = np.isin(protocol, list(map(_protocol, filters.protocols)))
    for name, most in filters.most.items():
        if most is not None:
            tests[f"with {name} missing or over {most:g}"] = effort[name] <= most
    if filters.first_day is not None:
        tests["before the first date"] = days >= filters.first_day
    if filters.last_day is not None:
        tests["after the last date"] = days <= filters.last_day
    tests["with no coordinates"] = np.isfinite(lonlat).all(axis=1)
    keep = _passing(block, tests)
    block = block.take(keep)
    return {
        "checklist": _serial(block, names.EVENT),
        "group": _serial(block, names.GROUP),
        "observer": _serial(block, names.OBSERVER).astype(np.int32),
        "lonlat": lonlat[keep],
        "region": texts(block, names.REGION),
        "date": days[keep],
        "hour": (times_of_day(block, names.TIME) / 3600).astype(np.float32),
    } | {name: values[keep] for name, values in effort.items()}


@dataclass(frozen=True)
class Checklists:
    columns: dict[str, Column]  # a row per visit
    lonlat: Floats
    region: Column
    events: Integers  # every sampling event kept, in rising order
    visit: Integers  # of each
    listed: Integers  # every sampling event in the file, in rising order


def read_checklists(blocks: Iterable[Layer], header: Layer, filters: Filters) -> Checklists:
    """A list that several observers shared is one visit, with the lowest-numbered copy's effort."""
    feedback = header.feedback
    dropped = header.ledger.left_out
    parts: dict[str, list[Column]] = {}
    total = 0
    for block in blocks:
        for name, column in _events(block, filters).items():
            parts.setdefault(name, []).append(column)
        parts.setdefault("listed", []).append(_serial(block, names.EVENT))
        total += len(block)
        limits.check(total - dropped.total(), limits.VISITS, "checklists", "Narrow the dates.")
        feedback.progress("Reading the sampling events", 0.3 * total / (total + 1e6))
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    if total == dropped.total():
        raise InputError(
            f"No checklist in “{header.name}” passes the filters ({reasons or 'it is empty'})."
        )
    why = f": {reasons}" if reasons else ""
    feedback.note_left_out(
        f"Of {counted(total, 'checklist')}, {dropped.total():,} are left out{why}."
    )
    listed = np.unique(np.concatenate(parts.pop("listed")))
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    events, rows = np.unique(columns["checklist"], return_index=True)
    header.ledger.leave_out(len(columns["checklist"]) - len(events), "repeating a checklist")
    group = columns.pop("group")[rows]
    keys = np.where(group > 0, -group, events)
    _, first, visit = np.unique(keys, return_index=True, return_inverse=True)
    if copies := len(events) - len(first):
        feedback.note(f"{counted(copies, 'duplicate')} of shared checklists merged into the first.")
    for name in columns:
        columns[name] = columns[name][rows[first]]
    return Checklists(
        columns=columns,
        lonlat=columns.pop("lonlat"),
        region=columns.pop("region"),
        events=events,
        visit=visit,
        listed=listed,
    )


def _place_among(rising: Integers, values: Integers) -> tuple[Integers, Flags]:
    """Each value's place, and whether it is there at all."""
    place = np.minimum(np.searchsorted(rising, values), len(rising) - 1)
    return place, rising[place] == values


def _without_observations(lists: Checklists, observed: Flags) -> list[str]:
    """The years, dates and regions whose checklists have no observation of any taxon."""
    days = lists.columns["date"]
    years = days.astype("datetime64[Y]")
    covered = np.isin(years, years[observed])
    bare, sizes = np.unique(years[~covered], return_counts=True)
    gaps = [str(year) for year in bare[sizes * observed[covered].mean() >= 1]]
    first = days[observed].min()
    last = days[observed].max()
    for words, beyond in ((f"before {first}", days < first), (f"after {last}", days > last)):
        if beyond.sum() * observed[(days >= first) & (days <= last)].mean() >= _EXPECTED:
            gaps.append(words)
    counts = Counter(lists.region)
    seen_in = set(lists.region[observed])
    rate = observed.sum() / sum(counts[region] for region in seen_in)
    return gaps + [
        r for r, count in counts.items() if r and r not in seen_in and count * rate >= _EXPECTED
    ]


def _warn_of_mismatch(header: Layer, lists: Checklists, observed: Flags, unlisted: int) -> None:
    """Checklists that the observations do not cover would pass for non-detections."""
    warn = header.feedback.warn
    name = header.name
    if not observed.any():
        warn(f"No observation in “{name}” is on one of the checklists used. {_SAME_DOWNLOAD}")
        return
    if unlisted:
        warn(
            f"“{name}” has {counted(unlisted, 'observation')} on checklists that are not among the "
            f"sampling events. {_SAME_DOWNLOAD}"
        )
    if gaps := _without_observations(lists, observed):
        warn(
            f"“{name}” has no observation at all for the checklists of {first_few(gaps, 12)}, "
            f"which count as non-detections. {_SAME_DOWNLOAD} If they do not, set FIRST_DATE and "
            "LAST_DATE, or CELLS."
        )


def read_detections(
    blocks: Iterable[Layer], header: Layer, lists: Checklists, wanted: list[str]
) -> dict[str, Flags]:
    """By common name. Subspecies count for their species, and so does X, for present."""
    found: dict[str, list[Integers]] = {}
    common_names: dict[str, str] = {}  # by both names
    observed = np.zeros(len(lists.lonlat), bool)
    asked = [fold(name) for name in wanted]
    total = unlisted = 0
    for block in blocks:
        common = texts(block, names.COMMON)
        scientific = texts(block, names.SCIENTIFIC)
        for pair in sorted(set(zip(common, scientific, strict=True))):
            for name in pair:
                common_names.setdefault(name, pair[0])
        event = _serial(block, names.EVENT)
        place, used = _place_among(lists.events, event)
        observed[lists.visit[place[used]]] = True
        unlisted += int((~_place_among(lists.listed, event)[1]).sum())
        taxon = ~np.isin(folded_texts(block, "CATEGORY"), _NOT_A_SPECIES)
        if wanted:
            taxon = np.isin(folded_texts(block, names.COMMON), asked)
            taxon |= np.isin(folded_texts(block, names.SCIENTIFIC), asked)
        tests = {
            "of other taxa": taxon,
            "on checklists that are not used": used,
            "not approved": detections(block, "APPROVED") != 0,
            "with a count of 0": texts(block, names.COUNT) != "0",
        }
        keep = _passing(block, tests)
        codes, species = distinct(common[keep])
        visit = lists.visit[place[keep]].astype(np.int32)
        for code, name in enumerate(species[:-1]):
            found.setdefault(name, []).append(visit[codes == code])
        advice = "Name the species you want under SPECIES."
        limits.check(len(found), limits.SPECIES, "species", advice)
        limits.check(len(found) * len(observed), limits.SPECIES_VISITS, "species × visits", advice)
        total += len(block)
        header.feedback.progress("Reading the observations", 0.3 + 0.55 * total / (total + 2e6))
    _warn_of_mismatch(header, lists, observed, unlisted)
    chosen = sorted(found)
    if wanted:
        spelled = choose_species(wanted, list(common_names), f"“{header.name}”")
        chosen = [common_names[name] for name in spelled]
    if not chosen:
        raise InputError(f"No observation in “{header.name}” is on one of the checklists used.")
    seen = {name: np.zeros(len(observed), bool) for name in chosen}
    for name, flags in seen.items():
        for visit in found.get(name, []):
            flags[visit] = True
    return seen
