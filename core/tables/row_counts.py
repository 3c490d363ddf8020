"""Refuse a text table that has too many rows, without loading it."""

from collections.abc import Iterator
from typing import TextIO

from .. import limits
from ..messages import Feedback
from .files import Readable, open_bytes
from .text_files import opened_text

_BLOCK = 1 << 20
_NOT_RECORDS = 100  # rows of titles, headings and totals
_BLANKS = b" \t,;|"


def _line_ends(file: Readable) -> int:
    """At least as many as there are rows, in any encoding."""
    feeds = 0
    returns = 0
    with open_bytes(file) as stream:
        while block := stream.read(_BLOCK):
            feeds += block.count(b"\n")
            returns += block.count(b"\r")
    return max(feeds, returns)


def _filled_rows(text: TextIO) -> Iterator[int]:
    """How many each block has. A cell in quotation marks counts as one letter."""
    within_quotes = 0
    while block := text.read(_BLOCK) + text.readline():
        pieces = block.encode().replace(b'""', b"").split(b'"')
        unquoted = b"x".join(pieces[within_quotes::2])
        within_quotes = (within_quotes + len(pieces) - 1) % 2
        yield len(unquoted.translate(None, _BLANKS).split())


def check_text_rows(file: Readable, encoding: str | None, header_row: int | None = None) -> None:
    """One that is only just too long passes here, and is refused as it is read."""
    if _line_ends(file) <= limits.VISITS:
        return
    rows = -_NOT_RECORDS - (header_row or 0)
    with opened_text(file, encoding, Feedback()) as text:
        for more in _filled_rows(text):
            rows += more
            limits.check_rows(rows, file.name)
