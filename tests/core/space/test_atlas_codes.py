import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.messages import InputError
from occumap.core.space.atlas_codes import Cell, code_of, parse_code, quarter_degree_code

from checkout import real_data
from engine import run

EDGES = ["west", "south", "east", "north"]


@pytest.mark.real_surveys
@pytest.mark.parametrize("country", ["kenya", "south_africa"])
def test_official_pentads_both_ways(country, tmp_path):
    path = real_data(f"grid_codes/{country}.csv")
    official = pd.read_csv(path)
    run("cells_from_codes", INPUT=path, CODE="pentad", OUTPUT=tmp_path / "cells.gpkg")
    cells = geopandas.read_file(tmp_path / "cells.gpkg")
    np.testing.assert_allclose(cells.bounds, official[EDGES], atol=1e-4)

    run("lattice", AREA=tmp_path / "cells.gpkg", OUTPUT=tmp_path / "lattice.gpkg")
    lattice = geopandas.read_file(tmp_path / "lattice.gpkg").set_index("cell_id")
    assert set(lattice.index) == set(official.pentad.str.lower())
    np.testing.assert_allclose(
        lattice.bounds.loc[official.pentad.str.lower()], official[EDGES], atol=1e-4
    )


@pytest.mark.real_surveys
def test_official_quarter_degree_codes():
    official = pd.read_csv(real_data("grid_codes/south_africa.csv"))
    cells = [parse_code(code) for code in official.pentad]
    ours = [code_of(Cell(cell.column // 3, cell.row // 3, 4)) for cell in cells]
    assert (official.qdgc != ours).sum() == 9  # blank or wrong at the source


@pytest.mark.parametrize(
    "code, west, north",
    [
        ("0000_3400", 34, 0), ("0005c3400", 34, 1 / 12), ("1445b1730", -17.5, 14.75),
        ("3325a7040", -70 - 2 / 3, -33 - 5 / 12), ("3350_15110", 151 + 1 / 6, -33 - 5 / 6),
        ("3119BD", 19.75, -31.25), ("E019N00AA", 19, 1), ("W000N51CB", -0.75, 51.5),
    ],
)  # fmt: skip
def test_corners(code, west, north):
    cell = parse_code(code)
    assert (cell.column / cell.per_degree, (cell.row + 1) / cell.per_degree) == pytest.approx(
        (west, north)
    )
    assert code_of(cell) == code


@given(st.integers(-2160, 2159), st.integers(-1080, 1079))
def test_codes_round_trip_everywhere(column, row):
    for cell in (Cell(column, row, 12), Cell(column // 3, row // 3, 4)):
        assert parse_code(code_of(cell)) == parse_code(code_of(cell).swapcase()) == cell
    assert parse_code(quarter_degree_code(column // 3, row // 3, worldwide=True)) == cell


@pytest.mark.parametrize("code", ["2533_2805", "2560_2805", "9505_2805", "25302805", "3119BE"])
def test_a_bad_code_is_named_with_its_row(code, tmp_path):
    (tmp_path / "t.csv").write_text(f"code,n\n2530_2805,1\n{code},2\n")
    with pytest.raises(InputError, match=f"field “code”, row 3: “{code}”"):
        run("cells_from_codes", INPUT=tmp_path / "t.csv", CODE="code")
