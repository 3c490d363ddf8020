"""Write a job's report: one self-contained HTML page, in which all text is escaped."""

import datetime
import os
import re
import shlex
from functools import cache, partial
from pathlib import Path
from typing import Any

from ..job import Job
from ..spec import catalogue
from ..spec.algorithm import Algorithm
from ..spec.choices import Month
from ..spec.common import Common
from ..spec.labels import with_labels
from ..storage.whole_files import write_file
from ..version import VERSION
from .downloads import file_stem, picture_downloads, table_downloads
from .page import Doubt, Page
from .provenance import Provenance, provenance_of

_TEMPLATE = Path(__file__).parents[2] / "resources" / "report.html"
_QUOTED_OR_MINUS = re.compile(r"“[^”]*”|(?<=[ (])-(?=\d)")
_PLAIN_ON_WINDOWS = re.compile(r"[\w=.:\\/+-]+")


def _in_double_quotes(text: str) -> str:
    """A backslash before a quote would escape it, so those are doubled, as quotes are."""
    text = re.sub(r'(\\+)(?="|$)', r"\1\1", text)
    return '"' + text.replace('"', '""') + '"' if text else ""


def _quoted_for_windows(word: str) -> str:
    """Even within quotes, the Command Prompt expands %NAME%, and ends at a line break."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    one_line = " ".join(word.splitlines())
    return "^%".join(map(_in_double_quotes, one_line.split("%")))


def command_of(provenance: Provenance, windows: bool = os.name == "nt") -> str:
    """One line, for a POSIX shell or for the Command Prompt."""
    words = ["occumap", "run", provenance.algorithm, *provenance.arguments]
    return " ".join(map(_quoted_for_windows if windows else shlex.quote, words))


def _worded(spec: type[Algorithm], text: str) -> str:
    """With the labels on the screen, and true minus signs."""
    text = with_labels(text, spec)
    return _QUOTED_OR_MINUS.sub(lambda found: "−" if found[0] == "-" else found[0], text)


def _date_in_words(date: str) -> str:
    day = datetime.date.fromisoformat(date)
    return f"{day.day} {list(Month)[day.month - 1].label} {day.year}"


def _title(page: Page, name: str | None) -> str:
    if name is None or page.title.endswith(f" {name}") or f"“{name}”" in page.title:
        return page.title
    return f"{name}: {page.title}"


@cache
def _template() -> Any:
    import jinja2

    templates = jinja2.Environment(autoescape=True, trim_blocks=True)
    templates.tests["doubt"] = lambda line: isinstance(line, Doubt)
    templates.globals.update(
        file_stem=file_stem, picture_downloads=picture_downloads, table_downloads=table_downloads
    )
    return templates.from_string(_TEMPLATE.read_text(encoding="utf-8"))


def write_report(job: Job, page: Page, provenance: Provenance | None = None) -> None:
    """Give `provenance` if the results are not this job's own, as for a saved fit."""
    provenance = provenance or provenance_of(job)
    maker = catalogue.algorithms().get(provenance.algorithm, job.spec)
    title = _title(page, job[Algorithm.NAME] or provenance.name)
    text = _template().render(
        page=page,
        title=title,
        prefix=file_stem(title),
        worded=partial(_worded, maker),
        provenance=provenance,
        algorithm=maker.title,
        date=provenance.date and _date_in_words(provenance.date),
        command=command_of(provenance),
        windows=os.name == "nt",
        references=sorted(set(page.references)),
        version=VERSION,
    )
    write_file(job.require(Common.REPORT), text.encode(errors="replace"))
