"""Fields that look as if they should bear on the result, and were not used."""

import re
from collections.abc import Collection

from ..messages import first_few
from .clock_times import looks_like_clock_times
from .dates import is_date, looks_like_dates
from .headings import Kind, is_ignored, kind_of
from .layer import Layer
from .numbers import is_missing
from .values import distinct, is_numeric

_LEAST_SERIES = 3  # of headings such as 1, 2, 3, which are usually a record of effort


def _varies(layer: Layer, field: str) -> bool:
    """A field that says the same of every row cannot set any apart."""
    codes, words = distinct(layer.columns[field])
    used = {"" if is_missing(words[code]) else words[code] for code in set(codes.tolist())}
    return len(used) > 1


def _holds_times(layer: Layer, field: str) -> bool:
    if is_numeric(layer.columns[field]):
        return False
    return looks_like_dates(layer, field) or looks_like_clock_times(layer, field)


def _is_day_heading(field: str) -> bool:
    return bool(re.fullmatch(r"[XV]?\d+([ ./-]\w+)?", field)) or is_date(field.removeprefix("X"))


def _overlooked_fields(layer: Layer, watched: Collection[Kind]) -> dict[Kind, list[str]]:
    """Among those that were given no meaning. If one was copied to an output, or can be used in
    some other way, it counts only if it is of a `watched` kind."""
    ledger = layer.ledger
    idle = [
        name
        for name in layer.columns
        if not (name in ledger.roles or name in ledger.needless or is_ignored(layer, name))
    ]
    days = [name for name in idle if _is_day_heading(name)]
    found: dict[Kind, list[str]] = {}
    for name in idle:
        kind = Kind.EFFORT if name in days and len(days) >= _LEAST_SERIES else kind_of(name)
        if name in ledger.kept:
            only_named_so = kind is Kind.TIME and not _holds_times(layer, name)
            kind = kind if kind in watched and not only_named_so else None
        if kind and _varies(layer, name):
            found.setdefault(kind, []).append(name)
    return found


def warn_of_overlooked(layer: Layer, watched: Collection[Kind]) -> None:
    for kind, names in _overlooked_fields(layer, watched).items():
        looks, was = ("looks", "is") if len(names) == 1 else ("look", "are")
        layer.feedback.warn(
            f"Layer “{layer.name}”: {first_few(names)} {looks} like {kind.noun}, but {was} not "
            f"used as that. {kind.advice} If that is as it should be, list the field under IGNORE."
        )
