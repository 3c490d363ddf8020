"""Make sense of the headings of a wide table: y.1, y.2, date.1 ..., or det991, or y_1993_nov."""

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Integers
from ..messages import InputError, first_few
from ..tables.layer import Layer, fold
from ..tables.values import detections

_NUMBERED = re.compile(r"(\D*?)[\s._\-(\[]*(\d.*?)[)\]]?", re.ASCII)
_DETECTIONS = (
    "y",
    "det",
    "detection",
    "detected",
    "obs",
    "occ",
    "visit",
    "survey",
    "occasion",
    "",
    "x",
    "v",
    "field",
)


@dataclass(frozen=True)
class Group:
    stem: str
    columns: dict[str, str]  # each field, by what follows the stem


def _years(suffixes: list[str]) -> list[int] | None:
    """From a year and a visit's digit, as in 991 or 19991. A count such as 001 to 120 is not
    that."""
    if not all(re.fullmatch(r"(\d\d|\d{4})[1-9]", suffix, re.ASCII) for suffix in suffixes):
        return None
    years = [int(suffix[:-1]) for suffix in suffixes]
    return [year if year > 99 else year + (1900 if year >= 69 else 2000) for year in years]


def _in_order(group: Group) -> Group:
    """By their numbers, wherever the fields stand in the table."""
    suffixes = list(group.columns)
    years = dict(zip(suffixes, _years(suffixes) or [0] * len(suffixes), strict=True))
    suffixes.sort(key=lambda suffix: [years[suffix], *map(int, re.findall("[0-9]+", suffix))])
    return Group(group.stem, {suffix: group.columns[suffix] for suffix in suffixes})


def groups_of(layer: Layer, without: str | None) -> list[Group]:
    found: dict[str, Group] = {}
    for name in layer.columns:
        if name != without and (match := _NUMBERED.fullmatch(name)):
            found.setdefault(fold(match[1]), Group(match[1], {})).columns[fold(match[2])] = name
    return [_in_order(group) for group in found.values() if len(group.columns) > 1]


def holds_detections(layer: Layer, field: str, binary: bool = True) -> bool:
    try:
        detections(layer, field)
    except InputError:
        return False
    words = {fold(str(value)) for value in np.ma.array(layer.column(field)).compressed()}
    return not binary or not any(re.fullmatch(r"([2-9]|\d\d+)(\.0)?", word) for word in words)


def detection_group(layer: Layer, groups: list[Group], prefix: str | None) -> Group:
    stems = first_few([group.stem for group in groups], 12) or "none"
    if prefix is not None:
        found = [group for group in groups if fold(group.stem) == fold(prefix).rstrip("._- ")]
    else:
        found = [
            g
            for g in groups
            if fold(g.stem) in _DETECTIONS
            and all(holds_detections(layer, f, False) for f in g.columns.values())
        ]
        if len(found) != 1:
            found = [
                g for g in groups if all(holds_detections(layer, f) for f in g.columns.values())
            ] or [g for g in groups if fold(g.stem) in _DETECTIONS]
    if len(found) != 1:
        raise InputError(
            f"Layer “{layer.name}”: it is not clear which fields hold the detections. Set PREFIX "
            f"to the start of their names, or choose them as HISTORY. Numbered fields start with: "
            f"{stems}."
        )
    return found[0]


def _in_runs(numbers: list[int]) -> bool:
    """Whether they rise, with at least two to some season."""
    return numbers == sorted(numbers) and 1 < len(set(numbers)) < len(numbers)


def seasons_of(suffixes: list[str]) -> Integers | None:
    """From endings such as 1993_nov, 2.3 (season 2, visit 3) or 991 (1999, visit 1)."""
    pairs = [re.fullmatch(r"(\d+)[\s._-]+\w+", suffix, re.ASCII) for suffix in suffixes]
    leading = [int(pair[1]) for pair in pairs if pair]
    if len(leading) == len(suffixes) and _in_runs(leading):
        return np.array(leading)
    years = _years(suffixes)
    return np.array(years) if years and _in_runs(years) else None


def match_columns(
    other: Group, history: Group, season: Integers | None, by_order: bool
) -> list[str] | None:
    """The field of `other` that goes with each visit, whether it has one per visit or per
    season."""
    if set(history.columns) <= set(other.columns):
        return [other.columns[suffix] for suffix in history.columns]
    names = list(other.columns.values())
    if season is not None:
        leading = {
            int(re.split(r"\D", suffix)[0] or -1): name for suffix, name in other.columns.items()
        }
        if len(leading) == len(names) and set(season) <= set(leading):
            return [leading[number] for number in season]
        seasons, place = np.unique(season, return_inverse=True)
        if len(names) == len(seasons) and (
            by_order or list(leading) == list(range(1, len(names) + 1))
        ):
            return [names[k] for k in place]
    return names if by_order and len(names) == len(history.columns) else None
