"""Occupancy at other places, from a single-season fit."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.optimiser import Maximum
from ..parts.latent import OCCUPIED
from ..prediction.effects import BySite, carried_effect, even_deviates
from ..prediction.places import Places
from ..prediction.predictors import Chunk, PlacePredictor
from ..prediction.summaries import Summariser
from ..results.streaming import spread_draws
from ..spec.choices import Spatial
from .draws import SeasonDraws
from .likelihood import delta_surface

_MOST_HELD_VALUES = 30_000_000  # surveyed sites × draws
_FEWEST_DRAWS = 200
_SURFACE_BANDS = slice(4)  # mean, sd, lower and upper
_EXTRAPOLATED_BAND = 4
_NO_SPATIAL_EFFECT_BAND = 5


class OccupancyPredictor(PlacePredictor):
    """A place that is a fitted site, with the same covariates, takes the fit's own values, which
    rest on every draw. Its draws are then of occurrence: they allow for its surveys."""

    quantity = "occupancy"
    per_km2 = False

    def __init__(self, draws: SeasonDraws, most_draws: int, seed: int) -> None:
        self._draws = draws
        result = draws.result
        survey = draws.study.survey
        self._link = draws.study.settings.link
        self.fitted = survey.occupancy
        self.sites = survey.sites
        self.ids = survey.ids
        self._fitted_surface = np.array(astuple(result.occupancy))  # (bands, sites)
        surveyed = int(np.count_nonzero(survey.visits))
        room = max(_MOST_HELD_VALUES // surveyed, _FEWEST_DRAWS)
        self._chosen = spread_draws(draws.count, min(most_draws, room))
        self.draws = len(self._chosen)
        self._coefficients = result.pooled("occupancy")[self._chosen]
        if isinstance(result.inference, Maximum):
            self.maximum = result.inference
            self._coefficients = self._usable(self._coefficients)
        self._summarise = Summariser(self._link)
        self._effect: BySite | None = None
        self._missed: Floats | None = None
        if "spatial_effect" in result.sample:
            self.bands = (*self.bands, "no_spatial_effect")
            self._effect = self._spatial_effect(seed)

    def _spatial_effect(self, seed: int) -> BySite:
        study = self._draws.study
        result = self._draws.result
        effects = result.pooled("spatial_effect")[self._chosen]
        deviates = even_deviates(self.draws, np.random.default_rng(seed))
        points = np.asarray(study.structure) if study.settings.spatial is Spatial.MATERN else None
        spatial = result.pooled("spatial")[self._chosen]
        spatial[:, 0] /= study.settings.sharpness
        return carried_effect(study.sites, effects, deviates, points, spatial)

    def expected(self, places: Places, rows: Integers, bands: Floats) -> Floats:
        occurrence = self._draws.result.occurrence[places.twin[rows]]
        return np.where(self.as_fitted(places, rows), occurrence, bands[0])

    def _given_surveys(self, chances: Floats, site: Integers) -> Floats:
        """Occurrence from occupancy, both (places, draws): 1 where the species was found, and
        otherwise ψq / (ψq + 1 − ψ), where q is the chance that every survey missed it."""
        model = self._draws.model
        sites = model.state.sites
        if self._missed is None:
            positions = self._draws.result.pooled("detection")[self._chosen]
            if self.maximum and self.maximum.undetermined.any():
                positions = 0 * positions + self.maximum.position[model.state.size :]
            self._missed = np.ones((len(sites.surveyed) + 1, self.draws), np.float32)
            for column, position in zip(self._missed.T, positions, strict=True):
                column[:-1] = np.exp(np.minimum(model.detection.offer(position)[OCCUPIED], 0))
        # The sites that were not surveyed share the last row, in which a miss is certain.
        row = np.full(len(sites.design), -1)
        row[sites.surveyed] = np.arange(len(sites.surveyed))
        present = chances * self._missed[row[site]]
        found = np.append(sites.found, False)[row[site], None]
        return np.where(found, 1, present / (present + (1 - chances) + 1e-30))

    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        effects_at = self._effect and self._effect.at(places)
        for rows in self._chunks(places):
            covariates = places.covariates.take(rows)
            twin = places.twin[rows]
            same = self.as_fitted(places, rows)
            bands = np.zeros((len(self.bands), len(rows)))
            chances = None
            if with_draws or not (self.maximum or same.all()):
                chances = covariates.by_row(self._coefficients)
                if effects_at:
                    effects, bands[_NO_SPATIAL_EFFECT_BAND] = effects_at(rows)
                    chances += effects
                    chances *= self._draws.study.settings.sharpness
                # This also turns the predictors into chances, in place.
                bands[_SURFACE_BANDS] = self._summarise(chances)
            if self.maximum:
                surface = delta_surface(covariates.matrix, *self._estimate(), self._link)
                bands[_SURFACE_BANDS] = astuple(surface)
            bands[_SURFACE_BANDS, same] = self._fitted_surface[:, twin[same]]
            bands[_EXTRAPOLATED_BAND] = places.covariates.beyond[rows].any(axis=1)
            if with_draws and chances is not None and same.any():
                chances[same] = self._given_surveys(chances[same], twin[same])
            yield rows, bands, chances
