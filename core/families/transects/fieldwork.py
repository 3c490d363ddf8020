"""Transects, with the process by which detections come along them."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...assessment.questions import RUNS, Question
from ...fit import saving
from ...fit.file import FitFile
from ...messages import Feedback
from ...parts.settings import Settings, Structure
from ...single_season.fieldwork import DetectionStory, Fieldwork
from ...single_season.model import OccupancyModel, OccupancyResult
from ...single_season.processes import maximise_process
from ...tables.layer import Column
from .kernels import PointProcess, Stretches
from .model import PROCESS_NAMES, Walking, transect_model, warn_if_states_merge
from .records import TransectRecords
from .spec import Process, Spec
from .survey import TransectSurvey


@dataclass(frozen=True)
class TransectFieldwork(Fieldwork[TransectSurvey]):
    family = Spec.family
    kind = "lines"
    walking: Walking

    @classmethod
    def saved_in(cls, file: FitFile) -> "TransectFieldwork":
        sites, ids = saving.get_sites(file)
        survey = TransectSurvey(
            sites=sites,
            ids=ids,
            occupancy=saving.get_covariates(file, "occupancy"),
            detection=saving.get_covariates(file, "detection"),
            unit=file.about["unit"],
            starts=file.get("constant_data", "line_starts"),
            site=file.get("constant_data", "line_site"),
            stretches=Stretches(*(file.get("observed_data", name) for name in Stretches._fields)),
            mean_line=file.about["mean_line"],
        )
        return cls(survey, Walking(Process(file.about["process"]), file.about["at_detection"]))

    def put(self, file: FitFile) -> None:
        survey = self.survey
        saving.put_sites(file, survey.sites, survey.ids)
        saving.put_covariates(file, "occupancy", "site", survey.occupancy)
        saving.put_covariates(file, "detection", "section", survey.detection)
        file.about |= {
            "unit": survey.unit,
            "mean_line": survey.mean_line,
            "process": self.walking.process,
            "at_detection": self.walking.at_detection,
        }
        file.put("constant_data", "line_starts", "line_edge", survey.starts)
        file.put("constant_data", "line_site", "line", survey.site)
        for name, values in survey.stretches._asdict().items():
            file.put("observed_data", name, "stretch", values)

    def model(self, structure: Structure, settings: Settings, feedback: Feedback) -> OccupancyModel:
        return transect_model(self.survey, self.walking, structure, settings, feedback)

    def maximise(
        self, model: OccupancyModel, settings: Settings, feedback: Feedback
    ) -> OccupancyResult:
        return maximise_process(model, settings, feedback)

    def records(self, settings: Settings) -> TransectRecords:
        return TransectRecords(self, self.walking, settings)

    def detectability(self, model: OccupancyModel, positions: Floats, visits: int) -> Floats:
        """The new lines are like those of an average surveyed site."""
        assert isinstance(model.detection, PointProcess)
        return np.array([model.detection.detectability(position) for position in positions])

    def story(self, result: OccupancyResult) -> DetectionStory:
        from .report import transect_story

        return transect_story(self.survey, self.walking, result)

    @property
    def effort(self) -> Floats:
        return self.survey.length

    def site_columns(self) -> dict[str, Column]:
        return super().site_columns() | {"length": self.survey.length}

    def words(self) -> list[str]:
        start = ["starting at a detection"] if self.walking.at_detection else []
        return [f"{PROCESS_NAMES[self.walking.process]} process", *start]

    def questions(self) -> dict[str, Question]:
        advice = "Set PROCESS to two states, or three."
        if self.walking.process is Process.TWO_STATE:
            advice = "Set PROCESS to three states."
        if self.walking.process is Process.THREE_STATE:
            advice = "Add covariates along the lines, in SECTIONS or DETECTION_RASTERS."
        return {"runs": RUNS.advising(advice)}

    def warn_of(self, result: OccupancyResult, feedback: Feedback) -> None:
        warn_if_states_merge(self.survey, self.walking.process, result, feedback)

    def rivals(self) -> dict[str, Fieldwork[TransectSurvey]]:
        return {
            PROCESS_NAMES[process]: replace(self, walking=replace(self.walking, process=process))
            for process in Process
        }
