"""The series among a wide table's headings: y.1, y.2, date.1 ..., or det991, or v1_2021."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..arrays import Integers
from ..messages import InputError, first_few
from ..tables import headings
from ..tables.headings import EFFORT_FIELDS, Kind, bare, is_ignored, kind_of, words
from ..tables.layer import Layer, fold
from ..tables.values import answers, parsed_numbers

Key = tuple[str, ...]  # the numbers in a heading, and words such as months that count as they do

_MONTHS = re.compile(
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|"
    r"oct(ober)?|nov(ember)?|dec(ember)?"
)
_LABELS = re.compile(r"[a-z]|spring|summer|autumn|fall|winter|am|pm|early|mid|late")
_SURE_STEMS = ("y", "det", "detect", "detection", "detections", "detected")
_LIKELY_STEMS = (
    "",
    *headings.names("occ visit survey occasion rep count field sample v day night week"),
)
_VISIT_STEMS = headings.names(
    "day doy jul julian jdate tod dur wind temp temperature rain cloud sky noise weather observer "
    "obs ivel moon method"
)
_SITE_STEMS = headings.names(
    "pc pca pcoa comp component axis dim nmds mds dca cca factor bio bioclim band class lc "
    "landcover hab habitat mem covariate sitecov"
)


@dataclass(frozen=True)
class Series:
    """In the order in which the fields stand."""

    stem: str  # as it is written
    fields: list[str]
    keys: list[Key]

    @classmethod
    def in_order(cls, fields: list[str]) -> "Series":
        return cls("", fields, [(str(k + 1),) for k in range(len(fields))])

    def only(self, fields: list[str]) -> "Series":
        return Series(self.stem, fields, [self.keys[self.fields.index(name)] for name in fields])

    @property
    def is_effort(self) -> bool:
        return bare(self.stem) in map(bare, EFFORT_FIELDS)

    @property
    def sounds_of_visits(self) -> bool:
        by_word = bool(set(words(self.stem)) & set(_VISIT_STEMS))
        return by_word or kind_of(self.stem) in (Kind.EFFORT, Kind.TIME)

    @property
    def sounds_of_sites(self) -> bool:
        return bare(self.stem) in _SITE_STEMS


def tokens(heading: str) -> list[str]:
    """Its words and numbers. That of `1st` is `1`."""
    return re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", " ", heading))


def is_year(token: str) -> bool:
    return len(token) == 4 and token.isdecimal() and 1900 <= int(token) <= 2100


def _split(heading: str, months: bool, labels: bool) -> tuple[str, Key]:
    """The stem and the key. Those words that are labels in this table go in the key."""
    parts = tokens(heading)
    stem: list[str] = []
    key: list[str] = []
    for place, part in enumerate(parts):
        word = fold(part)
        last = place == len(parts) - 1 and key
        is_label = (months and _MONTHS.fullmatch(word)) or (
            labels and last and _LABELS.fullmatch(word)
        )
        if part.isdecimal() or is_label:
            key.append(word)
        else:
            stem.append(part)
    plain = re.match(r"\D*?(?=[\s._\-(\[]*\d)", heading)
    written = plain[0] if plain and tokens(plain[0]) == stem else "_".join(stem)
    return written, tuple(key)


def _opening(heading: str) -> str:
    """What comes before its first number."""
    return bare(re.split(r"\d", heading)[0])


def series_of(layer: Layer, without: list[str | None]) -> list[Series]:
    names = [name for name in layer.columns if name not in without]
    used = {fold(token) for name in names for token in tokens(name)}
    endings = {fold(tokens(name)[-1]) for name in names if re.search(r"\d[\W_]*[^\W\d_]+$", name)}
    months = len(list(filter(_MONTHS.fullmatch, used))) > 1 or any(map(_MONTHS.fullmatch, endings))
    labels = len(list(filter(_LABELS.fullmatch, endings))) > 1
    parts = {
        name: _split(name, months or bool(re.search(r"\d\W[A-Za-z]{3}\W\d", name)), labels)
        for name in names
    }
    sizes = Counter(bare(stem) for stem, key in parts.values() if key)
    found: dict[str, Series] = {}
    for name, (stem, key) in parts.items():
        own = bare(stem)
        # One heading of a series may have a remark after its number, as in Survey4_night.
        if sizes[own] == 1 and _opening(name) and sizes[_opening(name)] > 1:
            taken = [other for one, other in parts.values() if bare(one) == _opening(name)]
            own = own if key in taken else _opening(name)
        if key:
            series = found.setdefault(own, Series(stem if own == bare(stem) else own, [], []))
            series.fields.append(name)
            series.keys.append(key)
    return [series for series in found.values() if len(series.fields) > 1]


def warn_of_strays(layer: Layer, history: Series) -> None:
    """Of a field amid the detections that is numbered as they are, but is spelled otherwise."""
    names = list(layer.columns)
    places = [names.index(name) for name in history.fields]
    for name in names[max(min(places) - 1, 0) : max(places) + 2]:
        key = _split(name, months=False, labels=False)[1]
        unused = name not in layer.ledger.roles and not is_ignored(layer, name)
        fits = len(key) == 1 and key not in history.keys and int(key[0]) <= len(places) + 1
        if unused and fits and len(history.keys[0]) == 1 and not answers(layer, name)[1].any():
            layer.feedback.warn(
                f"{layer.place(name)} stands among the detections, but is not read as one of them. "
                "If it is one, choose them all as HISTORY."
            )


def _could_be_detections(layer: Layer, series: Series) -> bool:
    """Whether all of it is results, and some are 0."""
    read = [answers(layer, field) for field in series.fields]
    return not any(stray.any() for _, stray in read) and any((said == 0).any() for said, _ in read)


def _is_binary(layer: Layer, series: Series) -> bool:
    return not any((parsed_numbers(layer, field)[0] > 1).any() for field in series.fields)


def _with_prefix(layer: Layer, every: list[Series], prefix: str) -> list[Series]:
    found = [series for series in every if bare(series.stem) == bare(prefix)]
    starting = [name for name in layer.columns if fold(name).startswith(fold(prefix))]
    if found or len(starting) < 2:
        return found
    within = [series for series in every if set(starting) <= set(series.fields)]
    return [within[0].only(starting) if within else Series.in_order(starting)]


def _candidates(layer: Layer, every: list[Series]) -> list[Series]:
    """The first group of series that has any: by their names, and then by what they hold."""
    possible = [one for one in every if _could_be_detections(layer, one) and not one.is_effort]
    binary = [one for one in possible if _is_binary(layer, one)]
    sure = [one for one in every if bare(one.stem) in _SURE_STEMS]
    likely = [one for one in every if bare(one.stem) in _LIKELY_STEMS]
    unknown = [
        one
        for one in possible
        if not (one in likely or one.sounds_of_visits or one.sounds_of_sites)
    ]
    counts = [one for one in likely if one in possible and not one.sounds_of_visits]
    groups = (
        [one for one in sure if one in possible],
        [one for one in likely if one in binary],
        counts + [one for one in unknown if one in binary],
        sure,  # though it has a stray word, so that the message can name the cell
        unknown,
        possible,
        likely,
        every,
    )
    return next((group for group in groups if group), [])


def detection_series(layer: Layer, every: list[Series], prefix: str | None) -> Series:
    found = _candidates(layer, every) if prefix is None else _with_prefix(layer, every, prefix)
    if len(found) == 1:
        return found[0]
    if not every:
        raise InputError(
            f"Layer “{layer.name}” has no numbered fields, such as y1, y2 and y3. Choose those "
            "that hold the detections as HISTORY. A table with a row for each visit needs no "
            "importer: give it to a fit as its visits."
        )
    raise InputError(
        f"Layer “{layer.name}”: it is not clear which fields hold the detections. Set PREFIX to "
        "the start of their names, or choose them as HISTORY. Numbered fields start with: "
        f"{first_few([series.stem for series in found or every], 12)}."
    )


def _plain(key: Key) -> tuple[int | str, ...]:
    """Equal for `v01_2021` and `date_2021_1`."""
    ordered = sorted(key, key=lambda token: not is_year(token))
    return tuple(int(token) if token.isdecimal() else token for token in ordered)


def for_each_visit(other: Series, history: Series) -> list[str] | None:
    """The field of `other` that is numbered as each visit is."""
    by_key = dict(zip(map(_plain, other.keys), other.fields, strict=True))
    wanted = list(map(_plain, history.keys))
    return [by_key[key] for key in wanted] if set(wanted) <= set(by_key) else None


def for_each_season(other: Series, season: Integers, by_order: bool) -> list[str] | None:
    """For each visit, the field of `other` that is numbered as its season is, or from 1."""
    by_number = {_plain(key)[0]: name for key, name in zip(other.keys, other.fields, strict=True)}
    seasons, place = np.unique(season, return_inverse=True)
    if len(by_number) == len(other.fields) and set(seasons) <= set(by_number):
        return [by_number[number] for number in season]
    counted_from_one = list(by_number) == list(range(1, len(seasons) + 1))
    if len(other.fields) == len(seasons) and (by_order or counted_from_one):
        return [other.fields[k] for k in place]
    return None
