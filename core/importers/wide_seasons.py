"""The season, number and date of each visit, from the headings of a wide table."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Integers
from ..messages import InputError
from ..survey.seasons import season_of_days, warn_if_seasons_cut_a_run
from ..tables.dates import are_serial_dates, is_date, times_together
from ..tables.layer import Layer, fold
from .wide_columns import Series, is_year, tokens

_SEASON_WORDS = ("s", "y", "yr", "year", "season", "session", "p", "primary")
_VISIT_WORDS = ("v", "visit", "survey", "rep", "occ", "occasion", "sample")
_SETTLE = "Set VISITS_PER_SEASON, and if need be give the fields in their order as HISTORY."


@dataclass(frozen=True)
class Calendar:
    """An entry for each field of the history."""

    season: Integers | None
    visit: Integers  # from 1 within the season
    days: np.ndarray | None


def heading_days(layer: Layer, fields: list[str]) -> np.ndarray | None:
    """If every heading is a date, or a word and a date. A span of dates counts as its first."""
    written = [re.sub(r"(?<=\d{4}-\d\d-\d\d)_\d{4}-\d\d-\d\d$", "", field) for field in fields]
    if not all(map(is_date, written)):
        written = [re.sub(r"^\D*", "", field) for field in written]
    if not (all(map(is_date, written)) or (are_serial_dates(written) and _are_recent(written))):
        return None
    header = replace(
        layer,
        columns={"the header": np.array(written, object)},
        rows=np.ones(len(fields), int),
        geometry=None,
    )
    return times_together(header, ["the header"])[0].days


def _are_recent(serials: list[str]) -> bool:
    """Lower numbers are more likely a year and a visit, as in 20211."""
    return all(float(serial.replace(",", ".")) > 25_000 for serial in serials)


def _full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 69 else 2000)


def _run_together(numbers: list[str]) -> tuple[list[int], list[int]] | None:
    """The seasons and visits in numbers such as 991 (1999, visit 1), 203 or 23."""
    if len({len(number) for number in numbers}) != 1 or len(numbers[0]) not in (2, 3, 5):
        return None
    for digits in (1, 2):
        if len(numbers[0]) <= digits:
            break
        season = [int(number[:-digits]) for number in numbers]
        visit = [int(number[-digits:]) for number in numbers]
        if len(numbers[0]) - digits > 1:
            season = list(map(_full_year, season))
        firsts = pd.Series(visit).groupby(season).min()
        if (
            (firsts == 1).all()
            and 1 < len(firsts) < len(numbers)
            and np.diff(firsts.index).max() < 6
        ):
            return season, visit
    return None


def _word_before(heading: str, part: int) -> str:
    """That before one of the heading's numbers."""
    parts = ["", *map(fold, tokens(heading))]
    before = [word for word, token in itertools.pairwise(parts) if token.isdecimal()]
    return before[part]


def _in_runs(numbers: list[int]) -> bool:
    return numbers == sorted(numbers)


def _count_within(season: list[int], visit: list[int]) -> bool:
    """Whether the visits' numbers count up within each season, as a day of the month does not."""
    groups = [sorted(own) for _, own in pd.Series(visit).groupby(season)]
    from_one = [own == list(range(1, len(own) + 1)) for own in groups]
    throughout = visit == list(range(1, len(visit) + 1))
    return 1 < len(groups) < len(season) and (throughout or 2 * sum(from_one) > len(groups))


def _season_part(layer: Layer, history: Series, first: list[int], second: list[int]) -> int | None:
    """Which of two numbers is the season, where neither is a year. None if neither can be."""
    heading = history.fields[0]
    before = [_word_before(heading, part) for part in (0, 1)]
    could_be = [_count_within(first, second), _count_within(second, first)]
    if before[0] in _VISIT_WORDS and before[1].isalpha() and before[1] not in _SEASON_WORDS:
        return None  # a visit and then, say, its observer
    if could_be.count(True) < 2:
        return could_be.index(True) if any(could_be) else None
    marked = [word in _SEASON_WORDS for word in before]
    if marked == [False, True]:
        return 1
    if (_in_runs(first) and not marked[1]) or before[1] in _VISIT_WORDS:
        return 0
    if _in_runs(second) and before[0] in _VISIT_WORDS:
        return 1
    raise InputError(
        f"Layer “{layer.name}”: in headings such as “{heading}” and “{history.fields[1]}”, either "
        f"number could be the season. {_SETTLE}"
    )


