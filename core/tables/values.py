"""A field read as what it is meant to hold: text, numbers, categories or detections."""

import math
from collections import Counter
from typing import NoReturn

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers, Texts
from ..messages import InputError, counted, first_few
from ..spec.choices import Decimal
from .cells import clean
from .layer import Column, Layer, fold
from .numbers import decimal_mark, is_missing, parse_number

_YES = frozenset({"true", "t", "yes", "y", "p", "present", "presence", "detected"})
_NO = frozenset({"false", "f", "no", "n", "a", "absent", "absence", "not detected", "notdetected"})


def is_numeric(column: Column) -> bool:
    return column.dtype.kind in "biuf"


def _as_text(value: object) -> str:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return clean(str(value))


def distinct(column: Column) -> tuple[Integers, list[str]]:
    """Each row's place among the distinct texts. Null is the empty text, which comes last."""
    codes, values = pd.factorize(np.ma.getdata(column))
    codes[np.ma.getmaskarray(column) | (codes < 0)] = len(values)
    return codes, [*map(_as_text, values), ""]


def texts(layer: Layer, field: str) -> Texts:
    """Trimmed text, empty for null. A whole number has no decimals."""
    codes, values = distinct(layer.column(field))
    return np.array(values, dtype=object)[codes]


def folded_texts(layer: Layer, field: str) -> Texts:
    codes, values = distinct(layer.column(field))
    return np.array([fold(value) for value in values], dtype=object)[codes]


def refuse(layer: Layer, field: str, bad: Flags, problem: str) -> NoReturn:
    """Stop, naming the first bad cell and counting the rest."""
    first = int(np.argmax(bad))
    others = int(bad.sum()) - 1
    rest = f" The same goes for {counted(others, 'other row')}." if others else ""
    value = first_few([texts(layer, field)[first]])
    raise InputError(f"{layer.place(field, first)}: {value} {problem}{rest}")


def _decimal(layer: Layer, field: str, values: list[str]) -> Decimal:
    """The field's own evidence decides. Failing that (1,234 all through), the table's does."""
    own = decimal_mark(values)
    if own is not Decimal.DETECT:
        return own
    if layer.spelling.decimal is not Decimal.DETECT:
        return layer.spelling.decimal
    doubtful = [v for v in values if ("," in v or "." in v) and parse_number(v, Decimal.POINT)]
    if not doubtful:
        return Decimal.POINT
    others = (c[:2000] for c in layer.columns.values() if c.dtype == object)
    table = decimal_mark(text for column in others for text in distinct(column)[1])
    commas = "," in doubtful[0]
    if not commas and table is not Decimal.COMMA:
        return Decimal.POINT
    if commas and table is Decimal.COMMA:
        return Decimal.COMMA
    problem = (
        "could hold decimals or thousands. Set DECIMAL to say whether the decimal mark is a "
        "point or a comma."
    )
    refuse(layer, field, texts(layer, field) == doubtful[0], problem)


def parsed_numbers(layer: Layer, field: str) -> tuple[Floats, Flags]:
    """Numbers, NaN where missing; and where the text is something else."""
    column = layer.column(field)
    if is_numeric(column):
        values: Floats = np.ma.filled(np.ma.array(column, dtype=float), np.nan)
        return values, np.isinf(values)
    codes, words = distinct(column)
    decimal = _decimal(layer, field, words)
    parsed = [math.nan if is_missing(word) else parse_number(word, decimal) for word in words]
    stray = np.array([value is None for value in parsed])
    return np.array(parsed, dtype=float)[codes], stray[codes]


def numbers(layer: Layer, field: str) -> Floats:
    """NaN where missing."""
    values, stray = parsed_numbers(layer, field)
    if stray.any():
        refuse(layer, field, stray, "is not a number.")
    return values


def _gist(word: str) -> str:
    return fold(word).rstrip(".")


def categories(layer: Layer, field: str) -> Texts:
    """Empty where missing. Spellings that differ only in case, spacing or a full stop become the
    commonest."""
    codes, words = distinct(layer.column(field))
    counts: Counter[str] = Counter()
    for word, count in zip(words, np.bincount(codes, minlength=len(words)), strict=True):
        counts["" if is_missing(word) else word] += int(count)
    gist = str if layer.spelling.match_case else _gist
    usual: dict[str, str] = {}
    for word in sorted(counts, key=lambda w: (-counts[w], w)):
        usual.setdefault(gist(word), word)
    merged = [word for word in counts if usual[gist(word)] != word]
    if merged:
        layer.feedback.note(
            f"{layer.place(field)}: {counted(sum(counts[word] for word in merged), 'row')} with "
            f"another case or spacing read as the usual spelling ({first_few(merged)})."
        )
    levels = ["" if is_missing(word) else usual[gist(word)] for word in words]
    return np.array(levels, dtype=object)[codes]


def covariate(layer: Layer, field: str) -> Floats | Texts:
    """Numbers if most of the cells are numbers, and otherwise categories."""
    values, stray = parsed_numbers(layer, field)
    if stray.sum() > np.isfinite(values).sum():
        return categories(layer, field)
    if stray.any():
        advice = f"Correct it, or write factor({field}) in a formula if these are categories."
        refuse(layer, field, stray, f"is not a number, as most of the field is. {advice}")
    for code in (-999, -9999, -32768):
        if code in values and np.mean(values < 0.5 * code) == np.mean(values == code):
            layer.feedback.warn(
                f"{layer.place(field)} is {code} in {counted(np.sum(values == code), 'row')}. That"
                " is used as a number: if it stands for no data, empty those cells."
            )
    return values


def answers(layer: Layer, field: str) -> tuple[Floats, Flags]:
    """1 for yes or a count, 0 for no, NaN where missing; and where the cell is something else."""
    values, stray = parsed_numbers(layer, field)
    result = np.where(np.isnan(values), np.nan, values > 0)
    bad = (values < 0) | (np.isfinite(values) & (values != np.round(values)))
    if stray.any():
        codes, words = distinct(layer.column(field))
        for answer, spellings in ((1.0, _YES), (0.0, _NO)):
            said = np.array([fold(word) in spellings for word in words])[codes]
            result[said] = answer
            stray = stray & ~said
    return result, bad | stray


def detections(layer: Layer, field: str) -> Floats:
    """1 for a detection, 0 for none, NaN for no visit."""
    result, stray = answers(layer, field)
    if stray.any():
        problem = "is not 0 or 1, a count, TRUE or FALSE, yes or no, or empty."
        refuse(layer, field, stray, problem)
    return result
