"""A fit of trends as a FIT file."""

from dataclasses import asdict

import numpy as np
from scipy import sparse

from ...fit import saving
from ...fit.file import FitFile
from ...several_seasons.saving import put_seasons_survey, survey_fields
from .index import NamedRegions
from .spec import SeasonEffect
from .survey import TrendForm, TrendSurvey

_ROWS = "occupancy_by_season"


def put_trend_survey(file: FitFile, survey: TrendSurvey) -> None:
    put_seasons_survey(file, survey)
    saving.put_covariates(file, _ROWS, "site_season", survey.rows)
    file.about["trend"] = asdict(survey.form)


def get_trend_survey(file: FitFile) -> TrendSurvey:
    saved = file.about["trend"]
    form = TrendForm(**saved | {"season_effect": SeasonEffect(saved["season_effect"])})
    return TrendSurvey(**survey_fields(file), rows=saving.get_covariates(file, _ROWS), form=form)


def put_regions(file: FitFile, regions: NamedRegions | None) -> None:
    if regions is not None:
        shares = regions.shares.tocoo()
        file.about["region_names"] = regions.names
        file.put(
            "region_shares", "place", "region_and_site overlap", np.array([shares.row, shares.col])
        )
        file.put("region_shares", "share", "overlap", shares.data)


def get_regions(file: FitFile) -> NamedRegions | None:
    names = file.about.get("region_names")
    if names is None:
        return None
    entries = (file.get("region_shares", "share"), tuple(file.get("region_shares", "place")))
    shape = (len(names), len(file.get("sites", "id")))
    return NamedRegions(names, sparse.csc_array(entries, shape))
