"""An importer's account of what it did with every field and row of its tables."""

from collections.abc import Collection
from dataclasses import dataclass

from ..messages import Feedback, counted, first_few
from ..tables.headings import Kind
from ..tables.layer import Layer
from ..tables.overlooked import warn_of_overlooked


@dataclass(frozen=True)
class Entry:
    """One table, as it was read."""

    layer: Layer
    rows: int
    watched: Collection[Kind]  # kinds of field that it is not enough to copy to an output

    @property
    def rows_in_words(self) -> str:
        left_out = self.layer.ledger.left_out
        if not left_out:
            return f"{counted(self.rows, 'row')}, all used"
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in left_out.items())
        used = self.rows - left_out.total()
        return f"{counted(self.rows, 'row')}, of which {used:,} are used. Left out: {reasons}"

    @property
    def fields(self) -> dict[str, list[str]]:
        """Every field, under what became of it."""
        ledger = self.layer.ledger
        taken: dict[str, list[str]] = {}
        kept: dict[str, list[str]] = {}
        unused = []
        for name in self.layer.columns:
            if name in ledger.roles:
                taken.setdefault(f"Taken for {ledger.roles[name]}", []).append(name)
            elif name in ledger.kept:
                kept.setdefault(f"Copied to the {ledger.kept[name]}", []).append(name)
            else:
                unused.append(name)
        return taken | kept | ({"Not used": unused} if unused else {})


def listed(fields: list[str]) -> str:
    """A long series by its ends."""
    if len(fields) <= 6:
        return first_few(fields, 6)
    return f"{len(fields)} fields, “{fields[0]}” to “{fields[-1]}”"


class Account:
    def __init__(self, feedback: Feedback) -> None:
        self.entries: list[Entry] = []
        self._feedback = feedback

    def enter(self, layer: Layer, watched: Collection[Kind] = (), rows: int | None = None) -> Layer:
        """`rows` counts those of a file that is streamed, of which `layer` is only the header."""
        self.entries.append(Entry(layer, len(layer) if rows is None else rows, watched))
        return layer

    def close(self) -> None:
        for entry in self.entries:
            sentences = [f"Layer “{entry.layer.name}”: {entry.rows_in_words}"]
            for fate, names in entry.fields.items():
                taken = fate.startswith("Taken")
                sentences.append(f"{fate}: {listed(names) if taken else first_few(names, 100)}")
            self._feedback.note(". ".join(sentences) + ".")
        for entry in self.entries:
            warn_of_overlooked(entry.layer, entry.watched)
