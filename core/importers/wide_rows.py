"""Which site each row of a wide table is, and in which season."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Integers, Texts
from ..messages import InputError, counted, first_few
from ..survey.seasons import season_numbers
from ..tables import headings
from ..tables.groups import RowGroups
from ..tables.ids import ids_or_row_numbers, labels, unique_ids
from ..tables.layer import Layer
from ..tables.ledger import Role
from ..tables.values import categories, is_numeric, numbers, parsed_numbers, refuse, texts
from . import fields

HISTORY_FIELDS = ("ch", "history", "detection_history", "encounter_history", "eh")
_SEASON_FIELDS = ("season", "year", "session", "yr")
ROW_NUMBERS = ("field_1", "X")  # as R leaves them


@dataclass(frozen=True)
class Rows:
    """Those of a table of histories."""

    table: str  # its name
    field: str | None  # that of the ids; without one they are the rows' numbers
    names: Texts  # each row's site
    numeric: bool
    season: Integers | None = None  # where a site has a row for each season

    def __len__(self) -> int:
        return len(self.names)

    @property
    def sites(self) -> "Rows":
        """With one row for each site."""
        return replace(self, names=RowGroups.by(self.names).names, season=None)


def _holds_labels(layer: Layer, field: str) -> bool:
    """Whether its values are all different, and are names or codes rather than measurements."""
    words = texts(layer, field)
    if len(set(words)) < len(layer) or headings.bare(field) in HISTORY_FIELDS:
        return False
    if fields.typed(layer, field).dtype == object:
        return not _are_histories(words)
    values = parsed_numbers(layer, field)[0]
    if np.array_equal(values, np.arange(1, len(layer) + 1)):
        return True
    codes = field == "field_1" and not (values % 1).any() and values.min() > 0
    return bool(codes and len(layer) > 3)


def _are_histories(words: Texts) -> bool:
    same_length = len({len(word) for word in words}) == 1 and len(words[0]) > 2
    return same_length and set("".join(words)) <= set("01.-") and len(words) > 2


def history_field(layer: Layer) -> str | None:
    """One of histories such as 01-10, known by its content."""
    found = [name for name in layer.columns if _are_histories(texts(layer, name))]
    with_zeros = [name for name in found if any(word[0] == "0" for word in texts(layer, name))]
    return with_zeros[0] if len(with_zeros) == 1 else None


def id_field(layer: Layer, *preferred: str | None) -> str | None:
    """A preferred one that is there, a usual name, or a first field of distinct labels."""
    named = [name for name in preferred if name and name not in ROW_NUMBERS and layer.find(name)]
    found = headings.guess(layer, named[0] if named else None, (*headings.SITE_FIELDS, "id"))
    first = next(iter(layer.columns), None)
    if found or first is None or headings.is_ignored(layer, first):
        return found
    return first if _holds_labels(layer, first) else None


def _could_be_ids(layer: Layer, field: str) -> bool:
    values = fields.typed(layer, field)
    return values.dtype.kind != "f" and len(set(texts(layer, field)) - {""}) == len(layer)


def _shared_ids(layer: Layer, others: list[Layer]) -> str | None:
    """A field that names the same sites in the histories and in another table."""
    for name in layer.columns:
        names = texts(layer, name)
        if re.search(r"\d", name) or only_count_the_rows(names) or not _could_be_ids(layer, name):
            continue
        for other in others:
            if (
                other.find(name)
                and _could_be_ids(other, name)
                and set(names) <= set(texts(other, name))
            ):
                return name
    return None


def _stacked_ids(layer: Layer) -> str | None:
    """A field of names that come once in each season."""
    for season in headings.matches(layer, _SEASON_FIELDS):
        for name in list(layer.columns)[:3]:
            names = texts(layer, name)
            is_text = fields.typed(layer, name).dtype == object and not _are_histories(names)
            once_each = len(set(zip(names, texts(layer, season), strict=True))) == len(layer)
            if is_text and once_each and name != season and len(set(names)) < len(layer):
                return name
    return None


def site_field(layer: Layer, others: list[Layer]) -> str | None:
    """That of a table of histories. A field that only counts its rows is the last resort."""
    found = id_field(layer)
    if found and not only_count_the_rows(texts(layer, found)):
        return found
    return _stacked_ids(layer) or _shared_ids(layer, others) or found


def with_frequencies(layer: Layer, counts: Integers) -> Layer:
    """A history with a frequency of n is n sites."""
    limits.check(counts.sum(), limits.CELLS, "sites", f"See the frequencies in “{layer.name}”.")
    if (counts != 1).any():
        layer.feedback.note(
            f"Layer “{layer.name}”: by their frequencies, {counted(len(counts), 'row')} stand for "
            f"{counted(counts.sum(), 'site')}."
        )
    return layer.take(np.repeat(np.arange(len(layer)), counts))


def expanded(layer: Layer) -> Layer:
    """By a field of frequencies, as RMark's tables have."""
    # Beside strings of histories, and no ids, any count is of sites.
    only_strings = headings.matches(layer, HISTORY_FIELDS) and not id_field(layer)
    counts_sites = ("n", "count", "sites", "n_sites", "number_of_sites") if only_strings else ()
    field = headings.guess(layer, None, ("freq", "frequency", *counts_sites))
    if field is None or parsed_numbers(layer, field)[1].any():
        return layer
    counts = numbers(layer, field)
    if not ((counts >= 0) & (counts % 1 == 0)).all():
        return layer
    own = id_field(layer)
    if own and own not in ROW_NUMBERS and (counts != 1).any():
        raise InputError(
            f"{layer.place(field)} could count the sites that share a history, but “{own}” names "
            "one site in each row. List one of the two under IGNORE."
        )
    layer.ledger.use([field], "the number of sites with that history")
    layer.ledger.leave_out((counts == 0).sum(), "with a frequency of 0")
    dropped = [field, own if (counts != 1).any() else None]
    others = {name: column for name, column in layer.columns.items() if name not in dropped}
    return with_frequencies(replace(layer, columns=others), counts.astype(int))


