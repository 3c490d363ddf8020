"""How well a model of range shifts predicts each season's surveys from the earlier ones.

Each site carries its chance of being occupied, given the surveys so far. Without neighbours that
is the forward algorithm, and a site's scores add up to its log-likelihood. With them, the sites'
states are taken as independent within a season. The forecast is then approximate, but it still
uses only earlier surveys, so its score can be set against any other model's. No drawn state comes
into it, which is why it hardly moves between seeds.
"""

import numpy as np

from ...arrays import Floats
from .draws import DynamicDraws
from .kernels import Chances
from .model import PERSISTENCE_EFFECT
from .transitions import STEP_PARTS

Parts = dict[str, Floats]  # the position of each component, and any spatial effects
_TINY = 1e-15


class SeasonForecasts:
    def __init__(self, draws: DynamicDraws) -> None:
        self._model = draws.model
        self._settings = draws.settings
        self._layout = draws.model.steps.layout
        self._sites = len(draws.model.found)
        degree = np.diff(self._layout.starts.astype(int))
        self._site = np.repeat(np.arange(self._sites), degree)  # of each link
        self._neighbour = self._layout.neighbour.astype(int)

    def _by_site(self, of_links: Floats) -> Floats:
        return np.bincount(self._site, of_links, self._sites)

    def _persistence(self, chances: Chances, occupied: Floats, step: int) -> Floats:
        """If it depends on the neighbours, at the number expected to be occupied."""
        kind = self._layout.persistence[:, step]
        if not self._layout.by_neighbours:
            return np.asarray(chances.persistence[kind])
        around = self._by_site(occupied[self._neighbour])
        kinds = np.arange(len(chances.persistence))
        return np.asarray(np.interp(kind + around, kinds, chances.persistence))

    def _colonisation(self, chances: Chances, occupied: Floats, step: int) -> Floats:
        """From any occupied neighbour, or from afar if there is none.

        Over the neighbours j, each occupied with the chance oⱼ and dispersing with the chance dⱼ,
        that is 1 − Π(1 − oⱼdⱼ) + far·Π(1 − oⱼ).
        """
        far = chances.long_distance[self._layout.long_distance[:, step]]
        if not self._layout.disperses:
            return np.asarray(far)
        dispersal = self._model.steps.dispersal_in(chances, step)
        arriving = occupied[self._neighbour] * dispersal[self._layout.inward]
        log_clear = self._by_site(np.log(1 - arriving + _TINY))
        log_alone = self._by_site(np.log(1 - occupied + _TINY)[self._neighbour])
        return np.asarray(-np.expm1(log_clear) + np.exp(log_alone) * far)

    def _forward(self, parts: Parts, unseen: Floats) -> Floats:
        model = self._model
        positions = [parts[name] for name in STEP_PARTS if name in parts]
        chances = model.steps.chances(positions, parts.get(PERSISTENCE_EFFECT))
        predictor = model.survey.visits.occupancy.predictor(parts["occupancy"])
        predictor += parts.get("spatial_effect", 0)
        chance = self._settings.link.probability(self._settings.sharpness * predictor)
        seasons = [chance.clip(_TINY, 1 - _TINY)]
        for step in range(model.found.shape[1] - 1):
            missed = seasons[-1] * unseen[:, step]
            occupied = np.where(model.found[:, step], 1, missed / (missed + (1 - seasons[-1])))
            stays = occupied * self._persistence(chances, occupied, step)
            arrives = (1 - occupied) * self._colonisation(chances, occupied, step)
            seasons.append((stays + arrives).clip(_TINY, 1 - _TINY))
        return np.column_stack(seasons)

    def occupancy(self, parts: Parts) -> Floats:
        """(sites, seasons): the chance of occupancy, given the surveys of earlier seasons."""
        return self._forward(parts, self._model.unseen(parts["detection"]))

    def log_density(self, parts: Parts) -> Floats:
        """The log density of each site's visits, with each season's given the earlier ones."""
        model = self._model
        visits = model.survey.visits
        unseen = model.unseen(parts["detection"])
        occupancy = self._forward(parts, unseen)
        by_season = np.where(model.found, occupancy, occupancy * unseen + (1 - occupancy))
        chances = model.detection.offer(parts["detection"])[model.visit_kind]
        results = np.log(np.where(visits.detected, chances, 1 - chances))
        where_found = results * model.found.ravel()[model.survey.site_season]
        by_visits = np.bincount(visits.site, where_found, self._sites)
        return np.asarray(np.log(by_season).sum(axis=1) + by_visits)
