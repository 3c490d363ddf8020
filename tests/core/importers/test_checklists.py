import numpy as np
import pandas as pd
import pytest
from occumap.core.messages import InputError

from checkout import real_data
from engine import imported, run, save, squares

DOWNLOAD = """CardNo,StartDate,Pentad,ObserverNo,TotalHours,Spp,Sequence
2250_2540_1_20191230,2019-12-30,2550_2540,010,3,6,1
2250_2540_1_20191230,2019-12-30,2550_2540,010,3,103,2
2555_2540_2_20200201,2020-02-01,2555_2540,7,2.5,-,-
2600_2540_3_20200801,2020-08-01,2600_2540,7,1,103,1
"""


def test_a_raw_download(tmp_path):
    (tmp_path / "d.csv").write_text(DOWNLOAD)
    result = imported(tmp_path, "import_atlas", INPUT=tmp_path / "d.csv", SEASON_START=6)
    assert result.visits.drop(columns=["card", "date"]).to_dict("list") == {
        "site_id": ["2550_2540", "2555_2540", "2600_2540"],
        "day_of_year": [364, 32, 214],
        "season": [2019, 2019, 2020],
        "hours": [3, 2.5, 1],
        "list_length": [2, 0, 1],
        "ObserverNo": ["010", "7", "7"],
        "species_103": [1, 0, 1],
        "species_6": [1, 0, 0],
    }
    merged = imported(
        tmp_path,
        "import_atlas",
        INPUT=tmp_path / "d.csv",
        SPECIES="6",
        QUARTER_DEGREE=True,
        MIN_HOURS=2,
    )
    assert merged.visits[["site_id", "detected"]].to_numpy().tolist() == [
        ["2525DC", 1],
        ["2525DC", 0],
    ]
    assert list(merged.sites.total_bounds) == [25.5, -26, 25.75, -25.75]
    assert "1 card without 2 hours left out" in merged.notes


def test_presences_with_a_table_of_all_cards_and_an_area(tmp_path):
    (tmp_path / "r.csv").write_text("checklist,species\nB,Hamerkop\n")
    (tmp_path / "c.csv").write_text("checklist,longitude,latitude\nA,28.01,-25.01\nB,28.1,-25.01\n")
    area = save(squares(1, 1, size=0.25, crs=4326, corner=(28, -25.25)), tmp_path / "a.gpkg")
    result = imported(
        tmp_path, "import_atlas", INPUT=tmp_path / "r.csv", CARDS=tmp_path / "c.csv", AREA=area
    )
    assert result.visits[["site_id", "Hamerkop"]].to_numpy().tolist() == [
        ["2500_2800", 0],
        ["2500_2805", 1],
    ]
    assert len(result.sites) == 9
    with pytest.raises(InputError, match=r"has no species “Dodo”\. It has “Hamerkop”"):
        run("import_atlas", INPUT=tmp_path / "r.csv", CARDS=tmp_path / "c.csv", SPECIES="Dodo")


@pytest.mark.real_surveys
@pytest.mark.parametrize(
    "name, code, species",
    [("north_west_cards_2007_2019", "Pentad", "detc"), ("cards", "pentad", "maccoa_duck")],
)
def test_real_cards(tmp_path, name, code, species):
    path = real_data(f"atlas_south_africa/{name}.csv")
    result, cards = imported(tmp_path, "import_atlas", INPUT=path), pd.read_csv(path)
    assert list(result.visits.site_id) == list(cards[code])
    assert list(result.visits[species]) == list(cards[species])
    assert list(result.visits.season) == list(cards.year)
    assert len(result.sites) == cards[code].nunique()


def ebird():
    return {
        "OBSERVATIONS": real_data("formats/ebird/zerofill-ex_ebd.txt"),
        "SAMPLING": real_data("formats/ebird/zerofill-ex_sampling.txt"),
    }


@pytest.mark.real_surveys
@pytest.mark.parametrize("filtered", [True, False])
def test_ebird(tmp_path, monkeypatch, filtered):
    monkeypatch.setattr("occumap.core.importers.ebird._BLOCK", 100)
    anything = {"PROTOCOLS": "all", "MAX_MINUTES": 0, "MAX_DISTANCE": 0, "MAX_OBSERVERS": 0}
    visits = imported(tmp_path, "import_ebird", **ebird(), **{} if filtered else anything).visits
    seen, lists = (pd.read_csv(path, sep="\t", quoting=3) for path in ebird().values())
    if filtered:
        near = (lists["PROTOCOL TYPE"] == "Stationary") | (
            (lists["PROTOCOL TYPE"] == "Traveling") & (lists["EFFORT DISTANCE KM"] <= 5)
        )
        lists = lists[near & (lists["DURATION MINUTES"] <= 300) & (lists["NUMBER OBSERVERS"] <= 10)]
    event = "SAMPLING EVENT IDENTIFIER"
    visit = lists["GROUP IDENTIFIER"].fillna(lists[event]).set_axis(lists[event])
    assert len(visits) == visit.nunique()
    assert filtered or len(visits) < len(lists)
    for species, rows in seen.groupby("COMMON NAME"):
        expected = rows[event].map(visit).nunique()
        assert (visits[species].sum() if expected else 0) == expected


@pytest.mark.real_surveys
def test_ebird_in_the_users_cells_by_scientific_name(tmp_path):
    cells = save(squares(2, 1, size=0.1, crs=4326, corner=(103.7, 1.3)), tmp_path / "c.gpkg")
    text = open(ebird()["SAMPLING"]).read().replace("personal_L1", '"an unpaired mark', 1)  # noqa: SIM115
    (tmp_path / "s.txt").write_text(text.replace("\t1\t\t\t\n", "\t0\t\t\t\n", 5))
    files = ebird() | {"SAMPLING": tmp_path / "s.txt"}
    result = imported(
        tmp_path,
        "import_ebird",
        **files,
        CELLS=cells,
        SPECIES="todiramphus chloris",
        FIRST_DATE="2012-03-01",
    )
    assert set(result.visits.site_id) == {"c0", "c1"}
    assert np.array_equal(result.visits.detected, result.visits["Collared Kingfisher"])
    assert result.visits.day_of_year.min() > 60
    assert "Of 686 checklists" in result.notes and "5 incomplete" in result.notes
