"""Rows of delimited text, in whatever encoding and with whatever delimiter it was saved."""

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..messages import Feedback, InputError, counted

Row = tuple[int, list[str]]  # the line number and the cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 200


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("occumap-windows-1252", _as_windows_1252)


def _utf8_letters(path: Path) -> tuple[int, int]:
    """How many letters beyond ASCII are valid UTF-8, and how many bytes are not."""
    decoder, valid, invalid = codecs.getincrementaldecoder("utf-8")("surrogateescape"), 0, 0
    with path.open("rb") as file:
        for block in itertools.chain(iter(lambda: file.read(1 << 20), b""), [b""]):
            text = decoder.decode(block, final=not block)
            if not text.isascii():
                stray = len(re.findall("[\udc80-\udcff]", text))
                invalid += stray
                valid += len(text) - len(text.encode("ascii", "ignore")) - stray
    return valid, invalid


def _encoding(path: Path, stated: str | None, feedback: Feedback) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    valid, invalid = _utf8_letters(path)
    if invalid and valid > invalid and stated is None:
        feedback.warn(
            f"“{path.name}” is UTF-8 but for {counted(invalid, 'byte')}, read as Windows-1252."
        )
        return "utf-8"
    if not invalid:
        return "utf-8"
    if stated is None:
        feedback.warn(
            f"“{path.name}” is not UTF-8, and is read as Windows-1252 (Western European). If "
            "accented letters come out wrong, set ENCODING, for example to cp1250."
        )
    return stated or "cp1252"


@contextmanager
def _opened(path: Path, stated: str | None, feedback: Feedback) -> Iterator[TextIO]:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    encoding = _encoding(path, stated, feedback)
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise InputError(f"ENCODING “{encoding}” is not known. Try cp1250 or latin-1.") from None
    errors = "occumap-windows-1252" if encoding == "utf-8" else "strict"
    try:
        with path.open(encoding=encoding, errors=errors, newline="") as file:
            yield file
    except UnicodeError:
        raise InputError(
            f"“{path.name}” is not in the encoding {encoding}. Set ENCODING, or save it as UTF-8."
        ) from None


def whole_text(path: Path, encoding: str | None, feedback: Feedback) -> str:
    with _opened(path, encoding, feedback) as file:
        return re.sub(r"\r\n?", "\n", file.read())


def _delimiter(lines: list[str]) -> str:
    """The one that splits most lines into the same number of cells."""

    def evenness(delimiter: str) -> int:
        widths = Counter(len(next(csv.reader([line], delimiter=delimiter), [])) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max(_DELIMITERS, key=evenness)


def text_rows(
    path: Path, encoding: str | None, feedback: Feedback, raw_tabs: bool = False
) -> Iterator[Row]:
    """Stream the rows. With `raw_tabs`, a quotation mark between tabs is an ordinary character."""
    csv.field_size_limit(2**31 - 1)
    start = 1
    try:
        with _opened(path, encoding, feedback) as file:
            sample = list(itertools.islice(file, _SAMPLE_LINES))
            if any("\0" in line for line in sample):
                raise InputError(f"“{path.name}” is not a text table.")
            declared = re.fullmatch(r'"?sep=(.)"?[\r\n]*', sample[0]) if sample else None
            if declared:
                sample[0] = "\n"
            delimiter = declared[1] if declared else _delimiter(sample)
            raw = raw_tabs and delimiter == "\t" and not "".join(sample[:1]).startswith('"')
            # One line past the end shows whether a quotation was left open.
            reader = csv.reader(
                itertools.chain(sample, file, ["\ufffe"]),
                delimiter=delimiter,
                quoting=csv.QUOTE_NONE if raw else csv.QUOTE_MINIMAL,
                skipinitialspace=True,
            )
            for cells in reader:
                if cells == ["\ufffe"]:
                    return
                if cells and cells[-1].endswith("\ufffe"):
                    raise csv.Error("a quotation mark is never closed")
                yield start, cells
                start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"“{path.name}”, line {start}: {error}.") from None
