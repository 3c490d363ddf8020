"""The designs of several sources of visits, side by side as one.

A row is zero in the columns of every source but its own, and so are its multipliers of the other
sources' effects. So one predictor holds a separate regression for each source.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from ..arrays import Flags, Floats, Integers
from .design import Design, SourceDesign
from .terms import Variable
from .variables import Values, take


@dataclass(frozen=True)
class JoinedDesign(Design):
    """Levels, scales and ranges differ by source, so only the sources' own designs have any."""

    source: Variable = field(kw_only=True)  # which names each row's source
    designs: dict[str, Design] = field(kw_only=True)

    @classmethod
    def of(cls, source: Variable, designs: dict[str, Design]) -> "JoinedDesign":
        parts = designs.values()
        return cls(
            columns=[column for part in parts for column in part.columns],
            levels={},
            scaling={},
            ranges={},
            means=np.concatenate([part.means for part in parts]),
            spreads=np.concatenate([part.spreads for part in parts]),
            effects=[effect for part in parts for effect in part.effects],
            offsets=[offset for part in parts for offset in part.offsets],
            source=source,
            designs=designs,
        )

    @property
    def sources(self) -> list[SourceDesign]:
        sources = []
        columns = effects = slice(0, 0)
        for name, design in self.designs.items():
            columns = slice(columns.stop, columns.stop + len(design.columns))
            effects = slice(effects.stop, effects.stop + len(design.effects))
            sources.append(SourceDesign(name, design, columns, effects))
        return sources

    @property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys([self.source, *super().variables]))

    @property
    def labels(self) -> list[str]:
        return [f"{one.name}({' + '.join(one.design.labels) or '.'})" for one in self.sources]

    @property
    def names(self) -> list[str]:
        return [source.row(name) for source in self.sources for name in source.design.names]

    def places_of(self, source: SourceDesign) -> Integers:
        """Where the position of a source's own design is, within a position of this one."""
        log_sigmas = len(self.columns) + np.r_[source.effects]
        return np.asarray(np.r_[(source.columns, log_sigmas, *self.weights[source.effects])])

    def _divided(self, values: Values) -> Iterator[tuple[SourceDesign, Flags, Values]]:
        """Each source, with its rows and their values."""
        for source in self.sources:
            own = values[self.source] == source.name
            yield source, own, take(values, own)

    def matrix(self, values: Values, rows: int) -> Floats:
        matrix = np.zeros((rows, len(self.columns)))
        for source, own, its_values in self._divided(values):
            matrix[own, source.columns] = source.design.matrix(its_values, own.sum())
        return matrix

    def inputs(self, values: Values, rows: int) -> Floats:
        inputs = np.zeros((rows, 2 * len(self.effects) + bool(self.offsets)))
        for source, own, its_values in self._divided(values):
            its_inputs = source.design.inputs(its_values, own.sum())
            first = 2 * source.effects.start
            end = 2 * source.effects.stop
            inputs[own, first:end] = its_inputs[:, : end - first]
            if source.design.offsets:
                inputs[own, -1] = its_inputs[:, -1]
        return inputs

    def to_user_units(self) -> Floats:
        transforms = [design.to_user_units() for design in self.designs.values()]
        return np.asarray(linalg.block_diag(*transforms))

    def to_json(self) -> dict[str, Any]:
        sources = [(name, design.to_json()) for name, design in self.designs.items()]
        return {"source": self.source, "sources": sources}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "JoinedDesign":
        designs = {name: Design.from_json(design) for name, design in saved["sources"]}
        return cls.of(Variable(*saved["source"]), designs)
