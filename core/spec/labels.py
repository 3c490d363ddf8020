"""The engine names parameters by their ids. Dialogs and reports show their labels instead."""

from __future__ import annotations

import re

from .algorithm import Algorithm

_QUOTED_OR_ID = re.compile(r"“[^”]*”|\b[A-Z][A-Z0-9_]{3,}\b")


def with_labels(text: str, spec: type[Algorithm]) -> str:
    """What is in quotes is the user's own text, and stays as it is."""

    def label(found: re.Match[str]) -> str:
        parameter = spec.parameters.get(found[0])
        return f"“{parameter.label}”" if parameter else found[0]

    return _QUOTED_OR_ID.sub(label, text)
