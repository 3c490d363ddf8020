import numpy as np
import pandas as pd
import pytest
from occumap.core.messages import Feedback
from occumap.core.survey.pooled_seasons import warn_if_seasons_are_pooled

from engine import run, save, table
from reports import faulty

YEARS = faulty("years", "detected") | {"METHOD": 1}
NEW_YEAR = ["2020-12-01", "2020-12-20", "2021-01-10", "2021-02-01"]


def warnings(**columns):
    """For ten sites with four visits each."""
    feedback = Feedback()
    layer = table(**{name: np.resize(values, 40) for name, values in columns.items()})
    warn_if_seasons_are_pooled(layer, np.repeat(np.arange(10), 4), feedback)
    return " ".join(feedback.warnings)


@pytest.mark.parametrize(
    "columns, field",
    [
        ({"Season": ["wet", "wet", "dry", "dry"]}, "Season"),
        ({"surveyYear": [19, 19, 20, 20]}, "surveyYear"),
        ({"period": ["2013/14", "2014/15"]}, "period"),
        ({"session": [1, 2]}, "session"),
        ({"when": ["05/06/2020", "07/06/2020", "05/06/2021", "07/06/2021"]}, "when"),
        ({"date": [20200605, 20210605]}, "date"),
        ({"date": NEW_YEAR, "season": ["early", "late"]}, "season"),
    ],
)
def test_seasons_are_noticed(columns, field):
    assert f"field “{field}”" in warnings(**columns) and f"name “{field}” as SEASON" in warnings(
        **columns
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"season": [2020]},
        {"year": np.repeat([2020, 2021], 20)},
        {"date": NEW_YEAR, "year": [2020, 2020, 2021, 2021]},
        {"day_of_year": [100, 130, 160, 190], "years_birding": [1, 5], "hours": [1.5, 2]},
        {"date": ["01/06/2020", "12/06/2020"]},
        {"date": ["early", "late"], "season": ["2020", "NA"]},
    ],
    ids=["one", "one at each site", "New Year", "covariates", "either order", "not dates"],
)
def test_one_season_gets_no_warning(columns):
    assert not warnings(**columns)


def test_every_single_season_algorithm_warns(tmp_path):
    wanted = "use dynamic_occupancy and name “season” as SEASON"
    assert wanted in run("occupancy", **YEARS).warnings
    batch = YEARS | {"DETECTED": None, "SPECIES_FIELDS": ["detected"], "WRITE": [2], "WORKERS": 1}
    assert wanted in run("occupancy_batch", **batch, FOLDER=tmp_path / "batch").warnings

    visits = pd.read_csv(YEARS["VISITS"])
    visits["number"] = visits.groupby("site_id").cumcount()
    segments = YEARS | {"VISITS": save(visits, tmp_path / "v.csv")}
    assert wanted in run("segment_occupancy", **segments, ORDER="number", DEPENDENCE=2).warnings

    lines = visits.assign(transect_id=visits.index, length=1)
    signs = lines[lines.detected > 0][["transect_id"]].assign(position=0.5)
    walked = {
        "TRANSECTS": save(lines, tmp_path / "l.csv"),
        "DETECTIONS": save(signs, tmp_path / "d.csv"),
    }
    assert wanted in run("transect_occupancy", SITES=YEARS["SITES"], **walked, METHOD=1).warnings

    one = save(visits[visits.season == 2020], tmp_path / "one.csv")
    assert "pools" not in run("occupancy", **YEARS | {"VISITS": one}).warnings
