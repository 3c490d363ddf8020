"""The one reader: text, workbooks, R's files, JSON, and any vector format that GDAL opens."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ..messages import Feedback, InputError, first_few
from ..spec.choices import Decimal
from .cells import TextRow, clean
from .files import Readable, Source, files_within, suffix_of
from .json_files import json_table
from .layer import Layer, Spelling
from .r_files import r_table
from .row_counts import check_text_rows
from .sheets import field_names, records, sheet_layer
from .text_files import text_rows
from .vector_files import Wanted, read_vector
from .workbooks import is_workbook, workbook_rows

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")
_R_SUFFIXES = (".rds", ".rda", ".rdata")
_TABLE_SUFFIXES = TEXT_SUFFIXES + _WORKBOOK_SUFFIXES + _R_SUFFIXES
_MAP_SUFFIXES = (".shp", ".gpkg", ".gdbtable", ".kml")


def _table_in_zip(source: Source) -> Readable | None:
    """None if the zip is one for GDAL."""
    files = files_within(source.path)
    tables = [file for file in files if suffix_of(file) in _TABLE_SUFFIXES]
    if not tables or any(suffix_of(file) in _MAP_SUFFIXES for file in files):
        return None
    named = [f for f in tables if source.layer in (None, f.name, PurePosixPath(f.name).stem)]
    if len(named) != 1:
        raise InputError(
            f"“{source.path.name}” holds the tables {first_few(file.name for file in tables)}. "
            f"Unpack it, or name one after the path, as in |layername={tables[0].name}."
        )
    return named[0]


def table_file(source: Source) -> Readable | None:
    """None if the source is not a plain table."""
    if not source.path.exists():
        raise InputError(f"Layer “{source.name}”: there is no file {source.path}.")
    if suffix_of(source.path) == ".zip":
        return _table_in_zip(source)
    plain = suffix_of(source.path) in _TABLE_SUFFIXES or source.path.suffix.lower() == ".gz"
    return source.path if plain else None


def is_sheet(file: Readable) -> bool:
    return suffix_of(file) in _WORKBOOK_SUFFIXES and is_workbook(file)


def read_rows(
    file: Readable, sheet: str | None, spelling: Spelling, feedback: Feedback
) -> Iterator[TextRow]:
    """Of a workbook or of text, as they are needed."""
    if is_sheet(file):
        return workbook_rows(file, sheet, feedback)
    return text_rows(file, spelling.encoding, feedback)


def _selected(layer: Layer, rows: list[TextRow], selected: str) -> Layer:
    """QGIS shows each row of the file that is not blank, but for the first if that is its
    header."""
    shown = [number for number, cells in rows if any(map(clean, cells))]
    if len(shown) - len(selected) not in (0, 1):
        raise InputError(
            f"Layer “{layer.name}” has rows above its headings, and the selection cannot be "
            "matched to the file. Delete those rows, or use the whole file."
        )
    wanted = np.array(shown[-len(selected) :])[np.array(list(selected)) == "1"]
    return layer.take(np.isin(layer.rows, wanted))


def read_table(file: Readable, source: Source, spelling: Spelling, feedback: Feedback) -> Layer:
    """`source` names the table, and says which part of the file it is."""
    name = source.name
    part = None if suffix_of(source.path) == ".zip" else source.layer
    stored = replace(spelling, decimal=Decimal.DETECT)  # stored numbers have points
    if suffix_of(file) in _R_SUFFIXES:
        headings, body = r_table(file, part)
        return sheet_layer(name, field_names(headings, name, feedback), body, stored, feedback)
    if spelling.decimal is Decimal.COMMA and is_sheet(file):
        spelling = stored
    if not is_sheet(file):
        check_text_rows(file, spelling.encoding, spelling.header_row)
    rows = read_rows(file, part, spelling, feedback)
    every = list(rows) if source.selected else []
    names, body = records(iter(every) if every else rows, name, feedback, spelling.header_row)
    layer = sheet_layer(name, names, body, spelling, feedback)
    return _selected(layer, every, source.selected) if source.selected else layer


def read_layer(
    source: Source, spelling: Spelling, feedback: Feedback, wanted: Wanted = Wanted.PLACES
) -> Layer:
    if suffix_of(source.path) == ".json" and (table := json_table(source.path, feedback)):
        names = field_names(table[0], source.name, feedback)
        return sheet_layer(source.name, names, table[1], spelling, feedback)
    if file := table_file(source):
        return read_table(file, source, spelling, feedback)
    return replace(read_vector(source, wanted, feedback), spelling=spelling, feedback=feedback)
