"""The family of repeat visits."""

from pathlib import Path

import numpy as np

from ...batch.models import Batchable, SeasonVisits
from ...fit import saving
from ...fit.examples import BRIEF, BY_LIKELIHOOD, example_visits
from ...fit.file import FitFile
from ...fit.protocols import Example
from ...job import Job
from ...parts.settings import Settings, Structure
from ...reading.names import species_of_visits
from ...reading.settings import read_settings
from ...reading.sites import linked
from ...reading.visits import read_survey
from ...single_season.family import SeasonFamily
from ...single_season.fieldwork import SeasonStudy
from ...spec.choices import Spatial
from ...spec.fitting import DetectionTerms, ModelChoices, OccupancyTerms
from ...survey.single_season import Survey
from .fieldwork import VisitFieldwork


class VisitFamily(SeasonFamily):
    def read(self, job: Job) -> SeasonStudy:
        job = linked(job)
        settings = read_settings(job)
        survey, structure, _ = read_survey(job, settings)
        return self.study_of(species_of_visits(job), survey, structure, settings)

    def fieldwork_in(self, file: FitFile) -> VisitFieldwork:
        return VisitFieldwork(saving.get_survey(file))

    def examples(self, folder: Path) -> list[Example]:
        survey = example_visits(folder, visits=3) | {ModelChoices.CLUSTER: "column"}
        sampled = [survey | BRIEF | {ModelChoices.SPATIAL: spatial} for spatial in Spatial]
        grouped = sampled[0] | {DetectionTerms.DETECTION_GROUP: "visit"}
        with_effects = (
            survey
            | BRIEF
            | {
                OccupancyTerms.OCCUPANCY_FIELDS: [],
                OccupancyTerms.OCCUPANCY_FORMULA: "s(row) + (1|column)",
                DetectionTerms.DETECTION_FORMULA: "cyclic(visit, 4) + offset(log(visit))",
            }
        )
        return [*sampled, grouped, with_effects, survey | BY_LIKELIHOOD]

    def read_visits(self, job: Job, settings: Settings) -> tuple[Survey, Structure]:
        return read_survey(job, settings, checked=False)[:2]

    def visits_of(self, survey: Survey) -> SeasonVisits:
        return SeasonVisits(survey, season=np.zeros_like(survey.site), seasons=1)

    def with_visits(self, survey: Survey, visits: SeasonVisits) -> Survey:
        return visits.survey

    def study_of(
        self, species: str, survey: Survey, structure: Structure, settings: Settings
    ) -> SeasonStudy:
        return SeasonStudy(species, VisitFieldwork(survey), structure, settings)


FAMILY: Batchable[SeasonStudy, Survey] = VisitFamily()
