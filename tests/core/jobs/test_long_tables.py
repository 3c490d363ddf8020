"""One table for sites and visits; tables as points; and the guards that a fit shares with
importers."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from occumap.core import api
from occumap.core.messages import InputError

from engine import atlas, estimates, run, save
from files import fault

MODEL = {
    "DETECTED": "seen",
    "OCCUPANCY_FIELDS": ["rain"],
    "DETECTION_FIELDS": ["hours"],
    "METHOD": 1,
}


def long_table(seed=0):
    """The simulated atlas as one table, with each site's centre."""
    sites, visits = atlas(seed)
    flat = pd.DataFrame(sites[["cell_id", "rain"]]).assign(x=sites.centroid.x, y=sites.centroid.y)
    table = visits.merge(flat.rename(columns={"cell_id": "cell"}))
    return table.assign(visit=table.groupby("cell").cumcount() + 1)


@pytest.fixture
def fitted(tmp_path):
    def fitted(algorithm, table, **parameters):
        path = save(table, tmp_path / "long.csv")
        result = run(
            algorithm, VISITS=path, **MODEL | parameters, CHECK=False, ESTIMATES=tmp_path / "e.csv"
        )
        result.of = estimates(tmp_path / "e.csv").estimate
        return result

    return fitted


def test_sites_come_from_the_tables_ids(tmp_path):
    table = fault("histories/one_long_table.csv")
    for sites in ({}, {"SITES": table}):
        result = run(
            "occupancy", VISITS=table, **sites, DETECTED="frog", OCCUPANCY_FIELDS=["height"],
            DRAWS=10, CHECK=False, OUTPUT=tmp_path / "o.csv",
        )  # fmt: skip
        found = pd.read_csv(tmp_path / "o.csv")[["pond", "height", "visits", "detections"]]
        assert found.to_numpy().tolist() == [["A", 12, 2, 1], ["B", 30, 2, 0], ["C", 22, 2, 2]]
        assert "belong to its visits: “date”, “wind”" in result.notes
    with pytest.raises(InputError, match="field “wind”, row 3: “3” differs from an earlier row"):
        run("occupancy", VISITS=table, DETECTED="frog", OCCUPANCY_FIELDS=["wind"])


@pytest.mark.parametrize(
    "algorithm, more",
    [
        ("occupancy", {}),
        ("segment_occupancy", {"ORDER": "visit"}),
        ("dynamic_occupancy", {"SEASON": "year"}),
    ],
)
def test_one_table_fits_as_two_do(fitted, tmp_path, algorithm, more):
    table = long_table()
    if "SEASON" in more:
        table = pd.concat(
            [table.assign(year=2020), table.assign(year=2021, seen=table.seen[::-1].to_numpy())]
        )
    sites = save(table[["cell", "rain"]].drop_duplicates(), tmp_path / "sites.csv")
    no_dispersal = {"DISPERSAL": "none"} if "SEASON" in more else {}
    two = fitted(algorithm, table, **more, **no_dispersal, SITES=sites, VISIT_SITE="cell")
    pd.testing.assert_series_equal(fitted(algorithm, table, **more).of, two.of)


def test_a_batch_from_one_table_with_absences(tmp_path):
    table = long_table().assign(card=lambda rows: rows.index, species="lark")
    table["occurrenceStatus"] = np.where(table.pop("seen"), "present", "absent")
    run(
        "occupancy_batch", VISITS=save(table, tmp_path / "v.csv"), SPECIES_FIELD="species",
        VISIT_ID="card", METHOD=1, CHECK=False, WORKERS=1, WRITE=[4], FOLDER=tmp_path / "f",
    )  # fmt: skip
    sites = geopandas.read_file(tmp_path / "f/lark/sites.gpkg")
    assert sites.detections.sum() == (table.occurrenceStatus == "present").sum()


def test_transects_name_their_own_sites(tmp_path):
    lines = "transect_id,site,length,rain\n1,A,2,5\n2,A,3,5\n3,B,4,6\n4,C,1,7\n"
    (tmp_path / "t.csv").write_text(lines)
    (tmp_path / "d.csv").write_text("transect_id,position\n1,0.5\n2,1\n4,0.2\n")
    tables = {"TRANSECTS": tmp_path / "t.csv", "DETECTIONS": tmp_path / "d.csv"}
    run("transect_occupancy", **tables, METHOD=1, CHECK=False, OUTPUT=tmp_path / "o.csv")
    found = pd.read_csv(tmp_path / "o.csv")[["site", "rain", "length", "detections"]]
    assert found.to_numpy().tolist() == [["A", 5, 5, 2], ["B", 6, 4, 0], ["C", 7, 1, 1]]


def test_a_frame_given_as_both():
    table = long_table()
    result = api.run("occupancy", SITES=table, VISITS=table, **MODEL, CHECK=False, CRS="EPSG:32735")
    assert len(result["OUTPUT"]) == table.cell.nunique() and result["OUTPUT"].crs == "EPSG:32735"


def test_two_fields_that_could_name_the_sites(fitted):
    with pytest.raises(InputError, match=r"as VISIT_SITE. It could be “site”, “cell”"):
        fitted("occupancy", long_table().assign(site=lambda rows: rows.cell.str[:2]))


