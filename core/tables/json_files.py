"""A JSON list of records, as web services give them."""

import json
from collections.abc import Iterator

from ..messages import Feedback, InputError
from .cells import TextRow, cell_text
from .files import Readable
from .text_files import whole_text


def _cell(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return cell_text(value)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def json_table(file: Readable, feedback: Feedback) -> tuple[list[str], Iterator[TextRow]] | None:
    """The headings and rows. None if it is something else, such as GeoJSON."""
    text = whole_text(file, None, feedback)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("["):
            raise InputError(f"“{file.name}” is not valid JSON: {error}.") from None
        return None
    if isinstance(content, dict) and not {"features", "geometry", "objects"} & set(content):
        lists = list(filter(_is_records, content.values()))
        content = lists[0] if len(lists) == 1 else None
    if not _is_records(content):
        return None
    headings = list(dict.fromkeys(heading for row in content for heading in row))
    rows = ([_cell(row.get(heading)) for heading in headings] for row in content)
    return headings, enumerate(rows, start=1)
