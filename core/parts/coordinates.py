"""The order in which a trajectory holds a predictor's parameters."""

import numpy as np

from ..inference.centring import Centring, plain_centring
from .linear import OTHER, Linear

_MOST_DENSE = 80  # weights, each of which costs warm-up a gradient for every measurement


def small_terms(model: Linear) -> list[int]:
    """The weighted terms that are small enough for a metric to hold all their correlations."""
    terms = model.terms
    weighted = np.flatnonzero(terms["kind"] != OTHER)
    sizes = (terms["end"] - terms["first"])[weighted]
    order = np.argsort(sizes, kind="stable")
    return sorted(weighted[order][np.cumsum(sizes[order]) <= _MOST_DENSE].tolist())


def coordinates_of(model: Linear, leading: int = 0) -> tuple[Centring, int]:
    """The head, the small terms' weights, and then the other fields' coordinates; and how many
    come before those others. A position has so many `leading` entries before the predictor's."""
    terms = model.terms
    count = leading + len(model.design)
    small = small_terms(model)
    large = [t for t in range(len(terms)) if t not in small]
    parts = [plain_centring(np.arange(count + len(terms)))]
    for t in small + large:
        parts.append(
            plain_centring(leading + np.arange(terms[t]["first"], terms[t]["end"]), count + t)
        )
    dense = sum(map(len, parts[: 1 + len(small)]))
    return np.concatenate(parts), dense
