"""Occupancy and its uncertainty together, as classes."""

import numpy as np

from ..arrays import Floats
from ..spec.quantities import CERTAINTY_CLASSES


def certainty_classes(mean: Floats, sd: Floats) -> Floats:
    """The number of each value's class, from 1. It is NaN where the mean or the SD is."""
    within = [(sd <= one.most_sd) & (mean <= one.most_occupancy) for one in CERTAINTY_CLASSES]
    numbers = [float(number) for number in range(1, len(within) + 1)]
    return np.select(within, numbers, np.nan)
