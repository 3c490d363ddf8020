"""Rows that belong together, such as the visits to one site."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Flags, Integers, Texts
from .layer import Column, Layer
from .numbers import is_missing
from .values import distinct, is_numeric


def _codes(column: Column) -> Integers:
    """Equal for equal values, and −1 where there is none."""
    if is_numeric(column):
        codes = pd.factorize(np.ma.getdata(column))[0]
        return np.where(np.ma.getmaskarray(column), -1, codes)
    codes, words = distinct(column)
    missing = np.array([is_missing(word) for word in words])
    return np.where(missing[codes], -1, pd.factorize(np.array(words, object))[0][codes])


@dataclass(frozen=True)
class RowGroups:
    names: Texts  # in the order in which they first appear
    of_row: Integers
    first: Integers  # each one's first row

    @classmethod
    def by(cls, labels: np.ndarray) -> "RowGroups":
        of_row, names = pd.factorize(labels)
        return cls(np.asarray(names), of_row, np.unique(of_row, return_index=True)[1])

    def __len__(self) -> int:
        return len(self.names)

    @property
    def repeats(self) -> Flags:
        """The rows that are not the first of their group."""
        return np.asarray(self.first[self.of_row] != np.arange(len(self.of_row)))

    def _speaking_rows(self, codes: Integers) -> Integers:
        """Each group's first row that has a value. People often fill in only that one."""
        rows = self.first.copy()
        filled = np.flatnonzero(codes >= 0)[::-1]
        rows[self.of_row[filled]] = filled
        return rows

    def disagreeing(self, column: Column) -> Flags:
        """The rows whose value differs from an earlier one in their group."""
        codes = _codes(column)
        return np.asarray((codes >= 0) & (codes != codes[self._speaking_rows(codes)][self.of_row]))

    def one_row_each(self, layer: Layer, fields: list[str]) -> tuple[Layer, list[str]]:
        """With those of the fields that are the same throughout each group; and the others."""
        steady: dict[str, Column] = {}
        varying: list[str] = []
        for name in fields:
            column = layer.columns[name]
            if self.disagreeing(column).any():
                varying.append(name)
            else:
                steady[name] = column[self._speaking_rows(_codes(column))]
        return replace(replace(layer, columns={}).take(self.first), columns=steady), varying
