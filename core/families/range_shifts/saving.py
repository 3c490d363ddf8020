"""A dynamic fit as a FIT file."""

from dataclasses import replace

from scipy import sparse

from ...fit import saving
from ...fit.file import FitFile
from ...inference.optimiser import Maximum
from ...messages import Feedback
from ...parts.settings import Settings
from ...several_seasons.saving import put_seasons_survey, result_fields, survey_fields
from ...space.links import Links
from ...space.neighbours import adjacency
from ...survey.design import Design
from ...survey.terms import Variable
from ...survey.variables import Values
from .methods import simulate_likelihood
from .model import DynamicResult, dynamic_model
from .spec import Dispersal, PersistenceSpatial
from .summaries import summarise
from .survey import DynamicSurvey
from .transitions import Space, transitions

_LINK_ARRAYS = ("start", "end", "compass", "bearing", "widths")


def _put_values(file: FitFile, name: str, dimensions: str, values: Values) -> None:
    file.about[name] = list(values)
    for number, column in enumerate(values.values()):
        file.put("constant_data", f"{name}_{number}", dimensions, column)


def _get_values(file: FitFile, name: str) -> Values:
    saved = enumerate(file.about[name])
    return {Variable(*variable): file.get("constant_data", f"{name}_{k}") for k, variable in saved}


def _put_space(file: FitFile, space: Space) -> None:
    file.about["persistence_spatial"] = space.form
    if space.form is PersistenceSpatial.MATERN:
        file.put("sites", "persistence_place", "site axis", space.structure)
    else:
        pairs = sparse.triu(space.structure).nonzero()
        file.put("sites", "persistence_neighbours", "end persistence_pair", pairs)


def _get_space(file: FitFile, sites: int) -> Space | None:
    form = PersistenceSpatial(file.about.get("persistence_spatial", PersistenceSpatial.NONE))
    if form is PersistenceSpatial.NONE:
        return None
    if form is PersistenceSpatial.MATERN:
        return Space(form, file.get("sites", "persistence_place"))
    start, end = file.get("sites", "persistence_neighbours")
    return Space(form, adjacency(start, end, sites))


def put_dynamic_survey(file: FitFile, survey: DynamicSurvey) -> None:
    steps = survey.transitions
    put_seasons_survey(file, survey)
    file.about["dispersal"] = steps.form
    file.about["step_designs"] = [design.to_json() for design in steps.designs]
    _put_values(file, "by_season", "site season", steps.by_season)
    _put_values(file, "habitat", "site", steps.habitat)
    for name in _LINK_ARRAYS:
        file.put("links", name, "link", getattr(steps.links, name))
    if steps.km is not None:
        file.put("links", "km", "link", steps.km)
    if steps.space:
        _put_space(file, steps.space)


def get_dynamic_survey(file: FitFile) -> DynamicSurvey:
    fields = survey_fields(file)
    steps = transitions(
        form=Dispersal(file.about["dispersal"]),
        links=Links(len(fields["known"]), *(file.get("links", name) for name in _LINK_ARRAYS)),
        models=[Design.from_json(design) for design in file.about["step_designs"]],
        by_season=_get_values(file, "by_season"),
        habitat=_get_values(file, "habitat"),
        steps=fields["seasons"].count - 1,
        km=file.get("links", "km") if file.has("links", "km") else None,
        space=_get_space(file, len(fields["known"])),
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
