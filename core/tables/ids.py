"""Identifiers. They stay text, so `007` is not `7`; but a whole number matches across types."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Integers, Texts
from ..messages import InputError, counted, first_few
from .layer import Layer, fold
from .values import distinct, is_numeric, texts

_WHOLE = re.compile(r"(-?)(0*)(\d+)(?:[.,]0+)?", re.ASCII)


def _without_decimals(text: str) -> str:
    whole = _WHOLE.fullmatch(text)
    return "".join(whole.groups()) if whole else text


def _without_padding(text: str) -> str:
    whole = _WHOLE.fullmatch(text)
    return whole[1] + whole[3] if whole else text


@dataclass(frozen=True)
class Ids:
    """The unique ids of a layer's rows."""

    values: Texts
    numeric: bool
    layer_name: str

    def __len__(self) -> int:
        return len(self.values)

    def take(self, which: Integers) -> "Ids":
        return Ids(self.values[which], self.numeric, self.layer_name)

    def find(self, layer: Layer, field: str) -> Integers:
        """The row that each value of the field names, or −1."""
        column = layer.column(field)
        codes, wanted = distinct(column)
        present = np.bincount(codes, minlength=len(wanted))
        forms: list[Callable[[str], str]] = [str, _without_decimals, fold]
        if self.numeric or is_numeric(column):
            forms.append(_without_padding)
        found = np.full(len(wanted), -1)
        for form in forms:
            open_ = [k for k in np.flatnonzero((found < 0) & (present > 0)) if wanted[k]]
            if not open_:
                break
            keys = [form(value) for value in self.values]
            counts = Counter(keys)
            rows = {key: row for row, key in enumerate(keys) if counts[key] == 1}
            found[open_] = [rows.get(form(wanted[k]), -1) for k in open_]
            if form is fold and (matched := int(present[open_] @ (found[open_] >= 0))):
                layer.feedback.note(
                    f"{layer.place(field)}: {counted(matched, 'row')} matched to an id that "
                    "differs in case or spacing."
                )
        return found[codes]

    def locate(self, layer: Layer, field: str, needed: Flags | None = None) -> Integers:
        """As `find`, but every needed row must name a known id."""
        found = self.find(layer, field)
        unknown = found < 0 if needed is None else (found < 0) & needed
        if unknown.any():
            names = dict.fromkeys(texts(layer, field)[unknown])
            raise InputError(
                f"{layer.place(field)}: {counted(unknown.sum(), 'row')} (the first is row "
                f"{layer.rows[np.argmax(unknown)]}) with an id that is not in layer "
                f"“{self.layer_name}”: {first_few(names)}. Ids there look like "
                f"{first_few(self.values[:2])}."
            )
        return found


def unique_ids(layer: Layer, field: str | None) -> Ids:
    """From the field; without one, from `cell_id` or `site_id`, or else the row numbers."""
    if len(layer) == 0:
        raise InputError(f"Layer “{layer.name}” has no rows.")
    field = field or layer.find("cell_id") or layer.find("site_id")
    if field is None:
        return Ids(np.arange(1, len(layer) + 1).astype(str).astype(object), True, layer.name)
    values = texts(layer, field)
    empty = values == ""
    if empty.any():
        raise InputError(
            f"{layer.place(field, int(np.argmax(empty)))}: the id is empty "
            f"({counted(empty.sum(), 'row')} in all). Every site needs one."
        )
    repeated = [value for value, count in Counter(values).items() if count > 1]
    if repeated:
        raise InputError(
            f"{layer.place(field)}: {counted(len(repeated), 'id')} used more than once: "
            f"{first_few(repeated)}. Each site needs its own."
        )
    return Ids(values, is_numeric(layer.column(field)), layer.name)


def id_order(ids: Ids) -> Integers:
    """A canonical order, so that results do not depend on the order of the rows."""
    keys = [(len(text), text) for text in map(_without_decimals, ids.values)]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))
