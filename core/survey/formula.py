"""Model formulas such as `elevation + elevation^2 + rain:tmax + s(day) + (1|observer)`.

The text is parsed and never run. A field's name stands as it is, spaces and dots included; one
that holds an operator goes in backticks or double quotes.
"""

import itertools
import math
import re
from collections import Counter
from typing import NoReturn

from ..messages import InputError
from ..tables.layer import fold
from .terms import (
    FormulaTerm,
    OffsetTerm,
    Powers,
    RandomTerm,
    SmoothTerm,
    Variable,
    plain_terms,
    special_terms,
    unique_terms,
)

FUNCTIONS = ("log", "sqrt", "factor")
FEWEST_KNOTS = 3
_MOST_KNOTS = 50
_SMOOTHS = ("s", "cyclic")
_TOKEN = re.compile(r"""\s*(`[^`]*`|"[^"]*"|\*\*|[+:*^()~]|[^+:*^()~`"]+)\s*""")
_ENTRY = re.compile(r"""(?:`[^`]*`|"[^"]*"|[^;])+""")
_SOURCE = re.compile(r"""\s*(?:`([^`]+)`|"([^"]+)"|([^:`"\s][^:`"]*))\s*:(.*\S.*)""", re.DOTALL)
_OPERATORS = ("+", ":", "*", "^", "**", "(", ")", "~", "")
_BARS = ("|", "||")
_MOST_POWER = 4
_MOST_TERMS = 300
_MOST_BRACKETS = 100


def _with_separators(tokens: list[str]) -> list[str]:
    """Split at the bar of a random effect and the commas of a smooth. Anywhere else, a bar or a
    comma is part of a field's name."""
    split: list[str] = []
    separators = [""]  # the pattern of each open bracket
    for token in tokens:
        before = split[-1] if split else ""
        if token == "(" and before in _OPERATORS:
            separators.append(r"(\|\|?)")
        elif token == "(":
            separators.append("(,)" if before in _SMOOTHS else "")
        elif token == ")" and len(separators) > 1:
            separators.pop()
        if separators[-1] and token[0] not in '`"':
            split += filter(None, map(str.strip, re.split(separators[-1], token)))
        else:
            split.append(token)
    return split


def _product(left: Powers, right: Powers) -> Powers:
    return tuple((Counter(dict(left)) + Counter(dict(right))).items())