def _row_seasons(layer: Layer, field: str, start_month: int) -> Integers:
    """Seasons that have names, rather than numbers or dates, are numbered as they first appear."""
    with suppress(InputError):
        return season_numbers(layer, field, start_month)
    names = categories(layer, field)
    if (names == "").any():
        refuse(layer, field, names == "", "names no season.")
    seasons = RowGroups.by(names)
    layer.feedback.warn(
        f"{layer.place(field)}: the seasons are numbered from 1 in the order in which they first "
        f"appear, which is {first_few(seasons.names, 12)}. If that is not their order in time, "
        "number them yourself."
    )
    return seasons.of_row + 1


def _season_field(layer: Layer) -> str | None:
    """Of several, that which tells most rows apart."""
    found = headings.matches(layer, _SEASON_FIELDS)
    return max(found, key=lambda name: len(set(texts(layer, name))), default=None)


def read_rows(
    layer: Layer, field: str | None, season_field: str | None, start_month: int
) -> tuple[Rows, str | None]:
    """`field` is that of the ids. Also the field that gives each row's season, if there is one."""
    layer.ledger.use([field], Role.SITE)
    repeats = field is not None and len(set(texts(layer, field))) < len(layer)
    named = layer.field(season_field) if season_field else _season_field(layer)
    # Where each site has one row, a field of words such as "wet" is only a covariate.
    if named and not (season_field or repeats) and parsed_numbers(layer, named)[1].any():
        named = None
    season = _row_seasons(layer, named, start_month) if named else None
    if not (field and repeats):
        ids = ids_or_row_numbers(layer, field)
        return Rows(layer.name, field, ids.values, ids.numeric, season), named
    if season is None:
        try:
            unique_ids(layer, field)
        except InputError as error:
            advice = "If a site has a row for each season, name that field as SEASON."
            raise InputError(
                f"{error} {advice} If another field has the ids, name it as SITE_ID."
            ) from None
    assert season is not None
    names = labels(layer, field)
    if (names == "").any():
        refuse(layer, field, names == "", "names no site.")
    repeated = RowGroups.by(names + " " + season.astype(str).astype(object)).repeats
    if repeated.any():
        refuse(layer, field, repeated, f"has an earlier row for the same “{named}”.")
    return Rows(layer.name, field, names, is_numeric(layer.column(field)), season), named


def only_count_the_rows(names: Texts) -> bool:
    return list(names) == [str(k + 1) for k in range(len(names))]
