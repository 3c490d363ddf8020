"""A table, with or without geometry, that remembers where its rows came from."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from ..arrays import Flags, Integers, Shapes
from ..messages import Feedback, InputError, counted, first_few
from ..spec.choices import DateOrder, Decimal
from .ledger import Ledger

Column = NDArray[Any]  # text as objects with None; whole numbers are masked where null


@dataclass(frozen=True)
class Spelling:
    """How a table writes its text, where the user has had to say."""

    encoding: str | None = None
    decimal: Decimal = Decimal.DETECT
    date_order: DateOrder = DateOrder.DETECT
    header_row: int | None = None  # 0 if there is no header
    match_case: bool = False  # whether names that differ only in case are different
    ignored: tuple[str, ...] = ()  # fields to which no meaning is to be given


@dataclass(frozen=True)
class Layer:
    name: str
    columns: dict[str, Column]
    rows: Integers  # the number by which the user finds each row
    geometry: Shapes | None = None
    crs: CRS | None = None
    spelling: Spelling = Spelling()
    feedback: Feedback = field(default_factory=Feedback)
    ledger: Ledger = field(default_factory=Ledger)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Integers | Flags) -> "Layer":
        return replace(
            self,
            columns={name: column[which] for name, column in self.columns.items()},
            rows=self.rows[which],
            geometry=None if self.geometry is None else self.geometry[which],
        )

    def without(self, unwanted: Flags, reason: str, advice: str | None = None) -> "Layer":
        """Leave rows out, and say so in the ledger. With `advice`, also warn of them.

        `reason` follows a count of rows, as in "3 with no date".
        """
        self.ledger.leave_out(unwanted.sum(), reason)
        if advice is not None and unwanted.any():
            self.feedback.warn_left_out(
                f"Layer “{self.name}”: {counted(unwanted.sum(), 'row')} {reason} left out (rows "
                f"{first_few(self.rows[unwanted])}). {advice}".rstrip()
            )
        return self.take(~unwanted) if unwanted.any() else self

    def find(self, name: str) -> str | None:
        """The field that a name means: itself, or the one field that differs only in form."""
        if name in self.columns:
            return name
        # QGIS shows undecodable letters as U+FFFD, and the columns under a title as field_N.
        pattern = re.escape(fold(name)).replace("\ufffd", ".{1,2}")
        matches = [known for known in self.columns if re.fullmatch(pattern, fold(known))]
        position = re.fullmatch(r"field_([1-9]\d*)", name)
        if not matches and position:
            matches = list(self.columns)[int(position[1]) - 1 :][:1]
        return matches[0] if len(matches) == 1 else None

    def field(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"Layer “{self.name}” has no field “{name}”. "
                f"Its fields are {first_few(self.columns, 20) or 'none'}."
            )
        return found

    def column(self, name: str) -> Column:
        return self.columns[self.field(name)]

    def place(self, name: str | None = None, index: int | None = None) -> str:
        """The start of a message about a field, a row or a cell."""
        parts = [f"Layer “{self.name}”"]
        if name is not None:
            parts.append(f"field “{self.find(name) or name}”")
        if index is not None:
            parts.append(f"row {self.rows[index]}")
        return ", ".join(parts)

    def replacing(self, new: dict[str, Column]) -> "Layer":
        """Add fields that an earlier run may have left, in place of those."""
        added = {fold(name) for name in new}
        return replace(
            self, columns={n: c for n, c in self.columns.items() if fold(n) not in added} | new
        )

    def with_columns(self, new: dict[str, Column]) -> "Layer":
        """Add fields. An earlier field of the same name is kept under another."""
        added = {fold(name) for name in new}
        columns: dict[str, Column] = {}
        for name, column in self.columns.items():
            if fold(name) in added:
                kept = unused_name(name, [*self.columns, *new, *columns])
                self.feedback.note(f"{self.place(name)} is kept in the output as “{kept}”.")
                name = kept
            columns[name] = column
        return replace(self, columns=columns | new)


def new_layer(
    name: str, columns: dict[str, Column], geometry: Shapes | None = None, crs: CRS | None = None
) -> Layer:
    size = len(geometry if geometry is not None else next(iter(columns.values())))
    return Layer(name, columns, np.arange(1, size + 1), geometry, crs)


def _joined(parts: list[Column | None], sizes: list[int]) -> Column:
    """Null where a part lacks the field. Parts of different types become text."""
    types = {part.dtype for part in parts if part is not None}
    dtype = types.pop() if len(types) == 1 else np.dtype(object)
    filled = [
        np.ma.masked_all(size, dtype) if part is None else np.ma.array(part, dtype=dtype)
        for part, size in zip(parts, sizes, strict=True)
    ]
    column = np.ma.concatenate(filled)
    return np.array(column.tolist(), object) if dtype.kind == "O" else column


def stacked(layers: list[Layer]) -> Layer:
    """One below another, with their rows numbered afresh."""
    if len(layers) == 1:
        return layers[0]
    sizes = [len(layer) for layer in layers]
    names = dict.fromkeys(name for layer in layers for name in layer.columns)
    columns = {name: _joined([one.columns.get(name) for one in layers], sizes) for name in names}
    shapes = [layer.geometry for layer in layers if layer.geometry is not None]
    return replace(
        layers[0],
        columns=columns,
        rows=np.arange(1, sum(sizes) + 1),
        geometry=np.concatenate(shapes) if shapes else None,
    )


def layer_of_rows(name: str, rows: list[dict[str, Any]]) -> Layer:
    """A value that a row lacks is null."""
    columns: dict[str, Column] = {}
    for title in dict.fromkeys(title for row in rows for title in row):
        values = [row.get(title) for row in rows]
        example = next((value for value in values if value is not None), np.nan)
        if isinstance(example, str):
            columns[title] = np.array(values, object)
        elif isinstance(example, float):
            columns[title] = np.array(values, float)
        else:
            filled = [example if value is None else value for value in values]
            columns[title] = np.ma.array(filled, mask=[value is None for value in values])
    return new_layer(name, columns)


def fold(text: str) -> str:
    """Text without the differences that people do not mean: case, spacing, Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def unused_name(name: str, taken: Iterable[str]) -> str:
    """`name`, numbered if need be. GeoPackages ignore case, so this does too."""
    folded = {fold(other) for other in taken}
    candidate = name
    number = 1
    while fold(candidate) in folded:
        number += 1
        candidate = f"{name}_{number}"
    return candidate
