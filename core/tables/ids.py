"""Identifiers. They stay text, so `007` is not `7`; but a whole number matches across types."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Integers, Texts
from ..messages import InputError, counted, first_few
from .layer import Layer, fold
from .values import categories, distinct, is_numeric, refuse, texts

_WHOLE = re.compile(r"(-?)(0*)(\d+)(?:[.,]0+)?", re.ASCII)
_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_AS_TEXT = "Load the table with this field as text, or give the file by its path."


def _without_decimals(text: str) -> str:
    whole = _WHOLE.fullmatch(text)
    return "".join(whole.groups()) if whole else text


def _as_number(text: str) -> str:
    """Without the zeros that a field of numbers would drop."""
    if whole := _WHOLE.fullmatch(text):
        return whole[1] + whole[3]
    return repr(float(text)) if _NUMBER.fullmatch(text) else text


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

    def _check_alike_as_numbers(self, layer: Layer, field: str) -> None:
        """A field of numbers cannot tell `1.1` from `1.10`. It cannot tell `7` from `007` either,
        but there the id that is written as the number is the likely one."""
        keys = [_as_number(value) for value in self.values]
        shared = [key for key, count in Counter(keys).items() if count > 1]
        if not shared:
            return
        written = texts(layer, field)
        doubtful = np.isin(written, shared)
        if doubtful.any():
            alike = self.values[np.array(keys) == written[doubtful][0]]
            problem = (
                f"is a number, and so could be {first_few(alike)} of layer “{self.layer_name}”."
            )
            if _has_fractions(layer, field):
                refuse(layer, field, doubtful, f"{problem} {_AS_TEXT}")
            place = layer.place(field, int(np.argmax(doubtful)))
            layer.feedback.warn(f"{place}: “{written[doubtful][0]}” {problem} {_AS_TEXT}")

    def find(self, layer: Layer, field: str) -> Integers:
        """The row that each value of the field names, or −1."""
        column = layer.column(field)
        codes, wanted = distinct(column)
        present = np.bincount(codes, minlength=len(wanted))
        if is_numeric(column) and not self.numeric:
            self._check_alike_as_numbers(layer, field)
        forms: list[Callable[[str], str]] = [str, _without_decimals]
        if not layer.spelling.match_case:
            forms.append(fold)
        if self.numeric or is_numeric(column):
            forms.append(_as_number)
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


def _has_fractions(layer: Layer, field: str) -> bool:
    column = layer.column(field)
    return column.dtype.kind == "f" and bool((np.nan_to_num(column) % 1).any())


def labels(layer: Layer, field: str) -> Texts:
    """The names of sites or animals, where each may come many times. Empty where missing.

    As when ids are matched, `7.0` is `7`, `007` is not, and case and spacing make no difference.
    """
    if _has_fractions(layer, field):
        layer.feedback.warn(
            f"{layer.place(field)} holds names as decimal numbers, so 1.1 and 1.10 would be one. "
            + _AS_TEXT
        )
    codes, words = distinct(layer.column(field))
    plain = np.array([_without_decimals(word) for word in words], object)
    numbers = Counter(map(_as_number, set(plain)))
    if padded := sorted(word for word in set(plain) if numbers[_as_number(word)] > 1):
        layer.feedback.warn(
            f"{layer.place(field)} has names that differ only in their zeros, and these are kept "
            f"apart: {first_few(padded)}."
        )
    name = layer.field(field)
    return categories(replace(layer, columns={name: plain[codes]}), name)


def ids_or_row_numbers(layer: Layer, field: str | None) -> Ids:
    """Without a field, no other stands in for it."""
    return unique_ids(layer if field else replace(layer, columns={}), field)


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
            + (f" {_AS_TEXT}" if _has_fractions(layer, field) else "")
        )
    return Ids(values, is_numeric(layer.column(field)), layer.name)


def id_order(ids: Ids) -> Integers:
    """A canonical order, so that results do not depend on the order of the rows."""
    keys = [(len(text), text) for text in map(_without_decimals, ids.values)]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))
