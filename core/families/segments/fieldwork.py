"""Segments, with how each one's result depends on that before it."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats
from ...assessment.questions import RUNS, Question
from ...fit import saving
from ...fit.file import FitFile
from ...messages import Feedback, counted
from ...parts.settings import Settings, Structure
from ...report import references
from ...report.rounding import percent, percents
from ...results.estimates import Estimate
from ...single_season.fieldwork import DetectionStory, Fieldwork
from ...single_season.headline import detections_per_effort
from ...single_season.model import OccupancyModel, OccupancyResult
from ...single_season.processes import maximise_process, process_sentence
from ...survey.single_season import Survey
from .kernels import SegmentProcess
from .model import DEPENDENCE_NAMES, Ordering, segment_model
from .records import SegmentRecords
from .spec import Dependence, Spec


def _chances_in_words(estimates: list[Estimate]) -> str:
    told = ("p_after_detection", "p_after_miss", "share_high", "p_high", "p_low")
    rows = [row for row in estimates if row.component == "detection" and row.term in told]
    texts = percents(*(row.estimate for row in rows))
    chance = {row.term: text for row, text in zip(rows, texts, strict=True)}
    if "p_after_miss" in chance:
        return (
            f"it is detected on {chance['p_after_detection']} of segments after a detection, and "
            f"{chance['p_after_miss']} after a miss"
        )
    return (
        f"{chance['share_high']} of segments are in good runs; it is detected on "
        f"{chance['p_high']} of those, and on {chance.get('p_low', 'none')} of the rest"
    )


@dataclass(frozen=True)
class SegmentFieldwork(Fieldwork[Survey]):
    family = Spec.family
    ordering: Ordering

    @classmethod
    def saved_in(cls, file: FitFile) -> "SegmentFieldwork":
        ordering = Ordering(
            line=file.get("constant_data", "visit_line"),
            number=file.get("constant_data", "visit_number"),
            dependence=Dependence(file.about["dependence"]),
            from_low=file.about["from_low"],
        )
        return cls(saving.get_survey(file), ordering)

    def put(self, file: FitFile) -> None:
        ordering = self.ordering
        saving.put_survey(file, self.survey)
        file.about |= {"dependence": ordering.dependence, "from_low": ordering.from_low}
        file.put("constant_data", "visit_line", "visit", ordering.line)
        file.put("constant_data", "visit_number", "visit", ordering.number)

    def at_sites(self, sites: Flags) -> "SegmentFieldwork":
        kept = sites[self.survey.site]
        return SegmentFieldwork(self.survey.take(kept), self.ordering.take(kept))

    def model(self, structure: Structure, settings: Settings, feedback: Feedback) -> OccupancyModel:
        return segment_model(self.survey, self.ordering, structure, settings, feedback)

    def maximise(
        self, model: OccupancyModel, settings: Settings, feedback: Feedback
    ) -> OccupancyResult:
        return maximise_process(model, settings, feedback)

    def records(self, settings: Settings) -> SegmentRecords:
        return SegmentRecords(self, self.ordering, settings)

    def detectability(self, model: OccupancyModel, positions: Floats, visits: int) -> Floats:
        """The new survey is one line of so many segments."""
        assert isinstance(model.detection, SegmentProcess)
        return np.array([model.detection.detectability(one, visits) for one in positions])

    def story(self, result: OccupancyResult) -> DetectionStory:
        survey = self.survey
        chance = detections_per_effort(result, survey.visits, survey.detections)
        average = f"it was detected on {percent(chance)} of segments"
        name = DEPENDENCE_NAMES[self.ordering.dependence]
        return DetectionStory(
            effort=f"{counted(len(survey.site), 'segment')} in",
            rows="segments",
            sentence=process_sentence(survey, result, _chances_in_words(result.estimates), average),
            process=f"followed the {name} model for segments (Guillera-Arroita et al. 2011)",
            references=[references.GUILLERA_ARROITA_2011, references.HINES_2010],
        )

    def words(self) -> list[str]:
        start = ["starting after a low segment"] if self.ordering.from_low else []
        return [f"{DEPENDENCE_NAMES[self.ordering.dependence]} dependence", *start]

    def questions(self) -> dict[str, Question]:
        advice = "Set DEPENDENCE to two states."
        if self.ordering.dependence is Dependence.TWO_STATE:
            advice = "Add covariates of the segments in DETECTION_FIELDS, or use longer segments."
        return {"runs": RUNS.advising(advice)}

    def rivals(self) -> dict[str, Fieldwork[Survey]]:
        return {
            DEPENDENCE_NAMES[one]: replace(self, ordering=replace(self.ordering, dependence=one))
            for one in Dependence
        }
