"""A dynamic fit as a FIT file."""

from dataclasses import asdict

from ...fit import saving
from ...fit.file import FitFile
from ...inference.optimiser import Maximum
from ...messages import Feedback
from ...parts.settings import Settings
from ...space.links import Links
from ...survey.design import Design
from ...survey.seasons import Seasons
from ...survey.terms import Variable
from ...survey.variables import Values
from .methods import simulate_likelihood
from .model import DynamicResult, dynamic_model
from .spec import Dispersal
from .summaries import STEP_MAPS, summarise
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
    saving.put_survey(file, survey.visits)
    file.put("constant_data", "visit_season", "visit", survey.season)
    file.put("sites", "known", "site", survey.known)
    file.about["seasons"] = asdict(survey.seasons)
    file.about["dispersal"] = steps.form
    file.about["step_designs"] = [design.to_json() for design in steps.designs]
    _put_values(file, "by_season", "site season", steps.by_season)
    _put_values(file, "habitat", "site", steps.habitat)
    for name in _LINK_ARRAYS:
        file.put("links", name, "link", getattr(steps.links, name))


def get_dynamic_survey(file: FitFile) -> DynamicSurvey:
    seasons = Seasons(**file.about["seasons"])
    known = file.get("sites", "known")
    steps = transitions(
        form=Dispersal(file.about["dispersal"]),
        links=Links(len(known), *(file.get("links", name) for name in _LINK_ARRAYS)),
        models=[Design.from_json(design) for design in file.about["step_designs"]],
        by_season=_get_values(file, "by_season"),
        habitat=_get_values(file, "habitat"),
        steps=seasons.count - 1,
    )
    season = file.get("constant_data", "visit_season")
    return DynamicSurvey(saving.get_survey(file), season, seasons, steps, known)


def put_result(file: FitFile, result: DynamicResult) -> None:
    saving.put_inference(file, result.estimates, result.inference)
    for name, values in result.maps.items():
        across = "step" if name.startswith(STEP_MAPS) else "season"
        file.put("maps", name, "site" if values.ndim == 1 else f"site {across}", values)
    saving.put_sample(file, result.sample)


def get_result(file: FitFile, survey: DynamicSurvey, settings: Settings) -> DynamicResult:
    """A maximum-likelihood fit whose saved draws are not sound has them drawn again."""
    estimates, inference = saving.get_inference(file)
    maps = {name: file.get("maps", name) for name in file.groups["maps"]}
    sample = saving.get_sample(file)
    if isinstance(inference, Maximum) and not saving.has_sound_sample(file):
        model = dynamic_model(survey, None, settings, Feedback())
        record, _ = simulate_likelihood(model, inference, settings)
        _, sample = summarise([record], survey)
    return DynamicResult(estimates, sample, inference, maps)
