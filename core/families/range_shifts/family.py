"""The family of range shifts."""

from dataclasses import replace
from pathlib import Path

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
from ...spec.surveys import SeasonField
from .fit import DynamicStudy, RangeShiftFit
from .inputs import read_dynamic_survey
from .methods import fit_dynamic
from .model import dynamic_model
from .saving import get_dynamic_survey, get_result
from .spec import Dispersal, PersistenceSpatial, StepChoices
from .survey import DynamicSurvey


class RangeShiftFamily:
    def read(self, job: Job) -> DynamicStudy:
        job = linked(job)
        settings = read_settings(job)
        survey, structure = read_dynamic_survey(job, settings)
        return DynamicStudy(species_of_visits(job), survey, structure, settings)

    def fit(self, study: DynamicStudy, job: Job) -> RangeShiftFit:
        model = dynamic_model(study.survey, study.structure, study.settings, job.feedback)
        fit = RangeShiftFit(study, fit_dynamic(model, study.settings, job.feedback), model)
        if fit.doubt:
            job.feedback.warn(fit.doubt)
        return fit

    def load(self, file: FitFile) -> RangeShiftFit:
        survey = get_dynamic_survey(file)
        settings = saving.get_settings(file)
        study = DynamicStudy(file.about["species"], survey, saving.get_structure(file), settings)
        return RangeShiftFit(study, get_result(file, survey, settings))

    def examples(self, folder: Path) -> list[Example]:
        survey = example_visits(folder, visits=3, seasons=3) | {SeasonField.SEASON: "season"}
        varied: Example = {
            StepChoices.DISPERSAL_FORMULA: "(1|season)",
            StepChoices.DISPERSAL_DECAY: True,
            StepChoices.PERSISTENCE_SPATIAL: PersistenceSpatial.BROAD,
        }
        return [
            survey | BRIEF,
            survey | BRIEF | varied,
            survey | BY_LIKELIHOOD | {StepChoices.DISPERSAL: Dispersal.NONE},
        ]

    def read_visits(self, job: Job, settings: Settings) -> tuple[DynamicSurvey, Structure]:
        return read_dynamic_survey(job, settings, checked=False)

    def visits_of(self, survey: DynamicSurvey) -> SeasonVisits:
        return SeasonVisits(survey.visits, survey.season, survey.seasons.count)

    def with_visits(self, survey: DynamicSurvey, visits: SeasonVisits) -> DynamicSurvey:
        return replace(survey, visits=visits.survey, season=visits.season)

    def study_of(
        self, species: str, survey: DynamicSurvey, structure: Structure, settings: Settings
    ) -> DynamicStudy:
        return DynamicStudy(species, survey, structure, settings)


FAMILY: Batchable[DynamicStudy, DynamicSurvey] = RangeShiftFamily()
