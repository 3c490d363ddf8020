"""Occupancy or density at places, from a saved fit."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import astuple
from functools import cached_property, partial

import numpy as np
from pyproj import CRS
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..families.captures.results import log_surface
from ..families.captures.saving import get_model
from ..fit import saving
from ..fit.file import FitFile
from ..fit.saved import SavedOccupancy, spread_draws
from ..inference.optimiser import Maximum
from ..parts.latent import OCCUPIED
from ..single_season.likelihood import delta_surface, with_sound_draws
from ..space import ground
from ..spec.choices import Spatial
from ..survey.single_season import Covariates
from ..survey.variables import Values
from ..tables.layer import Layer, fold
from .effects import BySite, Kriged
from .places import Places
from .summaries import Summariser

_CHUNK_VALUES = 2_000_000
_MOST_HELD_VALUES = 30_000_000  # surveyed sites × draws

Chunk = tuple[Integers, Floats, Floats | None]  # rows; their bands; and (rows, draws), if wanted


class Predictor(ABC):
    quantity: str
    fitted: Covariates  # of the fit's own sites
    draws: int
    bands: tuple[str, ...] = ("mean", "sd", "lower", "upper", "extrapolated")
    maximum: Maximum | None = None

    @property
    def sure(self) -> bool:
        """Whether the coefficients have standard errors."""
        return not (
            self.maximum and self.maximum.undetermined[: len(self.fitted.design.columns)].any()
        )

    def _estimate(self) -> tuple[Floats, Floats]:
        assert self.maximum is not None
        own = slice(len(self.fitted.design.columns))
        return self.maximum.position[own], self.maximum.covariance[own, own] * (
            1 if self.sure else np.nan
        )

    def _usable(self, draws: Floats) -> Floats:
        """Draws of the coefficients; or only their estimate, where the draws mean nothing."""
        return draws if self.sure else 0 * draws + self._estimate()[0]

    def coordinates(self, layer: Layer) -> Values:
        """Any covariates that follow from where the places are."""
        return {}

    def expected(self, places: Places, rows: Integers, bands: Floats) -> Floats:
        """What each of these rows adds to the estimate of a total."""
        return bands[0]

    def _chunks(self, places: Places) -> Iterator[Integers]:
        size = max(_CHUNK_VALUES // self.draws, 1)
        known = np.flatnonzero(places.covariates.known)
        return (known[start : start + size] for start in range(0, len(known), size))

    @abstractmethod
    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        """For the places that have every covariate."""


class OccupancyPredictor(Predictor):
    """A place that is a fitted site, with the same covariates, takes the fit's own values, which
    rest on every draw. Its draws are then of occurrence: they allow for its surveys."""

    quantity = "occupancy"

    def __init__(self, file: FitFile, most_draws: int, seed: int) -> None:
        self._saved = saved = SavedOccupancy(file)
        saved.fit = with_sound_draws(saved.fit, saved.model, saved.settings.sampling.seed)
        fit, survey, self._link = saved.fit, saved.fieldwork.survey, saved.settings.link
        self.fitted, self._own = survey.occupancy, np.array(astuple(fit.occupancy))
        room = max(_MOST_HELD_VALUES // int(np.count_nonzero(survey.visits)), 200)
        self._chosen = chosen = spread_draws(saved.draws, min(most_draws, room))
        self.draws, self._coefficients = len(chosen), fit.pooled("occupancy")[chosen]
        if isinstance(fit.inference, Maximum):
            self.maximum = fit.inference
            self._coefficients = self._usable(self._coefficients)
        self._summarise = Summariser(self._link)
        self._effect: BySite | None = None
        self._missed: Floats | None = None
        if "spatial_effect" in fit.sample:
            self.bands = (*self.bands, "no_spatial_effect")
            effects = np.ascontiguousarray(fit.pooled("spatial_effect")[chosen].T)
            deviates = special.ndtri(
                (np.random.default_rng(seed).permutation(self.draws) + 0.5) / self.draws
            )
            self._effect = BySite(survey.sites, effects, deviates)
            if saved.settings.spatial is Spatial.MATERN:
                spatial = fit.pooled("spatial")[chosen] / (saved.settings.sharpness, 1, 1)
                places = np.asarray(saving.get_structure(file))
                self._effect = Kriged(survey.sites, effects, deviates, places, spatial)

    def _as_fitted(self, places: Places, rows: Integers) -> Flags:
        twin = places.twin[rows]
        alike = np.isclose(places.covariates.matrix[rows], self.fitted.matrix[twin], atol=1e-5)
        return np.asarray((twin >= 0) & alike.all(axis=1))

    def expected(self, places: Places, rows: Integers, bands: Floats) -> Floats:
        occurrence = self._saved.fit.occurrence[places.twin[rows]]
        return np.where(self._as_fitted(places, rows), occurrence, bands[0])

    def _given_surveys(self, chances: Floats, site: Integers) -> Floats:
        saved, sites = self._saved, self._saved.model.state.sites
        if self._missed is None:
            positions = saved.fit.pooled("detection")[self._chosen]
            if self.maximum and self.maximum.undetermined.any():
                positions = 0 * positions + self.maximum.position[saved.model.state.size :]
            self._missed = np.ones((len(sites.surveyed) + 1, self.draws), np.float32)
            for column, position in zip(self._missed.T, positions, strict=True):
                column[:-1] = np.exp(np.minimum(saved.model.detection.offer(position)[OCCUPIED], 0))
        row = np.full(len(sites.design), -1)
        row[sites.surveyed] = np.arange(len(sites.surveyed))
        present = chances * self._missed[row[site]]
        found = np.append(sites.found, False)[row[site], None]
        return np.where(found, 1, present / (present + (1 - chances) + 1e-30))

    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        carry = self._effect and self._effect.at(places)
        coefficients = self._coefficients.T.astype(np.float32)
        for rows in self._chunks(places):
            matrix, twin = places.covariates.matrix[rows], places.twin[rows]
            same = self._as_fitted(places, rows)
            bands, chances = np.zeros((len(self.bands), len(rows))), None
            if with_draws or not (self.maximum or same.all()):
                chances = matrix.astype(np.float32) @ coefficients
                if carry:
                    effects, bands[-1] = carry(rows)
                    chances += effects
                    chances *= self._saved.settings.sharpness
                bands[:4] = self._summarise(chances)
            if self.maximum:
                bands[:4] = astuple(delta_surface(matrix, *self._estimate(), self._link))
            bands[:4, same] = self._own[:, twin[same]]
            bands[4] = places.covariates.beyond[rows].any(axis=1)
            if with_draws and chances is not None and same.any():
                chances[same] = self._given_surveys(chances[same], twin[same])
            yield rows, bands, chances


class DensityPredictor(Predictor):
    quantity = "density"

    def __init__(self, file: FitFile, draws: int, seed: int) -> None:
        self.fitted = saving.get_covariates(file, "density")
        inference = saving.get_inference(file)[1]
        assert isinstance(inference, Maximum)
        self.maximum, self._crs = inference, CRS(file.about["local_crs"])
        self.draws = draws
        self._sample = partial(get_model(file).sample, inference, draws, seed)
        self._centre = file.get("observed_data", "capture_places").mean(axis=0)

    @cached_property
    def _coefficients(self) -> Floats:
        """Only totals need them."""
        return self._usable(self._sample()[:, : len(self.fitted.design.columns)])

    def coordinates(self, layer: Layer) -> Values:
        """`x` and `y` are in km from the detectors' centre, as in the fit."""
        wanted = [v for v in self.fitted.design.variables if fold(v.field) in ("x", "y")]
        if not wanted:
            return {}
        lonlat = ground.lonlat_centres(layer, "predict a trend in density")
        offsets = (ground.move_points(lonlat, ground.WGS84, self._crs) - self._centre) / 1000
        return {variable: offsets[:, "xy".index(fold(variable.field))] for variable in wanted}

    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        estimate = self._estimate()
        for rows in self._chunks(places):
            matrix, beyond = places.covariates.matrix[rows], places.covariates.beyond[rows]
            bands = np.array([*astuple(log_surface(matrix, *estimate)), beyond.any(axis=1)])
            yield rows, bands, np.exp(matrix @ self._coefficients.T) if with_draws else None
