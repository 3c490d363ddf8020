"""The cells that a field of atlas codes names."""

import numpy as np

from ..arrays import Integers
from ..tables.layer import Layer
from ..tables.values import distinct, refuse
from .atlas_codes import parse_code


def read_cells(layer: Layer, field: str) -> Integers:
    """(rows, 3): each row's column, row and cells per degree. All are 0 for an empty code."""
    codes, texts = distinct(layer.column(field))
    cells = [parse_code(text) if text else (0, 0, 0) for text in texts]
    bad = np.array([cell is None for cell in cells])[codes]
    if bad.any():
        problem = "is not a pentad code such as 2530_2805, or a quarter-degree code such as 2528CA."
        refuse(layer, field, bad, problem)
    return np.array([cell or (0, 0, 0) for cell in cells])[codes]
