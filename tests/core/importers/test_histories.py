import numpy as np
import pandas as pd
import pytest
from occumap.core.messages import InputError

from checkout import real_data
from engine import estimates, french_wolves, imported, run
from references import assert_matches_unmarked


@pytest.mark.real_surveys
def test_unmarked_sample(tmp_path):
    path = real_data("formats/unmarked/widewt.csv")
    result = imported(tmp_path, "import_histories", INPUT=path)
    long = pd.wide_to_long(pd.read_csv(path), ["y", "date", "ivel"], "site", "visit", sep=".")
    long = long.dropna(subset="y").sort_index()
    np.testing.assert_allclose(
        result.visits[["detected", "date", "ivel"]], long[["y", "date", "ivel"]]
    )
    assert list(result.sites.columns) == ["site_id", "elev", "forest", "length"]


@pytest.mark.real_surveys
def test_the_crossbill_goes_from_its_wide_file_to_unmarkeds_answer(tmp_path):
    path = real_data("crossbill_switzerland/crossbill.csv")
    result = imported(tmp_path, "import_histories", INPUT=path)
    wide = pd.read_csv(path).filter(regex="^det")
    assert (len(result.visits), result.visits.detected.sum()) == (
        wide.count().sum(),
        wide.sum().sum(),
    )
    assert sorted(set(result.visits.season)) == list(range(1999, 2008))
    run(
        "dynamic_occupancy",
        **result.paths,
        VISIT_SITE="site_id",
        DETECTED="detected",
        SEASON="season",
        DISPERSAL=3,
        METHOD=1,
        LINK=1,
        ESTIMATES=tmp_path / "e.csv",
    )
    ours = estimates(tmp_path / "e.csv")
    # What unmarked's colext reports is the log-likelihood less 0.001 × the coefficients' norm.
    norm = np.linalg.norm(ours.estimate[ours.term == "Intercept"])
    ours.loc["fit/log_likelihood", "estimate"] -= 0.001 * norm
    assert_matches_unmarked(ours, "crossbill")


@pytest.mark.real_surveys
def test_french_wolves_with_no_effort_are_not_surveyed(tmp_path):
    result, model = french_wolves(tmp_path)
    seen = pd.read_csv(real_data("wolves_france/detections_wide.csv"), index_col=0).to_numpy()
    effort = (
        pd.read_csv(real_data("wolves_france/effort_wide.csv"), index_col=0)
        .to_numpy()
        .repeat(5, axis=1)
    )
    visits = result.visits
    assert len(visits) == ((effort > 0) | (seen > 0)).sum()
    assert (visits.detected.sum(), visits.effort.sum()) == (seen.sum(), effort.sum())
    assert list(
        visits.query("detected == 1").groupby("season").site_id.nunique()[[1993, 2020]]
    ) == [2, 391]
    assert "3 detections with no effort kept" in result.warnings
    assert (result.sites.geom_type == "Polygon").sum() == 5753
    brief = {"SPATIAL": 0, "CHAINS": 1, "DRAWS": 10, "CHECK": False}
    fit = run("dynamic_occupancy", **model, **brief, ESTIMATES=tmp_path / "e.csv")
    assert "3 visits left out" in fit.warnings
    assert 391 <= estimates(tmp_path / "e.csv").estimate["derived/sites_occupied_2020"] < 600


@pytest.mark.real_surveys
def test_snow_leopards_from_five_tables(tmp_path):
    names = [
        "Occu_SL_2019_R",
        "Seg_Walk_R",
        "Seg_Rgd_fixed",
        "Site_Cov_2019",
        "site_centres_derived",
    ]
    paths = [real_data(f"snow_leopards_mongolia/{name}.csv") for name in names]
    result = imported(
        tmp_path,
        "import_histories",
        INPUT=paths[0],
        VISIT_TABLES=paths[1:3],
        SITE_TABLES=paths[3:],
        CRS="EPSG:32648",
        CELL_SIZE=20_000,
    )
    seen, _, rugged = (pd.read_csv(path, index_col=0) for path in paths[:3])
    assert (len(result.visits), result.visits.detected.sum()) == (19_440, seen.sum().sum())
    np.testing.assert_allclose(
        result.visits.Seg_Rgd_fixed, rugged.loc[seen.index].to_numpy()[seen.notna()]
    )
    np.testing.assert_allclose(result.sites.area, 4e8)
    assert result.sites.set_index("site_id").Altitude["AA18"] == pytest.approx(2734.96)


@pytest.mark.parametrize(
    "name, text, parameters",
    [
        (
            "t.inp",
            "/* a survey; by hand */\n/* 007 */ 01.1 1 2.5;\n/* b */ 0000 1 3;\n",
            {"VISITS_PER_SEASON": 2},
        ),
        ("t.csv", "y002,y991,y001,y992,site\n1,0,,1,007\n0,0,0,0,b\n", {"FIRST_SEASON": 1}),
        ("t.csv", "site,ch\n007,01-1\nb,0000\n", {"VISITS_PER_SEASON": 2}),
        ("t.txt", "007\t0\t1\t-\t1\nb\t0\t0\t0\t0\n", {"VISITS_PER_SEASON": 2}),
        ("t.csv", "Plot;Y 1.1;y 1.2;y 2.1;y 2.2\n007;no;yes;NA;3\nb;0;0;0;0\n", {}),
        (
            "t.csv",
            "id,may,june,july,aug\n007,0,1,,1\nb,0,0,0,0\n",
            {"HISTORY": ["may", "june", "july", "aug"], "VISITS_PER_SEASON": 2},
        ),
    ],
)
def test_forms_of_history(tmp_path, name, text, parameters):
    (tmp_path / name).write_text(text)
    visits = imported(tmp_path, "import_histories", INPUT=tmp_path / name, **parameters).visits
    rows = visits[["site_id", "season", "visit", "detected"]].to_numpy().tolist()
    assert rows[:4] == [["007", 1, 1, 0], ["007", 1, 2, 1], ["007", 2, 2, 1], ["b", 1, 1, 0]]
    assert len(rows) == 7


def test_a_mark_frequency_is_that_many_sites(tmp_path):
    (tmp_path / "t.inp").write_text("010 2 0;\n000 1 3;")
    result = imported(tmp_path, "import_histories", INPUT=tmp_path / "t.inp", GROUPS=2)
    assert (list(result.sites.group), result.visits.detected.sum()) == ([1, 1, 1, 2, 2, 2], 2)


@pytest.mark.parametrize(
    "text, message",
    [
        ("site,ch\na,101\nb,1\n", "row 3: “1” has fewer than 3 visits"),
        ("site,a1,a2,b1,b2\ns,0,1,1,0\nt,0,0,0,0\n", "Set PREFIX"),
        ("site,y1,y2\ns,0,1\nt,0,heard\n", "field “y2”, row 3: “heard”"),
        ("site,y1,y2,y3,t1,t2,t3\ns,0,1,0,5,6,7\nt,0,0,0,5,warm,7\n", "field “t2”, row 3: “warm”"),
    ],
)
def test_messages(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run("import_histories", INPUT=tmp_path / "t.csv")
