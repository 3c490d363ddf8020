"""A dynamic fit as a FIT file."""

from dataclasses import replace

from ...fit import saving
from ...fit.file import FitFile
from ...inference.optimiser import Maximum
from ...messages import Feedback
from ...parts.settings import Settings
from ...several_seasons.saving import put_seasons_survey, result_fields, survey_fields
from ...space.links import Links
from ...survey.design import Design
from ...survey.terms import Variable
from ...survey.variables import Values
from .methods import simulate_likelihood
from .model import DynamicResult, dynamic_model
from .spec import Dispersal
from .summaries import summarise
from .survey import DynamicSurvey
from .transitions import transitions

_LINK_ARRAYS = ("start", "end", "compass", "bearing", "widths")


def _put_values(file: FitFile, name: str, dimensions: str, values: Values) -> None:
    file.about[name] = list(values)
    for number, column in enumerate(values.values()):
        file.put("constant_data", f"{name}_{number}", dimensions, column)


def _get_values(file: FitFile, name: str) -> Values:
    saved = enumerate(file.about[name])
    return {Variable(*variable): file.get("constant_data", f"{name}_{k}") for k, variable in saved}


def put_dynamic_survey(file: FitFile, survey: DynamicSurvey) -> None:
    steps = survey.transitions
    put_seasons_survey(file, survey)
    file.about["dispersal"] = steps.form
    file.about["step_designs"] = [design.to_json() for design in steps.designs]
    _put_values(file, "by_season", "site season", steps.by_season)
    _put_values(file, "habitat", "site", steps.habitat)
    for name in _LINK_ARRAYS:
        file.put("links", name, "link", getattr(steps.links, name))


def get_dynamic_survey(file: FitFile) -> DynamicSurvey:
    fields = survey_fields(file)
    steps = transitions(
        form=Dispersal(file.about["dispersal"]),
        links=Links(len(fields["known"]), *(file.get("links", name) for name in _LINK_ARRAYS)),
        models=[Design.from_json(design) for design in file.about["step_designs"]],
        by_season=_get_values(file, "by_season"),
        habitat=_get_values(file, "habitat"),
        steps=fields["seasons"].count - 1,
    )
    return DynamicSurvey(**fields, transitions=steps)


def get_result(file: FitFile, survey: DynamicSurvey, settings: Settings) -> DynamicResult:
    """A maximum-likelihood fit whose saved draws are not sound has them drawn again."""
    result = DynamicResult(**result_fields(file))
    if isinstance(result.inference, Maximum) and not saving.has_sound_sample(file):
        model = dynamic_model(survey, None, settings, Feedback())
        record, _ = simulate_likelihood(model, result.inference, settings)
        return replace(result, sample=summarise([record], survey)[1])
    return result
