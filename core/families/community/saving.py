"""A community's survey and maps in a FIT file."""

import numpy as np

from ...fit import saving
from ...fit.file import FitFile
from .draws import CommunityDraws
from .maps import CommunityMaps
from .result import CommunityResult
from .survey import CommunityStudy, CommunitySurvey

_MAP_DIMENSIONS = {"richness": "species_group band site", "uniqueness": "band site"}


def put_study(file: FitFile, study: CommunityStudy) -> None:
    survey = study.survey
    saving.put_survey(file, survey.visits)
    saving.put_structure(file, study.structure)
    saving.put_covariates(file, "traits", "species", survey.traits)
    file.put("observed_data", "results", "species visit", survey.results)
    file.about["community"] = {
        "species": survey.species,
        "groups": [(name, np.flatnonzero(own).tolist()) for name, own in survey.groups.items()],
        "numbered_visits": survey.numbered_visits,
        "factors": study.factors,
    }


def get_study(file: FitFile) -> CommunityStudy:
    about = file.about["community"]
    every = np.arange(len(about["species"]))
    survey = CommunitySurvey(
        visits=saving.get_survey(file),
        species=about["species"],
        results=file.get("observed_data", "results"),
        traits=saving.get_covariates(file, "traits"),
        groups={name: np.isin(every, members) for name, members in about["groups"]},
        numbered_visits=about["numbered_visits"],
    )
    structure = saving.get_structure(file)
    return CommunityStudy(survey, structure, saving.get_settings(file), about["factors"])


def put_result(file: FitFile, result: CommunityResult) -> None:
    """But for the draws."""
    for name, values in result.maps._asdict().items():
        file.put("maps", name, _MAP_DIMENSIONS.get(name, "species site"), values)
    if result.p_values is not None:
        file.put("checks", "p_value", "species check", result.p_values)


def get_result(file: FitFile, draws: CommunityDraws) -> CommunityResult:
    maps = CommunityMaps(*(file.get("maps", name) for name in CommunityMaps._fields))
    checked = file.has("checks", "p_value")
    return CommunityResult(draws, maps, file.get("checks", "p_value") if checked else None)
