"""Every format and layout of a table gives the same fields."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from occumap.core import api
from occumap.core.messages import Feedback, InputError
from occumap.core.tables.ids import unique_ids
from occumap.core.tables.layer import new_layer
from occumap.core.tables.values import texts
from occumap.core.tables.write import write_layer

from engine import read, run, table
from files import fault, saved_rows, written, zipped

ROWS = [["site", "date", "n"], ["007", "2021-05-01", "3"], ["b c", "2021-05-08", "0"]]


def cells(layer):
    return [
        list(layer.columns),
        *map(list, zip(*(texts(layer, name) for name in layer.columns), strict=True)),
    ]


@pytest.mark.parametrize("form", ["csv.gz", "xls", "xlsx", "spaces"])
def test_formats_under_a_title(tmp_path, form):
    assert cells(read(saved_rows(tmp_path, "t", [["Survey"], *ROWS], form))) == ROWS


def test_a_zip_json_and_text_that_is_called_a_workbook(tmp_path):
    text = "\n".join(map(",".join, ROWS))
    records = json.dumps({"data": [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]})
    for path in (
        zipped(tmp_path / "t.zip", t_csv=text),
        written(tmp_path, "t.json", records),
        written(tmp_path, "t.xls", text),
    ):
        assert cells(read(path)) == ROWS
    with pytest.raises(InputError, match=r"holds the tables “a.csv”, “b.csv”"):
        read(zipped(tmp_path / "two.zip", a_csv=text, b_csv=text))


@pytest.mark.parametrize("name", ["t.csv.gz", "t.xls", "t.rds", "t.zip"])
def test_a_file_that_is_cut_short(tmp_path, name):
    (tmp_path / name).write_bytes(
        b"\xd0\xcf\x11\xe0\xa1" if name == "t.xls" else b"\x1f\x8b\x08\x00cut"
    )
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)


def test_tables_that_r_saved():
    """The files were written by rdata 1.1. Its versions for Python 3.10 can only read."""
    expected = [["site", "n", "seen"], ["b", "1.5", "True"], ["a", "", "False"]]
    assert cells(read(fault("layers/frame.rds"))) == expected
    workspace = fault("layers/workspace.rda")
    with pytest.raises(InputError, match=r"holds the tables “sites”, “survey\$y”"):
        read(workspace)
    result = run(
        "import_histories",
        INPUT=f"{workspace}|layername=y",
        SITE_TABLES=[f"{workspace}|layername=sites"],
    )
    assert "6 visits to 2 of 2 sites, with 3 detections" in result.notes


def test_rs_row_names_without_a_heading(tmp_path):
    layer = read(written(tmp_path, "t.txt", '"y1" "y2"\n"a" 0 1\n"b" 1 1\n'))
    assert cells(layer) == [["field_1", "y1", "y2"], ["a", "0", "1"], ["b", "1", "1"]]


def test_a_stray_quotation_mark_hides_no_rows(tmp_path):
    with pytest.raises(InputError, match="line 2: an unpaired quotation mark"):
        read(written(tmp_path, "t.csv", 'a,b,note\n1,2,"tall\n3,4,none\n5,6,8" wide\n'))


def test_ids_that_a_field_of_numbers_confuses():
    ids = unique_ids(read(fault("layers/s_dot.csv")), "site_id")
    assert ids.values[ids.find(table(site=["1.10", "1.1"]), "site")].tolist() == ["1.10", "1.1"]
    with pytest.raises(InputError, match=r"could be “1.1”, “1.10”"):
        ids.find(table(site=[1.1, 1.2]), "site")


def test_long_whole_numbers_beside_a_null(tmp_path):
    cells = np.ma.array([2**59 + 1, 0, 2**59 + 3], mask=[False, True, False])
    points = shapely.points([500_000, 501_000, 502_000], 7_000_000)
    sites = new_layer("sites", {"h3": cells}, points, geopandas.GeoSeries(crs=32735).crs)
    write_layer(sites, tmp_path / "s.gpkg", Feedback())
    assert read(tmp_path / "s.gpkg").columns["h3"].tolist() == cells.tolist()
    output = api.run("covariates", SITES=tmp_path / "s.gpkg", DISTANCE_TO=tmp_path / "s.gpkg")[
        "OUTPUT"
    ]
    assert output.h3.dropna().tolist() == cells.compressed().tolist()


def test_nested_values_are_kept_as_json(tmp_path):
    source = fault("layers/nested_json.geojson")
    run("covariates", SITES=source, DISTANCE_TO=[source], OUTPUT=tmp_path / "o.gpkg")
    layer = read(tmp_path / "o.gpkg")
    assert [json.loads(texts(layer, name)[0]) for name in ("tags", "n", "o")] == [
        ["a", "b"],
        [1, 2],
        {"k": 1},
    ]


def test_json_that_is_broken(tmp_path):
    with pytest.raises(InputError, match=r"“t.json” is not valid JSON.*line 2"):
        read(written(tmp_path, "t.json", '[{"site": "A"},\n]'))


def test_a_spoilt_number_does_not_make_a_record_the_header(tmp_path):
    text = (
        Path(fault("histories/merged_headings.csv")).read_text("utf-8").replace("12.5", "#DIV/0!")
    )
    layer = read(written(tmp_path, "t.csv", text))
    assert list(texts(layer, "height")) == ["#DIV/0!", "30.5", "22.5"]
