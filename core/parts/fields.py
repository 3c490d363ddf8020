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

    def information(self, of_levels: Floats) -> Floats:
        """The data's information on each weight, from that on the surveyed values."""
        return np.asarray(of_levels @ self.loadings() ** 2)

    def surveyed_values(self, own: Floats) -> Floats:
        return np.asarray(self.loadings() @ own[: self.size])

    def precision(self, own: Floats, sigma: float, weights: Floats) -> sparse.sparray:
        loadings = self.loadings()
        information = loadings.T @ (sparse.diags_array(weights) @ loadings)
        return sparse.eye_array(self.size) + sparse.csr_array(information)


class IndependentField(WeightedField):
    """A standard normal value at each level: the field of a random intercept or slope."""

    def __init__(self, levels: int, surveyed: Integers | None = None) -> None:
        """Only the `surveyed` levels, which are all by default, have weights."""
        surveyed = np.arange(levels) if surveyed is None else surveyed
        super().__init__(surveyed, size=len(surveyed), rank=len(surveyed), unit_sd=1.0)
        self._levels = levels

    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        if self.size == self._levels:
            values = np.empty(self._levels)
        else:
            values = random.standard_normal(self._levels)
        values[self.surveyed] = own
        return values

    def loadings(self) -> sparse.sparray:
        return sparse.eye_array(self.size, format="csr")

    def start(self, random: np.random.Generator) -> Floats:
        return random.standard_normal(self.size)


class DenseField(WeightedField):
    """A few curves, each with a value at every level: the field of a smooth."""

    def __init__(self, curves: Floats, unit_sd: float = 1.0) -> None:
        """`curves` is (levels, weights)."""
        levels, size = curves.shape
        super().__init__(np.arange(levels), size=size, rank=size, unit_sd=unit_sd)
        self._curves = curves

    def values(self, own: Floats, random: np.random.Generator) -> Floats:
        return self.surveyed_values(own)

    def loadings(self) -> Floats:
        return self._curves


class CorrelatedField(DenseField):
    """A dense field whose weights are correlated, by an amount that depends on its shape."""

    @abstractmethod
    def prior_precision(self, own: Floats) -> Floats:
        """(weights, weights)"""

    def roughness(self, own: Floats) -> float:
        weights = own[: self.size]
        return float(weights @ self.prior_precision(own) @ weights)

    def precision(self, own: Floats, sigma: float, weights: Floats) -> sparse.sparray:
        excess = self.prior_precision(own) - np.eye(self.size)
        return super().precision(own, sigma, weights) + sparse.csr_array(excess)
