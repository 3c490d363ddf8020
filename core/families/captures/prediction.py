"""Density at other places, from a capture-recapture fit."""

from collections.abc import Iterator
from dataclasses import astuple
from functools import cached_property, partial

import numpy as np
from pyproj import CRS

from ...arrays import Floats
from ...inference.optimiser import Maximum
from ...prediction.places import Places
from ...prediction.predictors import Chunk, PlacePredictor
from ...space import ground
from ...survey.variables import Values
from ...tables.layer import Layer, fold
from .masks import Mask, mask_ids
from .model import CaptureModel
from .results import log_surface


class DensityPredictor(PlacePredictor):
    """Evaluates the regression of log density at the places' covariates."""

    quantity = "density"
    per_km2 = True

    def __init__(
        self, model: CaptureModel, maximum: Maximum, mask: Mask, crs: CRS, draws: int, seed: int
    ) -> None:
        self.sites = mask.layer
        self.ids = mask_ids(mask)
        self.site_km2 = mask.cell_km2
        self.fitted = model.covariates["density"]
        self.maximum = maximum
        self.draws = draws
        self._crs = crs
        self._sample = partial(model.sample, maximum, draws, seed)
        self._centre = model.captures.places.mean(axis=0)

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
            matrix = places.covariates.matrix[rows]
            beyond = places.covariates.beyond[rows]
            bands = np.array([*astuple(log_surface(matrix, *estimate)), beyond.any(axis=1)])
            yield rows, bands, np.exp(matrix @ self._coefficients.T) if with_draws else None
