"""A report: one self-contained HTML page, in which all text is escaped."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..version import VERSION

_TEMPLATE = Path(__file__).parents[2] / "resources" / "report.html"


@dataclass(frozen=True)
class Picture:
    png: str  # base64
    width: int
    caption: str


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

    def with_verdict(self, verdict: Verdict) -> "Page":
        """The page with the verdict in its first box, and not repeated among the warnings."""
        warnings = [line for line in self.warnings if line != verdict.text]
        return replace(self, warnings=warnings, verdict=verdict)

    def write(self, path: Path) -> None:
        import jinja2

        templates = jinja2.Environment(autoescape=True, trim_blocks=True)
        template = templates.from_string(_TEMPLATE.read_text(encoding="utf-8"))
        path.write_text(template.render(page=self, version=VERSION), encoding="utf-8")


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, or to a whole number if it has more. NaN is empty."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞"
    text = f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    """Rounded, but never to 100%, nor to 0% unless it is."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.0%}" if 0.0995 <= share < 0.985 else f"{share:.1%}"


def interval(lower: float, upper: float, form: str = "") -> str:
    """` (95% interval … to …)`, or nothing if there is none."""
    if math.isnan(lower):
        return ""
    ends = (format(end, form) if form else number(end) for end in (lower, upper))
    return " (95% interval {} to {})".format(*ends)
