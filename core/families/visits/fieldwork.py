"""The single-season model with repeat visits."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...assessment.records import VisitRecords
from ...fit import saving
from ...fit.file import FitFile
from ...messages import Feedback, counted
from ...parts.linear import linear_of
from ...parts.settings import Settings, Structure, state_part
from ...parts.visits import RepeatVisits
from ...planning.next_sites import found_in_visits
from ...report.rounding import percent
from ...results.estimates import find
from ...results.ranges import area_shares
from ...results.regressors import Regressors
from ...single_season.fieldwork import DetectionStory, Fieldwork
from ...single_season.headline import detections_per_effort
from ...single_season.likelihood import find_maximum, fit_at_maximum
from ...single_season.model import OccupancyModel, OccupancyResult
from ...survey.design import SourceDesign
from ...survey.single_season import Survey
from .spec import Spec


def visits_model(
    survey: Survey, structure: Structure, settings: Settings, feedback: Feedback
) -> OccupancyModel:
    surveyed, site = np.unique(survey.site, return_inverse=True)
    found = survey.detections[surveyed] > 0
    design = survey.detection.design
    predictor = linear_of(survey.detection, settings.prior_on_detection(design))
    return OccupancyModel(
        covariates=survey.occupancy,
        area_shares=area_shares(survey.sites, survey.occupancy.known),
        state=state_part(survey.occupancy, surveyed, found, structure, settings, feedback),
        detection=RepeatVisits(predictor, site, survey.detected),
        reported=Regressors("detection", design, settings.link),
        detection_link=settings.link,
    )


@dataclass(frozen=True)
class VisitFieldwork(Fieldwork[Survey]):
    family = Spec.family

    def model(self, structure: Structure, settings: Settings, feedback: Feedback) -> OccupancyModel:
        return visits_model(self.survey, structure, settings, feedback)

    def maximise(
        self, model: OccupancyModel, settings: Settings, feedback: Feedback
    ) -> OccupancyResult:
        maximum = find_maximum(model, settings.highest_peak)
        return fit_at_maximum(model, maximum, settings.sampling.seed, feedback)

    def put(self, file: FitFile) -> None:
        saving.put_survey(file, self.survey)

    def records(self, settings: Settings) -> VisitRecords:
        return VisitRecords(self.survey, self.survey.site, settings.link)

    def detectability(self, model: OccupancyModel, positions: Floats, visits: int) -> Floats:
        return found_in_visits(visits, self.survey.detection, positions, model.state.link)

    def _chance(self, result: OccupancyResult, source: SourceDesign) -> float:
        """With covariates or observers, the chance is that of the visits that were really made."""
        if source.design.constant:
            return find(result.estimates, "detection", source.row("probability")).estimate
        own = self.survey.take(self.survey.detection.are_of(source))
        return detections_per_effort(result, own.visits, own.detections)

    def _sentence(self, result: OccupancyResult, source: SourceDesign) -> str:
        if not source.name:
            chance = percent(self._chance(result, source))
            return f"Where it is present, an average visit detects it {chance} of the time."
        own = self.survey.take(self.survey.detection.are_of(source))
        effort = f"{counted(len(own.site), 'visit')} to {counted(len(set(own.site)), 'site')}"
        if not own.detected.any():
            return f"It was never detected by {source.name} ({effort})."
        return (
            f"Where it is present, an average visit by {source.name} detects it "
            f"{percent(self._chance(result, source))} of the time ({effort})."
        )

    def story(self, result: OccupancyResult) -> DetectionStory:
        sources = self.survey.detection.design.sources
        return DetectionStory(
            effort=f"{counted(len(self.survey.site), 'visit')} to",
            rows="visits",
            sentence=" ".join(self._sentence(result, source) for source in sources),
        )
