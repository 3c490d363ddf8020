"""The names of individual animals."""

import re

import numpy as np

from ..arrays import Texts
from ..messages import counted, first_few
from ..tables.ids import labels
from ..tables.layer import Layer

_NO_NAME = re.compile(
    r"\?+|unk(nown)?|unid|unidentifi(ed|able)|un(marked|clear|sure|tagged)|none|no[ _]?id|indet|"
    r"not identified",
    re.I,
)


def animal_names(layer: Layer, field: str) -> Texts:
    """By the rule for ids. Empty where the animal was not identified."""
    names = labels(layer, field)
    distinct = set(names)
    if unnamed := {name for name in distinct if _NO_NAME.fullmatch(name)}:
        rows = np.array([name in unnamed for name in names])
        layer.feedback.note(
            f"{layer.place(field)}: {first_few(sorted(unnamed))} read as no name, in "
            f"{counted(rows.sum(), 'row')}."
        )
        names[rows] = ""
    doubtful = re.compile(r"[?,;&]|^unk(nown)?\b|^unid", re.I)
    if unsure := sorted(filter(doubtful.search, distinct - unnamed)):
        layer.feedback.warn(
            f"{layer.place(field)}: each of {first_few(unsure)} is taken as an animal of its own. "
            "If one is not sure, empty its cell; if it is two animals, give each a row."
        )
    return names
