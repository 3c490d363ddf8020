"""The pages that Help buttons open: one for each algorithm, and the manual.

They link to one another, so the first call writes them all, into Processing's temporary folder.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from html import escape
from pathlib import Path
from string import Template

from qgis.core import QgsProcessingUtils

from ..core.spec import catalogue
from ..core.spec.algorithm import Algorithm
from . import markdown
from .algorithm_page import algorithm_page
from .engine.location import ROOT
from .runs.folders import new_folder
from .translation import tr

_DOCS = ROOT / "docs"
_CONTENTS = "index"  # the README, which lists the manual's pages


def _address(target: str) -> str:
    """The README's links start in the folder above the manual's."""
    if "://" in target or target.startswith("#"):
        return target
    path, mark, anchor = target.removeprefix("docs/").partition("#")
    if path.endswith("README.md"):
        return f"{_CONTENTS}.html{mark}{anchor}"
    if path.endswith(".md"):
        return f"{path.removesuffix('.md')}.html{mark}{anchor}"
    return ((_DOCS if (_DOCS / path).exists() else ROOT) / path).as_uri()


def _page_of(spec: type[Algorithm]) -> str:
    return f"algorithm-{spec.id}"


def _pages() -> Iterator[tuple[str, str, str]]:
    """Each one's name, title and body."""
    sources = {path.stem: path for path in _DOCS.glob("*.md")} | {_CONTENTS: ROOT / "README.md"}
    titles = {}
    for name, path in sources.items():
        text = path.read_text(encoding="utf-8")
        titles[name] = text.partition("\n")[0].lstrip("# ")
        yield name, titles[name], markdown.as_html(text, _address)
    for spec in catalogue.toolbox():
        links = {f"{page}.html": titles[page] for page in spec.manual if page in titles}
        yield _page_of(spec), tr(spec.title), algorithm_page(spec, links)


@cache
def _folder_within(temporary: str) -> Path:
    folder = new_folder(Path(temporary), "occumap-help")
    frame = Template((ROOT / "resources" / "help.html").read_text(encoding="utf-8"))
    contents = escape(tr("Contents of the manual"))
    for name, title, body in _pages():
        page = frame.substitute(title=escape(title), contents=contents, body=body)
        (folder / f"{name}.html").write_text(page, encoding="utf-8")
    return folder


def manual_url(page: str = _CONTENTS) -> str:
    """Of a page such as `walkthroughs` or `outputs#maps`; empty if it cannot be written."""
    name, mark, anchor = page.partition("#")
    try:
        folder = _folder_within(QgsProcessingUtils.tempFolder())
    except OSError:
        return ""
    return (folder / f"{name}.html").as_uri() + mark + anchor


def help_url(spec: type[Algorithm]) -> str:
    return manual_url(_page_of(spec))
