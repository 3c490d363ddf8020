"""The visits, seasons and maps of a fit in a FIT file."""

from dataclasses import asdict
from typing import Any

from ..fit import saving
from ..fit.file import FitFile
from ..survey.seasons import Seasons
from .result import SeasonsResult
from .survey import SeasonsSurvey


def put_seasons_survey(file: FitFile, survey: SeasonsSurvey) -> None:
    saving.put_survey(file, survey.visits)
    file.put("constant_data", "visit_season", "visit", survey.season)
    file.put("sites", "known", "site", survey.known)
    file.about["seasons"] = asdict(survey.seasons)


def survey_fields(file: FitFile) -> dict[str, Any]:
    """Those of a `SeasonsSurvey`."""
    return {
        "visits": saving.get_survey(file),
        "season": file.get("constant_data", "visit_season"),
        "seasons": Seasons(**file.about["seasons"]),
        "known": file.get("sites", "known"),
    }


def put_result(file: FitFile, result: SeasonsResult) -> None:
    saving.put_inference(file, result.estimates, result.inference)
    seasons = result.maps["occurrence"].shape[1]
    for name, values in result.maps.items():
        across = "season" if values.shape[1:] == (seasons,) else "step"
        file.put("maps", name, "site" if values.ndim == 1 else f"site {across}", values)
    saving.put_sample(file, result.sample)


def result_fields(file: FitFile) -> dict[str, Any]:
    """Those of a `SeasonsResult`."""
    estimates, inference = saving.get_inference(file)
    return {
        "estimates": estimates,
        "sample": saving.get_sample(file),
        "inference": inference,
        "maps": {name: file.get("maps", name) for name in file.groups["maps"]},
    }