class _Parser:
    def __init__(self, text: str, parameter: str) -> None:
        self._parameter = parameter
        tokens = [token.strip() for token in _TOKEN.findall(text)]
        if _TOKEN.sub("", text).strip():
            self._fail("a quotation mark is not closed")
        if tokens.count("(") > _MOST_BRACKETS:
            self._fail("it has too many brackets")
        self._tokens = _with_separators([token for token in tokens if token])[::-1]

    def _fail(self, problem: str) -> NoReturn:
        raise InputError(
            f"{self._parameter} cannot be read: {problem}. A formula looks like "
            "elevation + elevation^2 + rain:tmax + log(hours) + factor(soil) + s(day) + "
            "(1|observer)."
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

    def _plain(self, terms: list[FormulaTerm]) -> list[Powers]:
        for term in special_terms(terms):
            self._fail(f"{term.label} can only be added to the other terms")
        return plain_terms(terms)

    def _products(self, left: list[FormulaTerm], right: list[FormulaTerm]) -> list[FormulaTerm]:
        if len(left) * len(right) > _MOST_TERMS:
            self._fail(f"it has more than {_MOST_TERMS} terms")
        pairs = itertools.product(self._plain(left), self._plain(right))
        return list(itertools.starmap(_product, pairs))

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
        bases = self._plain(terms)
        power = self._next()
        if len(bases) != 1 or power not in map(str, range(1, _MOST_POWER + 1)):
            self._fail(f"^ takes one field and a whole number up to {_MOST_POWER}")
        return [tuple((variable, own * int(power)) for variable, own in bases[0])]

    def _name(self, token: str) -> str:
        if token in (*_OPERATORS, *_BARS, ","):
            self._fail(f"a field is missing before {f'“{token}”' if token else 'the end'}")
        return token[1:-1] if token[0] in '`"' else token

    def _variable(self, terms: list[FormulaTerm], within: str) -> Variable:
        """The one field that these terms are, as it is or in a function."""
        plain = self._plain(terms)
        if len(plain) != 1 or len(plain[0]) != 1 or plain[0][0][1] != 1:
            self._fail(f"{within} takes one field")
        return plain[0][0][0]

    def _number(self, what: str) -> float:
        text = self._next()
        try:
            number = float(re.sub(r"^(k|period)\s*=", "", text))
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            self._fail(f"{what} must be a number above 0, not “{text}”")
        return number

    def _random(self, left: list[FormulaTerm]) -> list[FormulaTerm]:
        """After the bar. A random slope brings the mean slope with it."""
        group = self._variable(self._interaction(), "the right of a bar")
        if group.function not in ("", "factor"):
            self._fail(f"{group.label} makes no groups")
        group = group._replace(function="factor")
        terms: list[FormulaTerm] = []
        for term in left:
            if term == ():
                terms.append(RandomTerm(group))
            elif term != ((Variable("0"), 1),):  # R's way to leave the intercept out
                terms += [term, RandomTerm(group, self._variable([term], "a random slope"))]
        if not terms:
            self._fail("the left of a bar takes 1 or a field")
        return terms

    def _smooth(self, function: str) -> list[FormulaTerm]:
        """A smooth that is not cyclic brings its straight part with it."""
        variable = self._variable(self._interaction(), f"{function}()")
        period = None
        if function == "cyclic":
            if variable.function or not self._accept(","):
                self._fail("cyclic() takes a field and its period, as in cyclic(day, 365)")
            period = self._number("the period")
        knots = self._number("the number of knots") if self._accept(",") else None
        if knots is not None and knots not in range(FEWEST_KNOTS, _MOST_KNOTS + 1):
            self._fail(f"a smooth has from {FEWEST_KNOTS} to {_MOST_KNOTS} knots")
        smooth = SmoothTerm(variable, period, int(knots) if knots else None)
        return [smooth] if period else [((variable, 1),), smooth]

    def _call(self, function: str) -> list[FormulaTerm]:
        if function == "I":  # R's spelling of a power
            return self._power()
        if function in FUNCTIONS:
            return [((Variable(self._name(self._next()), function), 1),)]
        if function in _SMOOTHS:
            return self._smooth(function)
        if function != "offset":
            known = "log(), sqrt(), factor(), s(), cyclic() and offset()"
            self._fail(f"{function}() is not one of {known}")
        return [OffsetTerm(self._variable(self._interaction(), "offset()"))]

    def _atom(self) -> list[FormulaTerm]:
        if self._accept("("):
            terms = self._sum()
            if self._accept(*_BARS):
                terms = self._random(terms)
        else:
            token = self._next()
            name = self._name(token)
            if not self._accept("("):
                return [()] if token == "1" else [((Variable(name), 1),)]
            terms = self._call(token)
        self._close()
        return terms


def parse_formula(text: str, parameter: str) -> list[FormulaTerm]:
    return _Parser(text, parameter).formula()


def parse_source_formulas(text: str, parameter: str) -> dict[str, list[FormulaTerm]]:
    """Each source's terms, from such as `cards: log(hours); cameras: s(day)`."""
    formulas: dict[str, list[FormulaTerm]] = {}
    for entry in filter(str.strip, _ENTRY.findall(text)):
        match = _SOURCE.fullmatch(entry)
        if match is None:
            raise InputError(
                f"{parameter} cannot be read at “{entry.strip()}”. Give each source's name, a "
                "colon and its formula, as in cards: log(hours); cameras: s(day); nets: 1."
            )
        name = (match[1] or match[2] or match[3]).strip()
        if fold(name) in map(fold, formulas):
            raise InputError(f"{parameter} has the source “{name}” twice.")
        formulas[name] = parse_formula(match[4], f"The formula of the source “{name}”")
    return formulas
