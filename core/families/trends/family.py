"""The family of trends."""

from dataclasses import replace
from pathlib import Path

from ...batch.models import Batchable, SeasonVisits
from ...fit import saving
from ...fit.examples import BRIEF, example_visits
from ...fit.file import FitFile
from ...fit.protocols import Example
from ...job import Job
from ...parts.settings import Settings, Structure
from ...reading.names import species_of_visits
from ...reading.settings import read_settings
from ...reading.sites import linked
from ...several_seasons.result import SeasonsResult
from ...several_seasons.saving import result_fields
from ...spec.choices import Spatial
from ...spec.fitting import ModelChoices
from ...spec.surveys import SeasonField
from .fit import TrendFit, TrendStudy
from .index import read_regions
from .inputs import read_trend_survey
from .model import trend_model
from .sampling import sample_trend
from .saving import get_regions, get_trend_survey
from .spec import SeasonEffect, TrendChoices
from .survey import TrendSurvey

# Of a Matérn field beside the sites' own effects. A rougher field could not be told from those.
_SMOOTHNESS = 1.0


class TrendFamily:
    def read(self, job: Job) -> TrendStudy:
        job = linked(job)
        settings = read_settings(job)
        survey, structure = read_trend_survey(job, settings)
        regions = read_regions(job, survey)
        study = self.study_of(species_of_visits(job), survey, structure, settings)
        return replace(study, regions=regions)

    def fit(self, study: TrendStudy, job: Job) -> TrendFit:
        model = trend_model(study.survey, study.structure, study.settings, job.feedback)
        fit = TrendFit(study, sample_trend(model, study.settings.sampling, job.feedback), model)
        if fit.doubt:
            job.feedback.warn(fit.doubt)
        return fit

    def load(self, file: FitFile) -> TrendFit:
        study = TrendStudy(
            species=file.about["species"],
            survey=get_trend_survey(file),
            structure=saving.get_structure(file),
            settings=saving.get_settings(file),
            regions=get_regions(file),
        )
        return TrendFit(study, SeasonsResult(**result_fields(file)))

    def examples(self, folder: Path) -> list[Example]:
        survey = example_visits(folder, visits=3, seasons=5) | BRIEF
        survey[SeasonField.SEASON] = "season"
        walking: Example = {
            TrendChoices.SEASON_EFFECT: SeasonEffect.RANDOM_WALK,
            ModelChoices.SPATIAL: Spatial.MATERN,
        }
        return [survey | walking, survey | {TrendChoices.LOCAL_TRENDS: True}]

    def read_visits(self, job: Job, settings: Settings) -> tuple[TrendSurvey, Structure]:
        return read_trend_survey(job, settings, checked=False)

    def visits_of(self, survey: TrendSurvey) -> SeasonVisits:
        return SeasonVisits(survey.visits, survey.season, survey.seasons.count)

    def with_visits(self, survey: TrendSurvey, visits: SeasonVisits) -> TrendSurvey:
        return replace(survey, visits=visits.survey, season=visits.season)

    def study_of(
        self, species: str, survey: TrendSurvey, structure: Structure, settings: Settings
    ) -> TrendStudy:
        if survey.form.site_effect and settings.smoothness is None:
            settings = replace(settings, smoothness=_SMOOTHNESS)
        return TrendStudy(species, survey, structure, settings)


FAMILY: Batchable[TrendStudy, TrendSurvey] = TrendFamily()
