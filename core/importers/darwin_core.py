"""Darwin Core archives, as GBIF and its publishers give them: tables that meta.xml describes."""

import itertools
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import ElementTree

from ..messages import Feedback, InputError, first_few
from ..tables.files import Readable, Source, beside, files_within, open_bytes, stem_of, suffix_of
from ..tables.layer import Layer, Spelling, unused_name
from ..tables.row_counts import check_text_rows
from ..tables.sheets import sheet_layer
from ..tables.text_files import text_rows


def descriptor_of(source: Source) -> Readable | None:
    """None if the source is not an archive."""
    if source.path.name.lower() == "meta.xml":
        return source.path
    if source.layer or not (source.path.is_dir() or suffix_of(source.path) == ".zip"):
        return None
    return next((f for f in files_within(source.path) if f.name.lower() == "meta.xml"), None)


def _term(address: str | None) -> str:
    return (address or "").rstrip("/").rpartition("/")[2]


def _read_part(
    descriptor: Readable, part: Element, link: str, spelling: Spelling, feedback: Feedback
) -> Layer:
    """`link` names the column by which the archive joins its tables."""
    file = beside(descriptor, (part.findtext("{*}files/{*}location") or "").strip())
    delimiter = part.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    quoted = bool(part.get("fieldsEnclosedBy", '"'))
    encoding = spelling.encoding or part.get("encoding")
    check_text_rows(file, encoding)
    rows = text_rows(file, encoding, feedback, delimiter, quoted)
    rows = itertools.islice(rows, int(part.get("ignoreHeaderLines", "0")), None)
    places: dict[str, int] = {}
    for element in part:
        if "index" in element.attrib:
            name = _term(element.get("term")) or link
            places[unused_name(name, places)] = int(element.attrib["index"])
    body = (
        (number, [cells[k] if k < len(cells) else "" for k in places.values()])
        for number, cells in rows
        if any(cells)
    )
    layer = sheet_layer(stem_of(file), list(places), body, spelling, feedback)
    for element in part.findall("{*}field[@default]"):
        column = layer.columns.setdefault(_term(element.get("term")), np.full(len(layer), None))
        column[pd.isna(column)] = element.get("default")
    return layer


def read_archive(
    descriptor: Readable, spelling: Spelling, feedback: Feedback
) -> tuple[Layer, Layer | None]:
    """The occurrences; and the sampling events, if the archive is built on those."""
    try:
        with open_bytes(descriptor) as stream:
            parts = list(ElementTree.parse(stream).getroot())
        by_type = {_term(part.get("rowType")): part for part in reversed(parts)}
        core = next(part for part in parts if part.tag.endswith("core"))
        if "Occurrence" not in by_type:
            raise InputError(f"The archive of “{descriptor.name}” holds no occurrences.")
        of_events = _term(core.get("rowType")) == "Event"
        used = [by_type["Occurrence"], core] if of_events else [core]
        link = "card" if of_events else "id"
        tables = [_read_part(descriptor, part, link, spelling, feedback) for part in used]
    except (ParseError, StopIteration, ValueError, TypeError) as error:
        raise InputError(f"“{descriptor.name}” does not describe an archive ({error}).") from None
    if others := [part.findtext("{*}files/{*}location") for part in parts if part not in used]:
        feedback.note(f"The archive's other tables are not used: {first_few(others, 10)}.")
    return tables[0], tables[1] if of_events else None
