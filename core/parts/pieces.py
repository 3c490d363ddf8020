"""A level for each connected piece of a lattice, islands included.

Neighbours say nothing of how one piece differs from another. So each piece has a standard normal
weight, and its level is that weight, less the sites' mean weight, times a multiple of σ.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Integers
from ..messages import Feedback

MOST_BASIS_LEVELS = 1000  # each costs as much as an eigenvector
_BETWEEN = 1.5  # pieces differ this many times as much as the sites within them do


def pieces_of(adjacency: sparse.csr_array) -> Integers:
    """The number of each site's connected piece, from 0."""
    return np.asarray(csgraph.connected_components(adjacency, directed=False)[1])


class PieceLevels:
    """The part of a field that differs only between the pieces."""

    def __init__(self, piece: Integers, within_variance: float, most: float = math.inf) -> None:
        """Beyond `most` levels, the smallest pieces share one. A single piece needs none."""
        pieces = piece.max() + 1
        rank = np.argsort(np.argsort(-np.bincount(piece), kind="stable"))
        self.level = np.minimum(rank[piece], min(pieces, most) - 1).astype(int)
        self.sd = _BETWEEN * math.sqrt(within_variance)
        shares = np.bincount(self.level) / len(piece)
        self.variance = self.sd**2 * float(1 - shares @ shares)  # the mean over the sites
        self.shares = shares if pieces > 1 else np.empty(0)
        self.count = len(self.shares)

    def effect(self, weights: Floats) -> Floats:
        """At each site, when σ = 1."""
        return np.asarray(self.sd * (weights - self.shares @ weights)[self.level])

    def precision(self, curvature: Floats) -> sparse.sparray:
        """Of the weights, given the likelihood's curvature at each site.

        Of very many pieces only the diagonal is given, to keep the matrix sparse.
        """
        of_level = self.sd**2 * np.bincount(self.level, curvature)
        if self.count > MOST_BASIS_LEVELS:
            own = of_level * (1 - 2 * self.shares) + of_level.sum() * self.shares**2
            return sparse.diags_array(1 + own)
        centring = np.eye(self.count) - self.shares
        return sparse.csr_array(np.eye(self.count) + (centring.T * of_level) @ centring)


def warn_of_shared_levels(adjacency: sparse.csr_array, feedback: Feedback) -> None:
    """Say if there are more pieces than a basis has levels for."""
    pieces = pieces_of(adjacency).max() + 1
    if pieces > MOST_BASIS_LEVELS:
        feedback.warn(
            f"The sites form {pieces:,} separate pieces, and the smallest "
            f"{pieces - MOST_BASIS_LEVELS + 1:,} share one level of occupancy. For each to have "
            "its own, use ICAR or the Matérn field, or give NEIGHBOURS that join them by distance."
        )
