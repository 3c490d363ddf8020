"""The options of a choice."""

from __future__ import annotations

from enum import IntEnum


class Options(IntEnum):
    """Each option has a number, a key (its name, in either case) and a label for the dialog.

    Scripts use the numbers and the keys, and saved fits hold the numbers, so neither may change.
    An option without a label is not offered, and comes last.
    """

    label: str

    def __new__(cls, number: int, label: str = "") -> Options:
        option = int.__new__(cls, number)
        option._value_ = number
        option.label = label
        return option

    @property
    def key(self) -> str:
        return self.name.lower()


def options_from(name: str, rows: list[tuple[int, str, str]]) -> list[Options]:
    """For a choice whose options come from several places: each one's number, key and label."""
    members = [(key.upper(), (number, label)) for number, key, label in rows]
    return list(Options(name, members))  # type: ignore[arg-type, call-overload]
