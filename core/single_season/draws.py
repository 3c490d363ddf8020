"""A single-season fit, evaluated draw by draw."""

from ..arrays import Floats
from .fieldwork import SeasonStudy
from .model import OccupancyResult


class SeasonDraws:
    """A fit's draws, with the model that turns each into a chance at every site."""

    def __init__(self, study: SeasonStudy, result: OccupancyResult) -> None:
        self.study = study
        self.result = result
        self.model = study.fieldwork.plain_model(study.settings)
        self.count = len(result.pooled("occupancy"))

    def _predictor(self, draw: int) -> Floats:
        covariates = self.model.covariates
        return self.result.occupancy_predictor(covariates, self.study.settings.sharpness, draw)

    def occupancy(self, draw: int) -> Floats:
        return self.study.settings.link.probability(self._predictor(draw))

    def occurrence(self, draw: int) -> Floats:
        """Each site's chance of being occupied, given its surveys."""
        evidence = self.model.detection.offer(self.result.pooled("detection")[draw])
        return self.model.occurrence(self._predictor(draw), evidence)[1]
