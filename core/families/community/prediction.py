"""Richness, or one species' occupancy, at other places."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Integers
from ...parts.vecchia import usual_range
from ...prediction.effects import BySite, carried_effect, even_deviates
from ...prediction.places import Places
from ...prediction.predictors import Chunk, PlacePredictor
from ...results.streaming import spread_draws
from ...spec.choices import Spatial
from ...survey.covariates import Covariates
from .draws import Chances, CommunityDraws, chances_of
from .maps import CommunityMaps, count_bands, drawn_states
from .model import with_factors

_SUMMARY = slice(4)
_EXTRAPOLATED_BAND = 4
_NO_SPATIAL_EFFECT_BAND = 5


class CommunityPredictor(PlacePredictor):
    """A place that is a fitted site, with the same covariates, takes the fit's own values, and its
    draws allow for its surveys."""

    per_km2 = False

    def __init__(
        self,
        draws: CommunityDraws,
        maps: CommunityMaps,
        species: int | None,
        most_draws: int,
        seed: int,
    ) -> None:
        """Of richness, unless one `species` is given."""
        visits = draws.study.survey.visits
        self._draws = draws
        self._maps = maps
        self._species = species
        self._own = slice(None) if species is None else slice(species, species + 1)
        self._chosen = spread_draws(draws.count, most_draws)
        self._random = np.random.default_rng([seed, 5])
        self.quantity = "richness" if species is None else "occupancy"
        self.is_count = species is None
        self.fitted = visits.occupancy
        self.sites = visits.sites
        self.ids = visits.ids
        self.draws = len(self._chosen)
        self._factors = [self._carried(k) for k in range(draws.study.factors)]
        if self._factors and draws.study.settings.spatial is not Spatial.NONE:
            self.bands = (*self.bands, "no_spatial_effect")

    def _carried(self, factor: int) -> BySite:
        study = self._draws.study
        settings = study.settings
        points = np.asarray(study.structure) if settings.spatial is Spatial.MATERN else None
        shapes = np.ones((self.draws, 3))  # σ, range and smoothness
        if points is not None:
            usual = settings.matern_range or usual_range(points)
            shapes[:, 1] = usual * np.exp(self._draws.log_range[self._chosen])
            shapes[:, 2] = settings.smoothness
        values = self._draws.factors[self._chosen, factor]
        deviates = even_deviates(self.draws, self._random)
        return carried_effect(self.sites, values, deviates, points, shapes)

    def _coefficients(self, covariates: Covariates) -> Iterator[Floats]:
        """In each draw, with a weight from the community for every group that is new."""
        draws = self._draws
        new = draws.layout.new_levels(covariates)
        groups = [group for group, _ in new]
        streams = [np.random.default_rng(seed) for _, seed in new]
        species = draws.study.species_count
        for draw in self._chosen:
            noise = np.reshape(
                [one.standard_normal(1 + species) for one in streams], (-1, 1 + species)
            )
            weights = (
                draws.shared[draw, groups] * noise[:, 0]
                + draws.spreads[draw, groups] * noise[:, 1:].T
            )
            yield np.ascontiguousarray(np.c_[draws.coefficients[draw], weights][self._own], float)

    def _chances(
        self, covariates: Covariates, site: Integers, factors: Floats
    ) -> Iterator[Chances]:
        """In each draw. Each row has the surveys of its `site`, or none if that is −1. `factors` is
        (factors, rows, draws)."""
        layout = self._draws.layout
        data = self._draws.data_at(site)
        records = data.records
        of_species = {name: getattr(records, name)[self._own] for name in records._fields[2:]}
        data = data._replace(
            sites=layout.rows(layout.occupancy, covariates), records=records._replace(**of_species)
        )
        for draw, coefficients in enumerate(self._coefficients(covariates)):
            yield chances_of(with_factors(data, factors[:, :, draw]), coefficients)

    def _richness(self, chances: Iterator[Chances], site: Integers) -> tuple[Floats, Floats]:
        """Its bands, and (draws, rows) of it."""
        counts = np.empty((self.draws, len(site)), np.float32)
        mean = np.zeros(len(site))
        for own, (_, occurrence) in zip(counts, chances, strict=True):
            own[:] = drawn_states(occurrence, self._random).sum(axis=0)
            mean += occurrence.sum(axis=0) / self.draws
        return np.where(
            site < 0, count_bands(counts, mean), self._maps.richness[0][:, site]
        ), counts

    def _occupancy(self, chances: Iterator[Chances], site: Integers) -> tuple[Floats, Floats]:
        """Its bands, and (draws, rows) of occurrence."""
        occupancy, occurrence = np.array(list(chances))[:, :, 0].swapaxes(0, 1)
        maps = self._maps
        mean = np.where(site < 0, occupancy.mean(axis=0), maps.occupancy[self._species, site])
        sd = np.where(site < 0, occupancy.std(axis=0), maps.occupancy_sd[self._species, site])
        return np.array([mean, sd, *np.quantile(occupancy, (0.025, 0.975), axis=0)]), occurrence

    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        carriers = [factor.at(places) for factor in self._factors]
        summarise = self._richness if self.is_count else self._occupancy
        for rows in self._chunks(places):
            covariates = places.covariates.take(rows)
            site = np.where(self.as_fitted(places, rows), places.twin[rows], -1)
            bands = np.zeros((len(self.bands), len(rows)))
            factors = np.empty((len(carriers), len(rows), self.draws), np.float32)
            for k, carry in enumerate(carriers):
                factors[k], bands[_NO_SPATIAL_EFFECT_BAND:] = carry(rows)
            bands[_SUMMARY], draws = summarise(self._chances(covariates, site, factors), site)
            bands[_EXTRAPOLATED_BAND] = covariates.beyond.any(axis=1)
            yield rows, bands, draws.T
