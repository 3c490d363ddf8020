"""What became of a table's fields and rows, kept as they are read."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Ledger:
    """Every part that is taken from a table shares the table's ledger."""

    roles: dict[str, str] = field(default_factory=dict)  # what each field was taken for
    kept: dict[str, str] = field(default_factory=dict)  # the output that each was copied to
    needless: set[str] = field(default_factory=set)  # known fields that would change no result
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by the reason

    def use(self, fields: Iterable[str | None], role: str) -> None:
        for name in filter(None, fields):
            self.roles.setdefault(name, role)

    def keep(self, fields: Iterable[str], output: str) -> None:
        for name in fields:
            self.kept.setdefault(name, output)

    def leave_out(self, rows: int, reason: str) -> None:
        """`reason` follows a count of rows, as in "3 with no date"."""
        if rows:
            self.left_out[reason] += int(rows)
