"""The base of the single-season families."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

from ..fit import saving
from ..fit.file import FitFile
from ..inference.optimiser import Maximum
from ..job import Job
from ..spec.fitting import FitOutputs, RivalProcesses, Selection
from .fieldwork import Fieldwork, SeasonStudy
from .fit import SeasonFit
from .likelihood import sample_at_maximum
from .model import Step
from .processes import rivals_of
from .saving import get_choices, get_result


class SeasonFamily(ABC):
    """A subclass reads its study, opens its fieldwork and gives its examples."""

    @abstractmethod
    def fieldwork_in(self, file: FitFile) -> Fieldwork[Any]: ...

    def fit(self, study: SeasonStudy, job: Job) -> SeasonFit:
        """Choose the covariates if asked, fit, and compare rival processes where there are any."""
        feedback = job.feedback
        settings = study.settings
        fieldwork = study.fieldwork
        path: list[Step] = []
        if job[Selection.SELECT]:
            from .selection import select_covariates

            fieldwork, path = select_covariates(
                fieldwork, settings, job[Selection.SELECT_LEVEL], feedback
            )
        model = fieldwork.model(study.structure, settings, feedback)
        result = fieldwork.fit(model, settings, feedback)
        if reason := result.cannot_tell(fieldwork.survey):
            feedback.warn(
                f"The data cannot tell how many sites are occupied, because {reason}. The maps and "
                "totals rest mostly on the model's assumptions. More visits to each site would "
                "help."
            )
        fieldwork.warn_of(result, feedback)
        shown = job[RivalProcesses.COMPARISON] or job[FitOutputs.REPORT]
        comparison = rivals_of(fieldwork, settings, feedback) if shown else None
        return SeasonFit(replace(study, fieldwork=fieldwork), result, model.state, path, comparison)

    def load(self, file: FitFile) -> SeasonFit:
        """A maximum-likelihood fit whose saved draws are not sound has them drawn again."""
        fieldwork = self.fieldwork_in(file)
        settings = saving.get_settings(file)
        result = get_result(file)
        if isinstance(result.inference, Maximum) and not saving.has_sound_sample(file):
            model = fieldwork.plain_model(settings)
            result = replace(result, sample=sample_at_maximum(model, result.inference, file.seed))
        study = SeasonStudy(file.about["species"], fieldwork, saving.get_structure(file), settings)
        selection, comparison = get_choices(file)
        return SeasonFit(study, result, selection=selection, comparison=comparison)
