"""Numbers as people type them: with decimal commas, grouped digits and words for missing."""

import re
from collections.abc import Iterable

from ..spec.choices import Decimal

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "#n/a", "#na", "nan", "null", "nd", "n.d.", "\\n", "missing"}
    | {"-", "--", "–", "—", ".", "?"}
)


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups} '’\u202f]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {Decimal.POINT: _pattern(".", ","), Decimal.COMMA: _pattern(",", ".")}
_ACCOUNTANTS = re.compile(r"\((\d.*)\)|(\d.*)-")  # their ways of writing a negative


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def parse_number(text: str, decimal: Decimal) -> float | None:
    """None if it is not a number. Unlike `float`, this refuses `3325_1820` and `inf`."""
    text = text.replace("−", "-")
    if text[-1:] in (")", "-") and (negative := _ACCOUNTANTS.fullmatch(text)):
        text = "-" + (negative[1] or negative[2])
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    if decimal is Decimal.COMMA:
        text = text.replace(".", "").replace(",", ".")
    value = float(re.sub(r"[, '’\u202f]", "", text))
    return value if abs(value) < float("inf") else None


def any_number(text: str) -> float | None:
    """With either decimal mark."""
    value = parse_number(text, Decimal.POINT)
    return parse_number(text, Decimal.COMMA) if value is None else value


def decimal_mark(texts: Iterable[str]) -> Decimal:
    """The mark that most of the texts need, or DETECT if none needs either."""
    balance = 0
    any_evidence = False
    for text in texts:
        if "," in text or "." in text:
            point, comma = (parse_number(text, mark) is not None for mark in _PATTERNS)
            balance += point - comma
            any_evidence |= point != comma
    if not any_evidence:
        return Decimal.DETECT
    return Decimal.POINT if balance >= 0 else Decimal.COMMA
