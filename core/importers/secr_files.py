"""Trap and capture files in secr's form, which has no header; or any other table of them."""

import csv
import re
from dataclasses import replace

import numpy as np

from ..messages import Feedback, InputError
from ..tables import headings
from ..tables.files import Source, suffix_of
from ..tables.layer import Column, Layer, Spelling, unused_name
from ..tables.numbers import any_number
from ..tables.read import TEXT_SUFFIXES, is_sheet, read_layer
from ..tables.text_files import whole_text
from ..tables.values import texts
from ..tables.workbooks import sheet_names
from .captures import ANIMAL_FIELDS
from .detectors import DETECTOR_FIELDS

_Lines = list[tuple[int, list[str]]]  # each one's number and words
_WORD = re.compile(r'"([^"]*)"|([^\s,;"]+)')

_OCCASION = re.compile(
    r".*(usage|effort).*|(o|occ|occasion|day|night|k|x|v|)[-_. ]?\d[-\d./]*", re.I
)


def _words(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _WORD.findall(text)]


def _entries(line: str) -> list[str]:
    """Where there are delimiters, a name may hold spaces."""
    for delimiter in "\t;,":
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > 2 and all(cells[:3]) and " " not in cells[2]:
            return cells
    return _words(line)


def _text_lines(text: str) -> tuple[list[str], _Lines]:
    """Also the words of the comment above the first line, which often names the columns."""
    header: list[str] = []
    lines: _Lines = []
    for number, line in enumerate(text.splitlines(), start=1):
        if line.lstrip(' "').startswith("#"):
            header = header if lines else _entries(line.replace("#", "", 1).strip())
        elif entries := _entries(re.sub(r" #.*", "", line)):
            lines.append((number, entries))
    return header, lines


def _read(
    source: Source, sheet: str, spelling: Spelling, feedback: Feedback
) -> tuple[list[str], _Lines] | Layer:
    """Lines if it is in secr's form, which has a number in the third place. `sheet` is a pattern
    for the name of the right one in a workbook."""
    if suffix_of(source.path) in (*TEXT_SUFFIXES, "") and spelling.header_row in (None, 0):
        header, lines = _text_lines(whole_text(source.path, spelling.encoding, feedback))
        if lines and all(
            len(words) > 2 and any_number(words[2]) is not None for _, words in lines[:2]
        ):
            return header, lines
    if source.layer is None and source.path.is_file() and is_sheet(source.path):
        names = sheet_names(source.path)
        found = [name for name in names if re.search(sheet, name, re.I)]
        if len(names) > 1 and len(found) == 1:
            source = replace(source, layer=found[0], name=f"{source.name}, {found[0]}")
    layer = read_layer(source, spelling, feedback)
    if (
        not all(re.fullmatch(r"field_\d+", name) for name in layer.columns)
        or len(layer.columns) < 3
    ):
        return layer
    rows = zip(*(texts(layer, name) for name in layer.columns), strict=True)
    return [], list(zip(layer.rows.tolist(), map(list, rows), strict=True))


def _layer(
    source: Source, lines: _Lines, names: list[str], spelling: Spelling, feedback: Feedback
) -> Layer:
    """A line may lack covariates at its end."""
    needed = sum(not name.startswith(("covariate_", "/")) for name in names)
    for number, words in lines:
        if not min(needed, 4 if "animal" in names else needed) <= len(words) <= len(names):
            raise InputError(
                f"“{source.name}”, line {number} has {len(words)} entries, where the first has "
                f"{len(lines[0][1])}."
            )
    cells = np.array([words + [""] * (len(names) - len(words)) for _, words in lines], object)
    columns: dict[str, Column] = dict(zip(names, cells.T, strict=True))
    columns.pop("/", None)
    rows = np.array([number for number, _ in lines])
    return Layer(source.name, columns, rows, spelling=spelling, feedback=feedback)


def _with_own_names(layer: Layer, header: list[str]) -> Layer:
    """Covariates also get the names that the comment above gives them."""
    covariates = [name for name in layer.columns if name.startswith("covariate_")]
    header = [word for word in header if word != "/"]
    if len(header) >= 3 + len(covariates) > 3:
        for name, word in zip(covariates, header[-len(covariates) :], strict=True):
            layer.columns[unused_name(word, layer.columns)] = layer.columns[name]
    return layer


def _covariates(count: int) -> list[str]:
    return [f"covariate_{k + 1}" for k in range(count)]


def read_traps(source: Source, spelling: Spelling, feedback: Feedback) -> Layer:
    """secr's form is `id x y [usage] [/ covariates]`, with usage as numbers or one run of
    digits."""
    read = _read(source, r"trap|detector|station|tdf", spelling, feedback)
    if isinstance(read, Layer):
        return read
    header, lines = read
    lines = [
        (
            number,
            words[:3] + " ".join(word or "-" for word in words[3:]).replace("/", " / ", 1).split(),
        )
        for number, words in lines
    ]
    split = [*lines[0][1], "/"].index("/")
    runs = [words[3] for _, words in lines if len(words) > 3]
    if split == 4 and all(re.fullmatch(r"[01]{2,}", run) for run in runs):
        lines = [
            (number, [*words[:3], *"".join(words[3:4]), *words[4:]]) for number, words in lines
        ]
        split = [*lines[0][1], "/"].index("/")
    names = ["detector", "x", "y", *(f"occasion{k}" for k in range(1, split - 2))]
    if split < len(lines[0][1]):
        names += ["/", *_covariates(len(lines[0][1]) - split - 1)]
    elif len(header) == len(names) > 3 and not any(map(_OCCASION.fullmatch, header[3:])):
        names[3:] = header[3:]  # read as any table's headings would be
    return _with_own_names(_layer(source, lines, names, spelling, feedback), header)


def read_captures(source: Source, spelling: Spelling, feedback: Feedback) -> Layer:
    """secr's form is `session animal occasion`, then the detector's id or its x and y."""
    read = _read(source, r"capt|edf|encounter", spelling, feedback)
    if isinstance(read, Layer):
        return read
    header, lines = read
    if len(lines[0][1]) < 4:
        raise InputError(
            f"“{source.name}” has no header, and fewer entries than secr's session, animal, "
            "occasion and detector. Add a header, such as LOC_ID,ANIMAL_ID,SO."
        )
    width = max(4, *(len(words) for _, words in lines))
    own = [headings.bare(word) for word in header]
    usual = ("session", "", "occasion")
    named = all(set(own) & set(map(headings.bare, f)) for f in (ANIMAL_FIELDS, DETECTOR_FIELDS))
    in_order = all(word.startswith(name[:3]) for word, name in zip(own, usual, strict=False))
    if named and not in_order and len(set(own)) == len(header) >= len(lines[0][1]):
        return _layer(source, lines, header, spelling, feedback)
    names = ["session", "animal", "occasion", "detector", *_covariates(width - 4)]
    return _with_own_names(_layer(source, lines, names, spelling, feedback), header)
