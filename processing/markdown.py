"""The Markdown of the manual, as HTML.

Qt's own converter needs a graphical application, and gives headings no anchors.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator

Address = Callable[[str], str]  # from a link's target in the manual to that in the browser

_INLINE = re.compile(
    r"`(?P<code>[^`]+)`"
    r"|!\[(?P<description>[^\]]*)\]\((?P<image>[^)\s]+)\)"
    r"|\[(?P<words>[^\]]+)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<bold>.+?)\*\*"
    r"|\*(?P<italic>[^\s*](?:[^*]*[^\s*])?)\*"
    r"|\\(?P<escaped>\W)"
)
_BLOCK = re.compile(r"^ *```.*?^ *```$|\S.*?(?=\n\n|\n *```|\Z)", re.MULTILINE | re.DOTALL)
_BULLET = re.compile(r"^(?:-|\d+\.) ", re.MULTILINE)
_HEADING = re.compile(r"(#+) (.+)")


def anchor(heading: str) -> str:
    """As the manual's links spell it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _span(found: re.Match[str], address: Address) -> str:
    if found["code"]:
        return f"<code>{html.escape(found['code'])}</code>"
    if found["image"]:
        source = html.escape(address(found["image"]))
        return f'<img src="{source}" alt="{html.escape(found["description"])}">'
    if found["target"]:
        target = html.escape(address(found["target"]))
        return f'<a href="{target}">{_inline(found["words"], address)}</a>'
    if found["bold"]:
        return f"<b>{_inline(found['bold'], address)}</b>"
    if found["italic"]:
        return f"<i>{_inline(found['italic'], address)}</i>"
    return html.escape(found["escaped"])


def _inline(text: str, address: Address) -> str:
    parts = []
    end = 0
    for found in _INLINE.finditer(text):
        parts += [html.escape(text[end : found.start()]), _span(found, address)]
        end = found.end()
    return "".join(parts) + html.escape(text[end:])


def _cells(row: str) -> Iterator[str]:
    for cell in re.split(r"(?<!\\)\|", row.strip())[1:-1]:
        yield cell.strip().replace("\\|", "|")


def _table(text: str, address: Address) -> str:
    headings, _, *rows = text.splitlines()

    def line(row: str, tag: str) -> str:
        cells = "".join(f"<{tag}>{_inline(cell, address)}</{tag}>" for cell in _cells(row))
        return f"<tr>{cells}</tr>\n"

    return f"<table>\n{line(headings, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


def _list(text: str, address: Address) -> str:
    items = "".join(f"<li>{_inline(item, address)}</li>" for item in _BULLET.split(text)[1:])
    if text.startswith("-"):
        return f"<ul>{items}</ul>"
    return f'<ol start="{text.partition(".")[0]}">{items}</ol>'


def _block(text: str, address: Address) -> str:
    if text.lstrip().startswith("```"):
        code = "\n".join(text.splitlines()[1:-1])
        return f"<pre>{html.escape(code)}</pre>"
    if heading := _HEADING.fullmatch(text):
        tag = f"h{len(heading[1])}"
        return f'<{tag} id="{anchor(heading[2])}">{_inline(heading[2], address)}</{tag}>'
    if text.startswith("|"):
        return _table(text, address)
    if _BULLET.match(text):
        return _list(text, address)
    return f"<p>{_inline(text, address)}</p>"


def as_html(markdown: str, address: Address) -> str:
    return "\n".join(_block(text, address) for text in _BLOCK.findall(markdown.strip()))