def _labelled(layer: Layer, history: Series) -> tuple[list[int], list[int] | None] | None:
    """The seasons that the headings state; and the visits' numbers, if they state those too."""
    numbers = [[token for token in key if token.isdecimal()] for key in history.keys]
    if not all(numbers):
        return None
    has_labels = numbers != list(map(list, history.keys))
    years = [[int(token) for token in own if is_year(token)] for own in numbers]
    if all(years):
        rest = [[int(token) for token in own if not is_year(token)] for own in numbers]
        numbered = all(len(own) == 1 for own in rest) and not has_labels
        return [own[0] for own in years], [own[0] for own in rest] if numbered else None
    if len({len(own) for own in numbers}) > 1:
        raise InputError(
            f"Layer “{layer.name}”: the numbering of the visits starts again, or changes its form, "
            f"between “{history.fields[0]}” and “{history.fields[-1]}”. {_SETTLE}"
        )
    first, *others = (list(map(int, part)) for part in zip(*numbers, strict=True))
    if has_labels:  # as in 1_nov; but in May1 the number is a visit's, and in 1 May a day's
        numbered_first = history.keys[0][0].isdecimal() and not others
        in_runs = _in_runs(first) and len(set(first)) < len(first)
        return (first, None) if numbered_first and in_runs else None
    if not others:
        return _run_together([own[0] for own in numbers])
    part = _season_part(layer, history, first, others[0]) if len(others) == 1 else None
    if part is None:
        return (first, None) if len(others) > 1 and _in_runs(first) and first[0] == 1 else None
    return (first, others[0]) if part == 0 else (others[0], first)


def _by_months(layer: Layer, fields: list[str], start_month: int) -> Integers | None:
    """The seasons, if the headings are months with their years, in order of time."""
    written = [" ".join(["1", *sorted(tokens(field)[-2:], key=str.isdecimal)]) for field in fields]
    named = all(re.fullmatch(r"1 [A-Za-z]+ \d{4}", text) for text in written)
    days = heading_days(layer, written) if named else None
    if days is None or (np.diff(days).astype(int) <= 0).any():
        return None
    season = season_of_days(days, start_month)
    warn_if_seasons_cut_a_run(days, season, layer.feedback)
    return season


def _numbered(season: Integers, order: list[int] | None = None) -> Integers:
    """From 1 within each season, in the given order or else as they stand."""
    ranks = pd.Series(order or range(len(season))).groupby(season).rank(method="first")
    return np.asarray(ranks, int)


def _check_order(layer: Layer, history: Series, seasons_rest_on_it: bool) -> None:
    """The file's order stands, but a program may have sorted y10 before y2."""
    if not all(len(key) == 1 and key[0].isdecimal() for key in history.keys):
        return
    written = [key[0] for key in history.keys]
    numbers = list(map(int, written))
    if _in_runs(numbers) or _run_together(written):
        return
    place = next(k for k in range(1, len(numbers)) if numbers[k] < numbers[k - 1])
    before, after = history.fields[place - 1 : place + 1]
    problem = f"Layer “{layer.name}”: “{after}” comes after “{before}”."
    if seasons_rest_on_it and written == sorted(written):
        raise InputError(
            f"{problem} The seasons depend on the order, so give the fields in the order of the "
            "visits as HISTORY."
        )
    layer.feedback.warn(
        f"{problem} The visits are taken in the order of the file. For another, give HISTORY."
    )


def _in_equal_seasons(layer: Layer, history: Series, each: int, ordered: bool) -> Calendar:
    count = len(history.fields)
    if count % each:
        raise InputError(
            f"Layer “{layer.name}” has {count} visits, but VISITS_PER_SEASON is {each}, which "
            "does not divide them."
        )
    season = np.arange(count) // each + 1
    try:
        stated = None if ordered else _labelled(layer, history)
    except InputError:
        stated = None
    if stated and len(set(stated[0])) > 1:
        _, place, sizes = np.unique(stated[0], return_inverse=True, return_counts=True)
        if (sizes == each).all():
            return Calendar(place + 1, _numbered(place, stated[1]), None)
        layer.feedback.warn(
            f"Layer “{layer.name}”: the headings suggest {len(sizes)} seasons, but "
            f"VISITS_PER_SEASON is {each}, which makes {count // each} in the order of the fields."
        )
    return Calendar(season, _numbered(season), None)


def read_calendar(
    layer: Layer, history: Series, each: int | None, ordered: bool, start_month: int
) -> Calendar:
    """`each` is the number of visits in a season, and `ordered` says that the user gave the
    order."""
    days = heading_days(layer, history.fields)
    if not ordered and days is None:
        _check_order(layer, history, seasons_rest_on_it=each is not None)
    if each is not None:
        return replace(_in_equal_seasons(layer, history, each, ordered), days=days)
    if days is not None:
        season = season_of_days(days, start_month)
        return Calendar(season, _numbered(season), days)
    if (monthly := _by_months(layer, history.fields, start_month)) is not None:
        return Calendar(monthly, _numbered(monthly), None)
    stated = _labelled(layer, history)
    if stated is None or len(set(stated[0])) == 1:
        return Calendar(None, np.arange(len(history.fields)) + 1, None)
    season = np.array(stated[0])
    return Calendar(season, _numbered(season, None if ordered else stated[1]), None)
