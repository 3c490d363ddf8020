"""PRESENCE's .pao files.

One holds, in turn: the numbers of sites and surveys; the detections; the site covariates and the
survey covariates, each kind after its count; the surveys in each season; a title; the sites' names.
"""

import re
from dataclasses import dataclass

import numpy as np

from ..messages import Feedback, InputError
from ..tables.files import Source
from ..tables.layer import Column, Layer, Spelling, unused_name
from ..tables.text_files import whole_text
from .wide_rows import with_frequencies

_NO_VALUE = ("-9999", "-9999.0")


@dataclass(frozen=True)
class Pao:
    table: Layer  # as it stands in the file
    histories: Layer  # with a row for each site, as all that follow have
    history_fields: list[str]
    site_fields: list[str]
    survey_covariates: list[Layer]


class _Lines:
    def __init__(self, source: Source, text: str) -> None:
        self._name = source.name
        self._lines = [(k, line) for k, line in enumerate(text.splitlines(), 1) if line.strip()]
        self._lines.reverse()
        self.number = 0

    def __len__(self) -> int:
        return len(self._lines)

    def next(self, what: str) -> str:
        if not self._lines:
            raise InputError(f"“{self._name}” ends where {what} should be.")
        self.number, line = self._lines.pop()
        return line.strip(" \r")

    def unexpected(self, what: str) -> InputError:
        return InputError(f"“{self._name}”, line {self.number}: expected {what}.")

    def count(self, what: str) -> int:
        """0 at the end of the file."""
        words = self.next(what).split() if self._lines else ["0"]
        if len(words) != 1 or not words[0].isdecimal():
            raise self.unexpected(what)
        return int(words[0])

    def matrix(self, rows: int, widths: tuple[int, ...], what: str) -> np.ndarray:
        found: list[list[str]] = []
        for _ in range(rows):
            line = self.next(what)
            cells = line.split()
            if len(cells) not in widths:
                cells = [cell.strip() for cell in line.split("\t" if "\t" in line else ",")]
            if len(cells) not in widths or (found and len(cells) != len(found[0])):
                raise self.unexpected(f"{widths[0]} values of {what}")
            found.append(["-" if cell in _NO_VALUE else cell for cell in cells])
        return np.array(found, object)


def _season_sizes(lines: _Lines, surveys: int, feedback: Feedback) -> list[int]:
    """From a line such as `3`, `3,4,3` or `3,3;2`, whose last number counts the methods."""
    stated = re.fullmatch(r"([\d,\s]+)(?:;\s*(\d+))?\s*", lines.next("")) if len(lines) else None
    if stated is None:
        return [surveys]
    sizes = [int(size) for size in re.findall(r"\d+", stated[1]) if int(size)] or [surveys]
    if len(sizes) == 1 and surveys % sizes[0] == 0:
        sizes *= surveys // sizes[0]
    if sum(sizes) != surveys:
        raise lines.unexpected(f"the surveys in each season, which add up to {surveys}")
    if int(stated[2] or 1) > 1:
        feedback.warn(f"Each survey has {stated[2]} methods, and each of those is read as a visit.")
    return sizes


def _site_names(lines: _Lines, sites: int) -> list[str]:
    """They follow the title. Without a whole list of different names, the sites are numbered."""
    names = [lines.next("").strip() for _ in range(min(len(lines), sites + 1))][1:]
    return names if len(set(names)) == sites else [str(k + 1) for k in range(sites)]


def read_pao(source: Source, spelling: Spelling, feedback: Feedback) -> Pao:
    lines = _Lines(source, whole_text(source.path, spelling.encoding, feedback))
    size = re.match(r"\s*([1-9]\d*)[\s,]+([1-9]\d*)", lines.next("the number of sites"))
    if size is None:
        raise lines.unexpected("the numbers of sites and of surveys")
    sites = int(size[1])
    surveys = int(size[2])
    first_line = lines.number + 1
    results = lines.matrix(sites, (surveys, surveys + 1), "the detections")
    results[results == "-1"] = "-"
    of_sites = []
    for _ in range(lines.count("the number of site covariates")):
        name = lines.next("the name of a site covariate").strip()
        of_sites.append((name, lines.matrix(sites, (1,), f"“{name}”")[:, 0]))
    of_surveys = []
    for _ in range(lines.count("the number of survey covariates")):
        name = lines.next("the name of a survey covariate").strip()
        of_surveys.append((name, lines.matrix(sites, (surveys,), f"“{name}”")))
    sizes = _season_sizes(lines, surveys, feedback)
    keys = [f"{season}.{k}" for season, size in enumerate(sizes, 1) for k in range(1, size + 1)]

    counts = np.ones(sites, int)
    if results.shape[1] > surveys:
        if not all(word.isdecimal() and len(word) < 10 for word in results[:, -1]):
            raise InputError(f"“{source.name}”: the entry after each history must be a frequency.")
        counts = results[:, -1].astype(int)
    names = np.array(_site_names(lines, sites), object)
    ids = names if (counts == 1).all() else np.arange(1, counts.sum() + 1)

    def table(name: str, columns: dict[str, Column]) -> Layer:
        rows = np.arange(sites) + first_line
        return Layer(name, {"site_id": names} | columns, rows, spelling=spelling, feedback=feedback)

    def series(stem: str, values: np.ndarray) -> dict[str, Column]:
        return {f"{stem}{key}": column for key, column in zip(keys, values.T, strict=False)}

    columns = series("y", results)
    history_fields = list(columns)
    for name, values in of_sites:
        columns[unused_name(name, ["site_id", *columns])] = values
    whole = table(source.name, columns)
    whole.ledger.leave_out((counts == 0).sum(), "with a frequency of 0")
    repeated = np.repeat(np.arange(sites), counts)
    histories = with_frequencies(whole, counts)
    covariates = [table(name, series("v", values)).take(repeated) for name, values in of_surveys]
    for layer in [histories, *covariates]:
        layer.columns["site_id"] = ids
    return Pao(whole, histories, history_fields, list(columns)[surveys:], covariates)
