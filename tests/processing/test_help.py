"""The toolbox's groups and search, tooltips, and the pages that Help buttons open."""

import re
from html import escape, unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from occumap.core.spec import catalogue
from occumap.core.spec.parameters import Text
from occumap.processing.help_pages import manual_url
from occumap.processing.markdown import as_html
from occumap.processing.parameters import definition_of
from qgis.core import QgsApplication
from qgis.gui import QgsProcessingToolboxProxyModel
from qgis.PyQt.QtCore import QModelIndex


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"occumap:{name}")


def path_of(url):
    return Path(unquote(urlsplit(url).path))


def children(model, parent):
    return [model.index(row, 0, parent) for row in range(model.rowCount(parent))]


def our_groups(toolbox):
    (ours,) = [one for one in children(toolbox, QModelIndex()) if one.data() == "OccuMap"]
    return children(toolbox, ours)


def test_the_groups_sort_in_the_order_of_work_and_keep_their_ids(run):
    toolbox = QgsProcessingToolboxProxyModel()
    titles = [group.data() for group in our_groups(toolbox)]
    assert titles[:5] == ["1. Prepare", "2. Fit", "3. Use a fit", "4. Plan a survey", "Set-up"]
    members = ("lattice", "occupancy", "check", "survey_effort", "install_engine")
    ids = [algorithm(name).groupId() for name in members]
    assert ids == ["prepare", "fit", "use", "plan", "setup"]


@pytest.mark.parametrize(
    "word, name",
    [
        ("multi-season", "dynamic_occupancy"),
        ("colext", "dynamic_occupancy"),
        ("extinction", "dynamic_occupancy"),
        ("SCR", "capture_recapture"),
        ("SABAP", "import_atlas"),
        ("AIC", "compare"),
        ("unmarked", "occupancy"),
    ],
)
def test_the_search_knows_users_words(run, word, name):
    toolbox = QgsProcessingToolboxProxyModel()
    toolbox.setFilterString(word)
    found = [one.data() for group in our_groups(toolbox) for one in children(toolbox, group)]
    assert algorithm(name).displayName() in found


def test_a_tooltip_is_text(run):
    tooltip = definition_of(Text("Formula", help="a <b & c").but(name="FORMULA")).toolTip()
    assert "a &lt;b &amp; c" in tooltip


def test_every_help_page_has_its_parameters(run):
    for name, spec in catalogue.algorithms().items():
        page = path_of(algorithm(name).helpUrl()).read_text(encoding="utf-8")
        assert f"<h1>{escape(spec.title)}</h1>" in page
        for one in (*spec.parameters.values(), *spec.values.values()):
            assert escape(one.label) in page and escape(one.help) in page


def test_every_link_in_the_pages_leads_somewhere(run):
    folder = path_of(manual_url("walkthroughs")).parent
    pages = {path: path.read_text(encoding="utf-8") for path in folder.glob("*.html")}
    assert len(pages) > 40
    broken = []
    for path, text in pages.items():
        for link in map(unescape, re.findall(r'(?:href|src)="([^"]+)"', text)):
            parts = urlsplit(link)
            if parts.scheme in ("http", "https"):
                continue
            target = folder / unquote(parts.path) if parts.path else path
            anchored = not parts.fragment or f'id="{parts.fragment}"' in pages.get(target, "")
            if not (target.exists() and anchored):
                broken.append((path.name, link))
    assert broken == []


def test_no_markdown_is_left_in_the_manual(run):
    for path in path_of(manual_url()).parent.glob("*.html"):
        body = path.read_text(encoding="utf-8").partition("<body>")[2]
        prose = re.sub(r"<(pre|code)>.*?</\1>", "", body, flags=re.DOTALL)
        assert not re.search(r"`|\*\*|\]\(|^(<p>)?[#|]|\n- ", prose, re.MULTILINE), path.name


@pytest.mark.parametrize(
    "markdown, html",
    [
        ("a < b, `x*y` and `y*z`", "<p>a &lt; b, <code>x*y</code> and <code>y*z</code></p>"),
        ("a * b * c and *d*", "<p>a * b * c and <i>d</i></p>"),
        ("## The effect η", '<h2 id="the-effect-η">The effect η</h2>'),
        (
            "- one\n  more\n- [two](b)",
            '<ul><li>one\n  more\n</li><li><a href="B">two</a></li></ul>',
        ),
        ("```sh\na\n\n<b>\n```", "<pre>a\n\n&lt;b&gt;</pre>"),
        (
            "| a |\n|---|\n| `1\\|b` |",
            "<table>\n<tr><th>a</th></tr>\n<tr><td><code>1|b</code></td></tr>\n</table>",
        ),
    ],
)
def test_markdown(markdown, html):
    assert as_html(markdown, str.upper) == html
