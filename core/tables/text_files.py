"""Rows of delimited text, in whatever encoding and with whatever delimiter it was saved."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ..messages import Feedback, InputError, counted
from .cells import TextRow
from .files import Readable, open_bytes, suffix_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 200
# Darwin Core and eBird separate cells by tabs alone, and their comments hold unpaired quotation
# marks.
_NEVER_QUOTED = re.compile(r"(^|\t)(gbifID|occurrenceID|SAMPLING EVENT IDENTIFIER)\t")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("occumap-windows-1252", _as_windows_1252)


def _utf8_letters(path: Readable) -> tuple[int, int]:
    """How many letters beyond ASCII are valid UTF-8, and how many bytes are not."""
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    valid = 0
    invalid = 0
    with open_bytes(path) as file:
        for block in itertools.chain(iter(lambda: file.read(1 << 20), b""), [b""]):
            text = decoder.decode(block, final=not block)
            if not text.isascii():
                stray = len(re.findall("[\udc80-\udcff]", text))
                invalid += stray
                valid += len(text) - len(text.encode("ascii", "ignore")) - stray
    return valid, invalid


def _encoding(path: Readable, stated: str | None, feedback: Feedback) -> str:
    with open_bytes(path) as file:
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
def opened_text(path: Readable, stated: str | None, feedback: Feedback) -> Iterator[TextIO]:
    encoding = _encoding(path, stated, feedback)
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise InputError(
            f"ENCODING is “{encoding}”, which is not known. Try cp1250 or latin-1."
        ) from None
    errors = "occumap-windows-1252" if encoding == "utf-8" else "strict"
    try:
        with open_bytes(path) as stream:
            yield io.TextIOWrapper(stream, encoding, errors, newline="")
    except UnicodeError:
        raise InputError(
            f"“{path.name}” is not in the encoding {encoding}. Set ENCODING, or save it as UTF-8."
        ) from None


def whole_text(path: Readable, encoding: str | None, feedback: Feedback) -> str:
    with opened_text(path, encoding, feedback) as file:
        return re.sub(r"\r\n?", "\n", file.read()).replace("\x1a", "")


def _evenness(lines: list[str], delimiter: str) -> int:
    """The most lines that it splits into the same number of cells."""
    widths = Counter(len(next(csv.reader([line], delimiter=delimiter), [])) for line in lines)
    return max((count for width, count in widths.items() if width > 1), default=0)


def _single_spaced(line: str) -> str:
    return " ".join(line.split())


def _delimiter(lines: list[str], spaces: bool) -> str:
    """If `spaces` may be the delimiter, they are the last resort."""
    best = max(_DELIMITERS, key=lambda delimiter: _evenness(lines, delimiter))
    spaced = [_single_spaced(line) for line in lines if line.strip()]
    by_spaces = _evenness(spaced, " ") if spaces else 0
    return " " if by_spaces > max(2 * _evenness(lines, best), 0.6 * len(spaced)) else best


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines has the delimiters of just as many whole rows."""
    each = len(cells) - 1
    return each > 1 and any(cell.count(delimiter) == each * cell.count("\n") > 0 for cell in cells)


def text_rows(
    path: Readable,
    encoding: str | None,
    feedback: Feedback,
    delimiter: str | None = None,
    quoted: bool = True,
) -> Iterator[TextRow]:
    """Stream the rows. Unless cells may be `quoted`, a quotation mark is an ordinary character."""
    csv.field_size_limit(2**31 - 1)
    start = 1
    try:
        with opened_text(path, encoding, feedback) as file:
            sample = list(itertools.islice(file, _SAMPLE_LINES))
            if any("\0" in line for line in sample):
                raise InputError(f"“{path.name}” is not a text table.")
            declared = re.fullmatch(r'"?sep=(.)"?[\r\n]*', sample[0]) if sample else None
            if declared:
                sample[0] = "\n"
                delimiter = declared[1]
            delimiter = delimiter or _delimiter(sample, spaces=suffix_of(path) != ".csv")
            quoted = quoted and not _NEVER_QUOTED.search("".join(sample[:1]))
            lines: Iterator[str] = itertools.chain(sample, file)
            if delimiter == " ":
                lines = map(_single_spaced, lines)
            # One line past the end shows whether a quotation was left open.
            reader = csv.reader(
                itertools.chain(lines, ["\ufffe"]),
                delimiter=delimiter,
                quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
                skipinitialspace=delimiter != " ",
            )
            for cells in reader:
                if cells == ["\ufffe"]:
                    return
                if cells and cells[-1].endswith("\ufffe"):
                    raise csv.Error("a quotation mark is never closed")
                if reader.line_num > start and _holds_rows(cells, delimiter):
                    raise csv.Error("an unpaired quotation mark hides the rows that follow it")
                yield start, cells
                start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"“{path.name}”, line {start}: {error}.") from None
