"""What carries a saved fit to other places."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..inference.optimiser import Maximum
from ..survey.covariates import Covariates
from ..survey.variables import Values
from ..tables.ids import Ids
from ..tables.layer import Layer
from .places import Places

SUMMARY_BANDS = ("mean", "sd", "lower", "upper")  # any further bands are flags
_CHUNK_VALUES = 2_000_000

Chunk = tuple[Integers, Floats, Floats | None]  # rows; their bands; and (rows, draws), if wanted


class PlacePredictor(ABC):
    """Gives a fit's quantity, with its uncertainty, at any places that have its covariates."""

    quantity: str  # names the fields and the raster
    per_km2: bool  # whether it is an amount on the ground; otherwise it is a chance
    is_count: bool = False  # or a number at each place, of which a region has a mean
    sites: Layer  # the fit's own
    ids: Ids
    fitted: Covariates  # of those sites
    site_km2: float | None = None  # the area for which each of them stands, if not its own
    draws: int
    bands: tuple[str, ...] = (*SUMMARY_BANDS, "extrapolated")
    maximum: Maximum | None = None

    @property
    def sure(self) -> bool:
        """Whether the coefficients have standard errors."""
        if not self.maximum:
            return True
        return not self.maximum.undetermined[: len(self.fitted.design.columns)].any()

    def _estimate(self) -> tuple[Floats, Floats]:
        """The coefficients at the maximum, and their covariance, which is NaN unless `sure`."""
        assert self.maximum is not None
        own = slice(len(self.fitted.design.columns))
        covariance = self.maximum.covariance[own, own] * (1 if self.sure else np.nan)
        return self.maximum.position[own], covariance

    def _usable(self, draws: Floats) -> Floats:
        """Draws of the coefficients; or only their estimate, where the draws mean nothing."""
        return draws if self.sure else 0 * draws + self._estimate()[0]

    def coordinates(self, layer: Layer) -> Values:
        """Any covariates that follow from where the places are."""
        return {}

    @cached_property
    def _fitted_numbers(self) -> Floats:
        return self.fitted.numbers()

    def as_fitted(self, places: Places, rows: Integers) -> Flags:
        """Whether each of these places is a fitted site, with the covariates that it had."""
        twin = places.twin[rows]
        here = places.covariates.take(rows).numbers()
        alike = np.isclose(here, self._fitted_numbers[twin], rtol=1e-7, atol=1e-5)
        return np.asarray((twin >= 0) & alike.all(axis=1))

    def expected(self, places: Places, rows: Integers, bands: Floats) -> Floats:
        """What each of these rows adds to the estimate of a total."""
        return bands[0]

    def _chunks(self, places: Places) -> Iterator[Integers]:
        size = max(_CHUNK_VALUES // self.draws, 1)
        known = np.flatnonzero(places.covariates.known)
        return (known[start : start + size] for start in range(0, len(known), size))

    @abstractmethod
    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        """Chunk by chunk, the (bands, rows) of the places that have every covariate."""


@runtime_checkable
class Predictable(Protocol):
    """A fit that can be carried to other places."""

    def predictor(self, most_draws: int, seed: int) -> PlacePredictor: ...


@runtime_checkable
class PredictableBySeason(Predictable, Protocol):
    """One of several seasons, which predicts the last of them unless it is told otherwise."""

    def in_season(self, number: int) -> Predictable: ...


@runtime_checkable
class PredictableBySpecies(Predictable, Protocol):
    """One of many species, which predicts their richness unless it is told otherwise."""

    def of_species(self, name: str) -> Predictable: ...
