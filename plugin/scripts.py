"""A run as a script for QGIS's Python console."""

from __future__ import annotations

from typing import Any

from ..core.spec.parameters import Chosen, Parameter
from ..processing.runs.run import Run


def _plain(parameter: Parameter[Any], value: Any) -> Any:
    """A choice is given by its key, which says what it is."""
    if not isinstance(parameter, Chosen):
        return value
    options = parameter.convert(value)
    return [option.key for option in options] if parameter.several else options.key


def as_python(run: Run) -> str:
    """Its outputs are temporary, so running it overwrites nothing."""
    declared = run.spec.parameters
    given = {name: _plain(declared[name], value) for name, value in run.parameters().items()}
    given |= {
        name: "TEMPORARY_OUTPUT" for name in declared if name in run.files and name not in given
    }
    lines = [f"        {name!r}: {value!r}," for name, value in given.items()]
    return "\n".join(
        [
            "import processing",
            "",
            "results = processing.runAndLoadResults(",
            f"    'occumap:{run.algorithm}',",
            "    {",
            *lines,
            "    },",
            ")",
            "",
        ]
    )
