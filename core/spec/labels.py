"""The engine names parameters by their ids. Dialogs and reports show their labels instead.

A user's field may be called TIME too. So an id counts only outside quotes, and only where a
message gives advice about it or says what it is. A test holds every message to these forms.
"""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable, Iterable
from functools import cache

from . import catalogue
from .algorithm import Algorithm

_QUOTED = re.compile(r"“[^”]*”")
_ID = r"[A-Z][A-Z0-9_]*(?![\w=(\[^*/\\]|[.:]\w)"  # not part of a command, a formula or a path
_IDS = rf"(?P<ids>{_ID}(?:(?:,|,? and|,? or) {_ID})*)"
_SETTING = r"(?i:set|give|name|raise|lower|check|skip|try|needs?)"
_PUTTING = r"(?i:set|give|name|try|add|list|choose|look for|use)"
_CLAUSE = r"(?:^|[.,;:] |\b(?:or|so|and|else) )"
_SAYING = r"(?:is|are|needs?|names|must|should|has|settles)"
_FORMS = [
    re.compile(rf"\b{_SETTING} (?:both |either |only )?{_IDS}"),  # Raise SPACING.
    re.compile(rf"(?:^|\. |\b(?:but|so|because) ){_IDS} {_SAYING}\b"),  # SIZE is 3.
]
_ADVICE = re.compile(rf"{_CLAUSE}{_PUTTING} .*?(?=\. |$)")  # Name the field…
_WITHIN_ADVICE = re.compile(rf"\b(?:as|under|in|to|from) {_IDS}")  # …as ANIMAL.
_ALGORITHM = re.compile(r"(?<=\b[Uu]se )[a-z_]+(?=\.$|\. | and )")


def _usual_labels(specs: Iterable[type[Algorithm]]) -> dict[str, str]:
    labels: dict[str, list[str]] = {}
    for spec in specs:
        for name, parameter in spec.parameters.items():
            labels.setdefault(name, []).append(parameter.short_label)
    return {name: statistics.mode(own) for name, own in labels.items()}


@cache
def _labels_elsewhere() -> dict[str, str]:
    """Advice from a check or an importer names a parameter of another algorithm, often a fit."""
    of_all = _usual_labels(catalogue.toolbox())
    return of_all | _usual_labels(catalogue.families().values())


def _label(name: str, spec: type[Algorithm]) -> str | None:
    if name in spec.parameters:
        return spec.parameters[name].short_label
    return _labels_elsewhere().get(name)


def _ids_in(text: str) -> list[re.Match[str]]:
    phrases = [found for form in _FORMS for found in form.finditer(text)]
    for advice in _ADVICE.finditer(text):
        phrases += _WITHIN_ADVICE.finditer(text, *advice.span())
    word = re.compile(r"[A-Z]\w*")
    return [found for phrase in phrases for found in word.finditer(text, *phrase.span("ids"))]


def with_labels(text: str, spec: type[Algorithm], translate: Callable[[str], str] = str) -> str:
    """With parameters by their labels, and algorithms by their titles."""
    for name, parameter in spec.parameters.items():
        text = text.replace(f"{name} ({parameter.label}) is", f"{name} is")
    unquoted = _QUOTED.sub(lambda quoted: "?" * len(quoted[0]), text)
    labels = {found.span(): _label(found[0], spec) for found in _ids_in(unquoted)}
    for found in _ALGORITHM.finditer(unquoted):
        if found[0] in catalogue.algorithms():
            labels[found.span()] = catalogue.algorithms()[found[0]].title
    for (start, end), label in sorted(labels.items(), reverse=True):
        if label:
            text = f"{text[:start]}“{translate(label)}”{text[end:]}"
    return text
