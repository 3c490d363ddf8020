"""What a term needs of its field, and the simplest field."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..numerics.sparse_factor import FREE

# The log posterior at a position, given also one field's values at its surveyed levels there.
Density = Callable[[Floats, Floats], float]


class RandomField(ABC):
    """Normal values at some *levels*, such as sites, years or observers, when σ = 1.

    Its `own` part of a position is its *coordinates*, in which the values are linear, and then any
    *shape*, such as a range, which only `jump` moves.
    """

    local_sd = 0.0  # of any part that is independent from site to site and has no coordinates
    piece_levels = 0  # of the coordinates, those for the pieces of a lattice
    shape_size = 0
    shape_names: Sequence[str] = ()  # of the parts of the shape that are estimated

    def __init__(self, surveyed: Integers, size: int, rank: int, unit_sd: float) -> None:
        self.surveyed = surveyed  # the levels that the likelihood may depend on
        self.size = size  # of its coordinates
        self.rank = rank  # their degrees of freedom
        self.unit_sd = unit_sd  # the values' root mean square under the prior

    @abstractmethod
    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        """The values at every level, drawn where the coordinates do not fix them."""

    @abstractmethod
    def surveyed_values(self, own: Floats) -> Floats:
        """The values at the surveyed levels."""

    @abstractmethod
    def log_prior(self, own: Floats, by_values: Floats, gradient: Floats) -> float:
        """The coordinates' log prior, which is −½ `roughness`.

        `by_values` is the log-likelihood's gradient in the surveyed values. `gradient`, which is
        like `own`, gets that of prior × likelihood in the coordinates.
        """

    @abstractmethod
    def precision(self, own: Floats, sigma: float, weights: Floats) -> sparse.sparray:
        """The coordinates' posterior precision, or near it, for a metric.

        `weights` is the likelihood's curvature in the surveyed values, at about `own` and σ.
        """

    def roughness(self, own: Floats) -> float:
        """The quadratic form of the prior."""
        coordinates = own[: self.size]
        return float(coordinates.dot(coordinates))

    def pieces(self) -> Integers:
        """For each coordinate, the set within which they sum to zero, or `FREE`."""
        return np.full(self.size, FREE)

    def start(self, random: np.random.Generator) -> Floats:
        """Its part of a starting position."""
        return np.zeros(self.size)

    def jump(
        self,
        position: Floats,
        own: slice,
        scale: int,
        density: Density,
        random: np.random.Generator,
    ) -> Floats:
        """Any further exact move, which may be in place. `position[scale]` is the term's log σ."""
        return position

    def shape(self, own: Floats) -> Floats:
        """What else than σ a prediction needs to know."""
        return np.empty(0)

    def shape_values(self, own: Floats) -> list[float]:
        """The values of the `shape_names`."""
        return []


class WeightedField(RandomField):
    """A field whose values are a fixed matrix times standard normal weights."""

    @abstractmethod
    def loadings(self) -> Floats | sparse.sparray:
        """That matrix, as (surveyed levels, weights)."""

    def precision(self, own: Floats, sigma: float, weights: Floats) -> sparse.sparray:
        loadings = self.loadings()
        information = loadings.T @ (sparse.diags_array(weights) @ loadings)
        return sparse.eye_array(self.size) + sparse.csr_array(information)


class IndependentField(WeightedField):
    """A standard normal value at each level: the field of a random intercept or slope."""

    def __init__(self, levels: int) -> None:
        super().__init__(np.arange(levels), size=levels, rank=levels, unit_sd=1.0)

    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        return own

    def surveyed_values(self, own: Floats) -> Floats:
        return own

    def log_prior(self, own: Floats, by_values: Floats, gradient: Floats) -> float:
        gradient[:] = by_values - own
        return -0.5 * self.roughness(own)

    def loadings(self) -> sparse.sparray:
        return sparse.eye_array(self.size, format="csr")

    def start(self, random: np.random.Generator) -> Floats:
        return random.standard_normal(self.size)
