"""A dynamic fit as a FIT file."""

from dataclasses import asdict

from ...arrays import Floats
from ...fit import saving
from ...fit.file import FitFile
from ...inference.optimiser import Maximum
from ...messages import Feedback
from ...single_season import saving as occupancy_saving
from ...space.links import Links
from ...survey.design import Design
from ...survey.formula import Variable
from ...survey.seasons import Seasons
from ...survey.variables import Values
from .methods import simulate_likelihood
from .model import DynamicFit, dynamic_model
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


def put_survey(file: FitFile, survey: DynamicSurvey) -> None:
    steps = survey.transitions
    occupancy_saving.put_survey(file, survey.visits)
    file.put("constant_data", "visit_season", "visit", survey.season)
    file.put("sites", "known", "site", survey.known)
    file.about["seasons"] = asdict(survey.seasons)
    file.about["dispersal"] = steps.form
    file.about["step_designs"] = [design.to_json() for design in steps.designs]
    _put_values(file, "by_season", "site season", steps.by_season)
    _put_values(file, "habitat", "site", steps.habitat)
    for name in _LINK_ARRAYS:
        file.put("links", name, "link", getattr(steps.links, name))


def get_survey(file: FitFile) -> DynamicSurvey:
    seasons, known = Seasons(**file.about["seasons"]), file.get("sites", "known")
    steps = transitions(
        Dispersal(file.about["dispersal"]),
        Links(len(known), *(file.get("links", name) for name in _LINK_ARRAYS)),
        [Design.from_json(design) for design in file.about["step_designs"]],
        _get_values(file, "by_season"),
        _get_values(file, "habitat"),
        seasons.count - 1,
    )
    season = file.get("constant_data", "visit_season")
    return DynamicSurvey(occupancy_saving.get_survey(file), season, seasons, steps, known)


def put_fit(file: FitFile, fit: DynamicFit) -> None:
    saving.put_inference(file, fit.estimates, fit.inference)
    for name, values in fit.maps.items():
        across = "step" if name.startswith(STEP_MAPS) else "season"
        file.put("maps", name, "site" + f" {across}" * (values.ndim - 1), values)
    saving.put_sample(file, fit.sample)
    file.about["sound_sample"] = True


def _drawn_again(file: FitFile, maximum: Maximum) -> dict[str, Floats]:
    """Release 0.1.0 saved normal draws even at a boundary, where they mean nothing."""
    survey = get_survey(file)
    settings = saving.get_settings(file)
    model = dynamic_model(survey, None, settings, Feedback())
    record = simulate_likelihood(model, maximum, settings)[0]
    return summarise([record], survey)[1]


def get_fit(file: FitFile) -> DynamicFit:
    estimates, inference = saving.get_inference(file)
    maps = {name: file.get("maps", name) for name in file.groups["maps"]}
    if isinstance(inference, Maximum) and not file.about.get("sound_sample"):
        return DynamicFit(estimates, maps, _drawn_again(file, inference), inference)
    return DynamicFit(estimates, maps, saving.get_sample(file), inference)
