"""Rows of a worksheet, as the text that a clean CSV of it would hold."""

import datetime
import warnings
from collections.abc import Iterator
from pathlib import Path

from ..messages import Feedback, InputError, first_few
from .text_files import Row


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def workbook_rows(path: Path, sheet: str | None, feedback: Feedback) -> Iterator[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not use
            book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    except Exception as error:  # a damaged workbook can fail in the zip, the XML or openpyxl
        raise InputError(f"“{path.name}” cannot be opened as a workbook: {error}.") from None
    try:
        if sheet is not None and sheet not in book.sheetnames:
            raise InputError(
                f"“{path.name}” has no sheet “{sheet}”, only {first_few(book.sheetnames)}."
            )
        page = book[sheet] if sheet else book.worksheets[0]
        if sheet is None and len(book.worksheets) > 1:
            feedback.note(f"“{path.name}” has several sheets. The first, “{page.title}”, is read.")
        page.reset_dimensions()  # some programs store wrong ones
        for number, cells in enumerate(page.iter_rows(values_only=True), start=1):
            yield number, [_text(cell) for cell in cells]
    finally:
        book.close()
