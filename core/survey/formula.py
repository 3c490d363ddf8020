"""Model formulas such as `elevation + elevation^2 + rain:tmax + log(hours) + factor(soil)`.

The text is parsed and never run. A field's name stands as it is, spaces and dots included; one
that holds an operator goes in backticks or double quotes.
"""

import itertools
import re
from collections import Counter
from typing import NamedTuple, NoReturn

from ..messages import InputError

FUNCTIONS = ("log", "sqrt", "factor")
_TOKEN = re.compile(r"""\s*(`[^`]*`|"[^"]*"|\*\*|[+:*^()~]|[^+:*^()~`"]+)\s*""")
_OPERATORS = ("+", ":", "*", "^", "**", "(", ")", "~", "")
_MOST_POWER = 4
_MOST_TERMS = 300
_MOST_BRACKETS = 100


class Variable(NamedTuple):
    field: str
    function: str = ""  # one of FUNCTIONS, or none
    of_site: bool = False  # asked for from the sites, whatever fields the visits have

    @property
    def label(self) -> str:
        return f"{self.function}({self.field})" if self.function in ("log", "sqrt") else self.field


FormulaTerm = tuple[tuple[Variable, int], ...]  # variables with their powers, multiplied together


def _product(left: FormulaTerm, right: FormulaTerm) -> FormulaTerm:
    return tuple((Counter(dict(left)) + Counter(dict(right))).items())


def unique_terms(terms: list[FormulaTerm]) -> list[FormulaTerm]:
    """Without the intercept, which every model has, and without repeats."""
    first: dict[frozenset[tuple[Variable, int]], FormulaTerm] = {}
    for term in filter(None, terms):
        first.setdefault(frozenset(term), term)
    return list(first.values())


class _Parser:
    def __init__(self, text: str, parameter: str) -> None:
        self._parameter = parameter
        self._tokens = [token.strip() for token in _TOKEN.findall(text)]
        if _TOKEN.sub("", text).strip():
            self._fail("a quotation mark is not closed")
        if self._tokens.count("(") > _MOST_BRACKETS:
            self._fail("it has too many brackets")
        self._tokens = [token for token in reversed(self._tokens) if token]

    def _fail(self, problem: str) -> NoReturn:
        raise InputError(
            f"{self._parameter} cannot be read: {problem}. A formula looks like "
            "elevation + elevation^2 + rain:tmax + log(hours) + factor(soil)."
        )

    def _next(self) -> str:
        return self._tokens.pop() if self._tokens else ""

    def _accept(self, *wanted: str) -> bool:
        found = bool(self._tokens) and self._tokens[-1] in wanted
        if found:
            self._next()
        return found

    def _close(self) -> None:
        if not self._accept(")"):
            self._fail("a bracket is not closed where expected")

    def formula(self) -> list[FormulaTerm]:
        self._accept("~")
        terms = self._sum()
        if self._tokens:
            self._fail(f"“{self._next()}” is out of place")
        return unique_terms(terms)

    def _sum(self) -> list[FormulaTerm]:
        terms = self._crossing()
        while self._accept("+"):
            terms += self._crossing()
        return terms

    def _products(self, left: list[FormulaTerm], right: list[FormulaTerm]) -> list[FormulaTerm]:
        if len(left) * len(right) > _MOST_TERMS:
            self._fail(f"it has more than {_MOST_TERMS} terms")
        return list(itertools.starmap(_product, itertools.product(left, right)))

    def _crossing(self) -> list[FormulaTerm]:
        terms = self._interaction()
        while self._accept("*"):
            right = self._interaction()
            terms = terms + right + self._products(terms, right)
        return terms

    def _interaction(self) -> list[FormulaTerm]:
        terms = self._power()
        while self._accept(":"):
            terms = self._products(terms, self._power())
        return terms

    def _power(self) -> list[FormulaTerm]:
        terms = self._atom()
        if not self._accept("^", "**"):
            return terms
        power = self._next()
        if len(terms) != 1 or power not in map(str, range(1, _MOST_POWER + 1)):
            self._fail(f"^ takes one field and a whole number up to {_MOST_POWER}")
        return [tuple((variable, own * int(power)) for variable, own in terms[0])]

    def _name(self, token: str) -> str:
        if token in _OPERATORS:
            self._fail(f"a field is missing before {f'“{token}”' if token else 'the end'}")
        return token[1:-1] if token[0] in '`"' else token

    def _atom(self) -> list[FormulaTerm]:
        if self._accept("("):
            terms = self._sum()
            self._close()
            return terms
        token = self._next()
        name = self._name(token)
        if not self._accept("("):
            return [()] if token == "1" else [((Variable(name), 1),)]
        if token == "I":  # R's spelling of a power
            terms = self._power()
        elif token in FUNCTIONS:
            terms = [((Variable(self._name(self._next()), token), 1),)]
        else:
            self._fail(f"{name}() is not one of log(), sqrt() and factor()")
        self._close()
        return terms


def parse_formula(text: str, parameter: str) -> list[FormulaTerm]:
    return _Parser(text, parameter).formula()


def terms_of_fields(fields: list[str], of_site: bool = False) -> list[FormulaTerm]:
    return unique_terms([((Variable(field, "", of_site), 1),) for field in fields])


def variables_of(terms: list[FormulaTerm]) -> list[Variable]:
    return list(dict.fromkeys(variable for term in terms for variable, _ in term))