def test_a_table_serves_as_points(fitted, tmp_path):
    table = long_table()
    named = {"CRS": "EPSG:32735", "X": "Ost", "Y": "Nord"}
    sites, _ = atlas()
    by_name = fitted("occupancy", table, SITES=save(sites, tmp_path / "s.gpkg"), VISIT_SITE="cell")
    only_places = table[["hours", "seen", "x", "y"]].rename(columns={"x": "Ost", "y": "Nord"})
    by_place = fitted("occupancy", only_places, SITES=tmp_path / "s.gpkg", **named)
    pd.testing.assert_series_equal(by_place.of, by_name.of)
    centres = save(only_places[["Ost", "Nord"]].drop_duplicates(), tmp_path / "c.csv")
    points = geopandas.GeoDataFrame(
        geometry=shapely.points(pd.read_csv(centres).to_numpy()), crs="EPSG:32735"
    )
    of_table = run("neighbours", SITES=centres, RULE=2, DISTANCE=1100, **named).PAIRS
    assert (
        of_table
        == run("neighbours", SITES=save(points, tmp_path / "p.gpkg"), RULE=2, DISTANCE=1100).PAIRS
        > 0
    )
    assert run("lattice", AREA=centres, SHAPE=3, CELL_AREA=1, **named).CELLS > 50


def test_degrees_under_a_crs_in_metres(tmp_path):
    degrees = atlas()[0].to_crs(4326).set_crs(32735, allow_override=True)
    with pytest.raises(InputError, match="look like degrees"):
        run("neighbours", SITES=save(degrees, tmp_path / "s.gpkg"), RULE=2, DISTANCE=1100)


def test_zero_effort_is_no_visit_by_this_route_too(fitted):
    table = long_table().assign(effort=1.0)
    idle = table.assign(effort=0.0, seen=0, visit=table.visit + 10)
    result = fitted("occupancy", pd.concat([table, idle]))
    pd.testing.assert_series_equal(result.of, fitted("occupancy", table).of)
    assert f"is 0 in {len(idle)} rows without a detection. Those are left out" in result.warnings
    assert not fitted("occupancy", pd.concat([table, idle]), IGNORE="effort").of.equals(result.of)


def test_the_rows_of_several_species(fitted):
    table = long_table()
    both = pd.concat([table.assign(species="lark"), table.assign(species="owl", seen=0)])
    with pytest.raises(InputError, match=r"has 2 species.*SPECIES"):
        fitted("occupancy", both)
    pd.testing.assert_series_equal(
        fitted("occupancy", both, SPECIES="Lark").of, fitted("occupancy", table).of
    )


@pytest.mark.parametrize("columns", [["cell", "rain", "hours", "seen"], ["cell", "rain", "seen"]])
def test_visits_pasted_twice(fitted, columns):
    table = long_table()[columns]
    assert "duplicate" not in fitted("occupancy", table, DETECTION_FIELDS=[]).warnings
    assert (
        "duplicate rows"
        in fitted("occupancy", pd.concat([table, table[:120]]), DETECTION_FIELDS=[]).warnings
    )


def test_far_off_dates_and_places(fitted):
    table = long_table()
    table["date"] = pd.Timestamp("2021-05-01") + pd.to_timedelta(table.visit, "D")
    table.loc[7, "date"] = pd.Timestamp("2012-05-03")
    table.loc[table.cell == table.cell[0], "y"] += 900_000
    warnings = fitted("occupancy", table, CRS="EPSG:32735").warnings
    assert "row 9: “2012-05-03” is far from the other dates" in warnings
    assert f"km from all the rest: “{table.cell[0]}”" in warnings


def test_a_date_is_a_number_of_days(fitted):
    table = long_table()
    table["day"] = (table.hours * 10).round()
    table["date"] = pd.Timestamp("2021-05-01") + pd.to_timedelta(table.day, "D")
    by_date = fitted("occupancy", table, DETECTION_FIELDS=["date"])
    by_day = fitted("occupancy", table, DETECTION_FIELDS=["day"])
    assert by_date.of["fit/log_likelihood"] == pytest.approx(by_day.of["fit/log_likelihood"])
    assert "used as a number of days" in by_date.notes


def test_serial_dates_as_seasons(fitted):
    table = long_table()
    table = pd.concat(
        [table.assign(when=44_320 + table.visit), table.assign(when=44_690 + table.visit)]
    )
    rows = fitted("dynamic_occupancy", table, SEASON="when").of.index
    assert [row[-4:] for row in rows if "sites_occupied_" in row] == ["2021", "2022"]


def test_visits_with_rows_only_of_other_species(fitted):
    table = long_table()
    both = pd.concat([table[5:].assign(species="lark"), table.assign(species="owl")])
    assert "5 visits with rows only of other" in fitted("occupancy", both, SPECIES="lark").warnings
    found = table.assign(species=np.where(table.seen, "lark", "owl"), seen=1)
    with pytest.raises(InputError, match="Use “Import atlas cards”"):
        fitted("occupancy", found, SPECIES="lark")


def test_a_code_for_no_visit(fitted):
    table = long_table()
    table.loc[:3, "seen"] = 999
    assert "999 is read as a count" in fitted("occupancy", table).warnings


def test_sites_hidden_within_sites(fitted):
    table = long_table()
    plots = pd.concat([table.assign(Teil="north"), table.assign(Teil="south")])
    assert "in rows that differ in “Teil”" in fitted("occupancy", plots).warnings


def test_a_winter_cut_by_the_new_year(fitted):
    table = long_table()
    days = pd.to_timedelta(np.where(table.visit % 2, -table.visit, table.visit), "D")
    winters = pd.concat(
        [table.assign(date=pd.Timestamp(year, 1, 1) + days) for year in (2021, 2022)]
    )
    assert "SEASON_START" in fitted("dynamic_occupancy", winters, SEASON="date").warnings
    whole = fitted("dynamic_occupancy", winters, SEASON="date", SEASON_START=7)
    assert sum("sites_occupied_" in row for row in whole.of.index) == 2
    assert "SEASON_START" not in whole.warnings
