"""What a report holds. `writing` makes it one self-contained HTML page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .references import Work

Numbers = Mapping[str, Any]  # a table's columns, by their headings


class Doubt(str):
    """A sentence of bad news. An answer that has one is not shown in green."""


@dataclass(frozen=True)
class Picture:
    name: str  # of its files
    svg: str
    width: int
    caption: str
    numbers: dict[str, Numbers]  # what is drawn, by the name of each table


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    caption: str = ""
    text_columns: int = 1  # the leading columns, aligned left


Item = str | list[str] | Picture | Table  # a paragraph, a list, ...


@dataclass(frozen=True)
class Section:
    title: str
    items: list[Item]


class Verdict(NamedTuple):
    """What a fit's checks say."""

    passed: bool | None  # None if the fit was not checked
    lines: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.lines)


@dataclass(frozen=True)
class Page:
    """A report. Its `answer` says what was found, ahead of the warnings and the sections."""

    title: str
    answer: list[str]
    warnings: list[str]
    sections: list[Section]
    verdict: Verdict | None = None
    references: Sequence[Work] = ()
    unreliable: bool = False  # for a reason that the warnings give

    def with_verdict(self, verdict: Verdict) -> "Page":
        """The page with the verdict in its first box, and not repeated among the warnings."""
        warnings = [line for line in self.warnings if line != verdict.text]
        return replace(self, warnings=warnings, verdict=verdict)

    @property
    def tone(self) -> str:
        """Of the first box: bad if any of its news is, and plain for a fit that is unchecked."""
        passed = self.verdict.passed if self.verdict else True
        doubted = any(isinstance(line, Doubt) for line in self.answer)
        if doubted or self.unreliable or passed is False:
            return "bad"
        return "good" if passed else "plain"
