"""What the engine tells the user: errors in the input, notes, warnings and progress."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field


class InputError(Exception):
    """The input cannot be used. The message says where and why, and is shown as it is."""


class UnreadableRaster(InputError):
    """The engine's GDAL cannot open a raster, though that of QGIS may."""


@dataclass
class Feedback:
    """Collects notes and warnings for the report. Subclasses also pass them on as they come."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    omissions: set[str] = field(default_factory=set)  # those of both that tell of data left out

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def note_left_out(self, text: str) -> None:
        self.omissions.add(text)
        self.note(text)

    def warn_left_out(self, text: str) -> None:
        self.omissions.add(text)
        self.warn(text)

    def copy(self) -> Feedback:
        """Of what has been said so far. It passes nothing on."""
        other = Feedback()
        other.pass_on(self)
        return other

    def pass_on(self, other: Feedback) -> None:
        """What was said to another."""
        self.omissions |= other.omissions
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)

    def progress(self, stage: str, share: float, seconds_left: float | None = None) -> None:
        """Report the share of the whole job that is done, from 0 to 1."""


def first_few(items: Iterable[object], limit: int = 5) -> str:
    """Quote the first few items and count the rest."""
    quoted = [f"“{str(item)[:60]}”" for item in items]
    rest = f" and {len(quoted) - limit:,} more" if len(quoted) > limit else ""
    return ", ".join(quoted[:limit]) + rest


def counted(count: float, noun: str) -> str:
    """`1 site`, `2,112 sites`."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
