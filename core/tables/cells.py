"""The text of one cell, without what spreadsheets and editors add to it."""

import datetime
import re
import unicodedata

TextRow = tuple[int, list[str]]  # the line number and the cells

# What `write.py` puts before text that a spreadsheet would otherwise run.
_GUARDED = re.compile(r"'+[=+\-@]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def clean(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\xa0", " ")
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):  # how spreadsheets are told to keep zeros
        return cell[2:-1]
    return cell[1:] if _GUARDED.match(cell) else cell


def cell_text(value: object) -> str:
    """A stored value, as a clean CSV would hold it."""
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.timetz() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)
