"""One season's occupancy at other places, from a fit of trends."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Integers
from ...parts.settings import Settings, Structure
from ...prediction.effects import BySite, Carrier, OwnEffects, carried_effect, even_deviates
from ...prediction.places import Places
from ...prediction.predictors import Chunk, PlacePredictor
from ...prediction.summaries import Summariser
from ...results.streaming import spread_draws
from ...several_seasons.covariates import SEASON, is_named
from ...several_seasons.result import SeasonsResult
from ...spec.choices import Spatial
from ...survey.variables import Values
from ...tables.layer import Layer
from .draws import kept_count
from .model import LOCAL, SEASONS, SITE, SPACE, local_kind
from .survey import TrendSurvey


class TrendPredictor(PlacePredictor):
    """A place that is a fitted site, with the same covariates, takes the fit's own mean and sd.
    Its draws are then of its state: they allow for its surveys."""

    quantity = "occupancy"
    per_km2 = False

    def __init__(
        self,
        survey: TrendSurvey,
        structure: Structure,
        settings: Settings,
        result: SeasonsResult,
        season: int,
        most_draws: int,
        seed: int,
    ) -> None:
        """`season` is a place among the seasons."""
        self.sites = survey.visits.sites
        self.ids = survey.visits.ids
        self.fitted = survey.in_season(season)
        self._number = float(survey.seasons.numbers[season])
        self._maps = {
            name: result.maps[name][:, season]
            for name in ("occupancy", "occupancy_sd", "occurrence")
        }
        chosen = spread_draws(kept_count(result), most_draws)
        self.draws = len(chosen)
        kept = {name: result.pooled(name)[chosen] for name in result.sample}
        self._positions = kept["occupancy"]
        self._of_season = kept[SEASONS][:, season] if SEASONS in kept else np.zeros(self.draws)
        self._states = np.column_stack([result.states(draw)[:, season] for draw in chosen])
        self._summarise = Summariser(settings.link)
        random = np.random.default_rng(seed)
        kinds = {SPACE: settings.spatial, LOCAL: local_kind(structure, settings)}
        multipliers = {SPACE: 1.0, LOCAL: float(survey.time[season])}
        self._fields: list[tuple[BySite, float]] = []
        for name in (name for name in kinds if name in kept):
            points = np.asarray(structure) if kinds[name] is Spatial.MATERN else None
            deviates = even_deviates(self.draws, random)
            field = carried_effect(self.sites, kept[name], deviates, points, kept[f"{name}_shape"])
            self._fields.append((field, multipliers[name]))
        if self._fields:
            self.bands = (*self.bands, "no_spatial_effect")
        self._own = None
        if SITE in kept:
            self._own = OwnEffects(self.sites, kept[SITE], kept[f"{SITE}_shape"][:, 0], random)

    def coordinates(self, layer: Layer) -> Values:
        """The season, wherever the formula has it."""
        variables = [v for v in self.fitted.design.variables if is_named(v, SEASON)]
        return {variable: np.full(len(layer), self._number) for variable in variables}

    def expected(self, places: Places, rows: Integers, bands: Floats) -> Floats:
        occurrence = self._maps["occurrence"][places.twin[rows]]
        return np.where(self.as_fitted(places, rows), occurrence, bands[0])

    def _add_effects(
        self, predictors: Floats, rows: Integers, carriers: list[tuple[Carrier, float]]
    ) -> Floats:
        """Returns 1 where some field could not be carried."""
        predictors += self._of_season.astype(np.float32)
        any_lost = np.zeros(len(rows))
        for carry, multiplier in carriers:
            effects, lost = carry(rows)
            predictors += multiplier * effects
            any_lost[lost] = 1
        return any_lost

    def predict(self, places: Places, with_draws: bool) -> Iterator[Chunk]:
        carriers = [(field.at(places), multiplier) for field, multiplier in self._fields]
        own = self._own and self._own.at(places)
        for rows in self._chunks(places):
            chances = places.covariates.take(rows).by_row(self._positions)
            lost = self._add_effects(chances, rows, carriers)
            if own:
                chances += own(rows)
            # This also turns the predictors into chances, in place.
            surface = self._summarise(chances)
            extrapolated = places.covariates.beyond[rows].any(axis=1)
            bands = np.vstack([surface, extrapolated, lost])[: len(self.bands)]
            same = self.as_fitted(places, rows)
            twin = places.twin[rows][same]
            bands[:2, same] = self._maps["occupancy"][twin], self._maps["occupancy_sd"][twin]
            chances[same] = self._states[twin]
            yield rows, bands, chances
