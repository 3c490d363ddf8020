"""The terms of a model formula, as the user writes them."""

from dataclasses import dataclass
from typing import NamedTuple


class Variable(NamedTuple):
    field: str
    function: str = ""  # log, sqrt or factor; or none
    of_site: bool = False  # asked for from the sites, whatever fields the visits have

    @property
    def label(self) -> str:
        return f"{self.function}({self.field})" if self.function in ("log", "sqrt") else self.field


Powers = tuple[tuple[Variable, int], ...]  # variables with their powers, multiplied together


@dataclass(frozen=True)
class RandomTerm:
    """(1|group), or (slope|group)."""

    group: Variable
    slope: Variable | None = None
    row: str = ""  # of its σ among the estimates, if not the usual one

    @property
    def label(self) -> str:
        return f"({self.slope.label if self.slope else 1}|{self.group.label})"


@dataclass(frozen=True)
class SmoothTerm:
    """s(variable), or with a period, cyclic(variable, period)."""

    variable: Variable
    period: float | None = None
    knots: int | None = None

    @property
    def label(self) -> str:
        if self.period:
            return f"cyclic({self.variable.label}, {self.period:g})"
        return f"s({self.variable.label})"


@dataclass(frozen=True)
class OffsetTerm:
    """offset(variable), whose coefficient is 1."""

    variable: Variable

    @property
    def label(self) -> str:
        return f"offset({self.variable.label})"


@dataclass(frozen=True)
class SourceTerms:
    """A formula of detection for each source of visits. Any term beside this is in them all."""

    source: Variable  # the field that names each visit's source
    listed: tuple[tuple[str, tuple["FormulaTerm", ...]], ...]  # some sources, with their terms
    ordinary: tuple["FormulaTerm", ...]  # of the other sources


SpecialTerm = RandomTerm | SmoothTerm | OffsetTerm
FormulaTerm = Powers | SpecialTerm | SourceTerms


def plain_terms(terms: list[FormulaTerm]) -> list[Powers]:
    """Those that have ordinary coefficients."""
    return [term for term in terms if isinstance(term, tuple)]


def special_terms(terms: list[FormulaTerm]) -> list[SpecialTerm]:
    """The random effects, smooths and offsets."""
    return [term for term in terms if isinstance(term, SpecialTerm)]


def unique_terms(terms: list[FormulaTerm]) -> list[FormulaTerm]:
    """Without the intercept, which every model has, and without repeats."""
    first: dict[object, FormulaTerm] = {}
    for term in terms:
        if term != ():
            first.setdefault(frozenset(term) if isinstance(term, tuple) else term, term)
    return list(first.values())


def terms_of_fields(fields: list[str], of_site: bool = False) -> list[FormulaTerm]:
    return unique_terms([((Variable(field, "", of_site), 1),) for field in fields])


def _variables(term: FormulaTerm) -> list[Variable]:
    if isinstance(term, tuple):
        return [variable for variable, _ in term]
    if isinstance(term, RandomTerm):
        return [term.group, term.slope] if term.slope else [term.group]
    if isinstance(term, SourceTerms):
        listed = [one for _, terms in term.listed for one in terms]
        return [term.source, *variables_of([*listed, *term.ordinary])]
    return [term.variable]


def variables_of(terms: list[FormulaTerm]) -> list[Variable]:
    return list(dict.fromkeys(variable for term in terms for variable in _variables(term)))
