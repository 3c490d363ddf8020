"""Rows of a worksheet, as the text that a clean CSV of it would hold."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from ..messages import Feedback, InputError, first_few
from .cells import TextRow, cell_text
from .files import Readable, open_bytes

_XLSX_MARK = b"PK"
_XLS_MARK = b"\xd0\xcf\x11\xe0"


def is_workbook(file: Readable) -> bool:
    """By its content, since programs also save text under the name .xls."""
    with open_bytes(file) as stream:
        return bool(stream.read(4).startswith((_XLSX_MARK, _XLS_MARK)))


def _chosen_sheet(names: list[str], wanted: str | None, file: Readable, feedback: Feedback) -> str:
    if wanted is not None and wanted not in names:
        raise InputError(f"“{file.name}” has no sheet “{wanted}”, only {first_few(names)}.")
    if wanted is None and len(names) > 1:
        feedback.note(
            f"“{file.name}” has several sheets. The first, “{names[0]}”, is read, and not "
            f"{first_few(names[1:])}. For another, add |layername= and its name to the path."
        )
    return wanted or names[0]


def _xlsx_rows(book: Any, sheet: str) -> Iterator[list[object]]:
    page = book[sheet]
    page.reset_dimensions()  # some programs store wrong ones
    yield from page.iter_rows(values_only=True)


def _xls_rows(book: Any, sheet: str) -> Iterator[list[object]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return cell.value

    for cells in book.sheet_by_name(sheet).get_rows():
        yield [value(cell) for cell in cells]


def _open(file: Readable) -> tuple[Any, list[str]]:
    """The workbook, and the names of its sheets, with any hidden ones last."""
    import openpyxl
    import xlrd

    with open_bytes(file) as stream:
        content = stream.read()
    try:
        if content.startswith(_XLS_MARK):
            book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
            return book, book.sheet_names()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not use
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        pages = sorted(book.worksheets, key=lambda page: page.sheet_state != "visible")
        return book, [page.title for page in pages]
    except Exception as error:  # a damaged workbook can fail in the zip, the XML or the library
        raise InputError(f"“{file.name}” cannot be opened as a workbook: {error}.") from None


def sheet_names(file: Readable) -> list[str]:
    return _open(file)[1]


def workbook_rows(file: Readable, sheet: str | None, feedback: Feedback) -> Iterator[TextRow]:
    book, names = _open(file)
    rows = _xlsx_rows if hasattr(book, "worksheets") else _xls_rows
    for number, cells in enumerate(rows(book, _chosen_sheet(names, sheet, file, feedback)), 1):
        yield number, [cell_text(cell) for cell in cells]
