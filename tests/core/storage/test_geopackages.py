"""An output as one layer of a GeoPackage."""

import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pyogrio
import pytest
import rasterio
from occumap.core import api
from occumap.core.storage import geopackages

from engine import atlas, squares

ALBERS = "+proj=aea +lat_1=-20 +lat_2=-30 +lon_0={} +datum=WGS84"


@pytest.fixture
def project(tmp_path):
    path = tmp_path / "project.gpkg"
    sites, visits = atlas(columns=6, rows=6)
    sites.to_file(path, layer="cells")
    pyogrio.write_dataframe(visits, path, layer="visits")
    return path


def layers(path):
    names = [name for name, _ in pyogrio.list_layers(path)]
    return {name: pyogrio.read_dataframe(path, name).to_csv() for name in names}


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def links(sites, path, layer="links", **choices):
    return api.run("neighbours", SITES=sites, OUTPUT=f"{path}|layername={layer}", **choices)


@pytest.mark.parametrize("name", ["project.gpkg", "new.gpkg"])
def test_outputs_join_a_geopackage_and_replace_only_themselves(project, name):
    path = project.with_name(name)
    before = layers(path) if path.exists() else {}
    inputs = {"SITES": f"{project}|layername=cells", "VISITS": f"{project}|layername=visits"}
    model = inputs | {"VISIT_SITE": "cell", "DETECTED": "seen", "METHOD": 1, "CHECK": False}
    outputs = {"OUTPUT": f"{path}|layername=owl's map", "ESTIMATES": f"{path}|layername=e"}
    for fields in ([], ["rain"]):
        result = api.run("occupancy", **model, **outputs, OCCUPANCY_FIELDS=fields)
    alone = api.run("occupancy", **model, OCCUPANCY_FIELDS=["rain"])
    new = {"owl's map": alone["OUTPUT"].to_csv(), "e": alone["ESTIMATES"].to_csv()}
    assert layers(path) == before | new
    assert result["OUTPUT"] == outputs["OUTPUT"]
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert query(path, "PRAGMA foreign_key_check") == []


def test_a_name_is_never_taken_for_sql(project):
    name = 'owl {0} "; DROP TABLE cells; --'
    before = layers(project)
    for _ in range(2):
        count = links(squares(2, 2), project, name)["PAIRS"]
    after = layers(project)
    assert len(after.pop(name).splitlines()) == 1 + count
    assert after == before


def test_a_layer_joins_the_raster_that_it_was_made_from(tmp_path):
    path = tmp_path / "project.gpkg"
    cells = squares(2, 2)
    transform = rasterio.Affine(500, 0, cells.total_bounds[0], 0, -500, cells.total_bounds[3])
    about = {"count": 1, "dtype": "float32", "crs": cells.crs, "transform": transform}
    with rasterio.open(path, "w", "GPKG", 4, 4, RASTER_TABLE="rain", **about) as raster:
        raster.write(np.full((1, 4, 4), 7, np.float32))
    with pytest.raises(api.InputError, match="would replace"):
        api.run("covariates", SITES=cells, RASTERS=path, OUTPUT=f"{path}|layername=rain")
    api.run("covariates", SITES=cells, RASTERS=path, OUTPUT=f"{path}|layername=cells")
    assert list(geopandas.read_file(path, layer="cells").project_mean) == [7] * 4
    with rasterio.open(path) as raster:
        assert (raster.read() == 7).all()


def test_gdal_can_search_and_edit_the_layer(project):
    links(squares(3, 3), project, "LINKS")
    count = links(squares(2, 2), project, RULE="rook")["PAIRS"]
    assert set(layers(project)) == {"cells", "visits", "links"}
    frame = geopandas.read_file(project, layer="links")
    frame.to_file(project, layer="links", mode="a")
    assert pyogrio.read_info(project, "links")["features"] == 2 * count
    assert query(project, "SELECT count(*) FROM rtree_links_geom") == [(2 * count,)]
    west = geopandas.read_file(project, layer="links", bbox=(0, 7_000_600, 500_600, 7_000_700))
    assert len(west) == 4


def test_each_layer_keeps_a_projection_that_has_no_code(tmp_path):
    path = tmp_path / "project.gpkg"
    systems = {"a": ALBERS.format(20), "b": ALBERS.format(30), "c": ALBERS.format(20)}
    systems["d"] = "+proj=eqearth +lon_0=25 +datum=WGS84"  # which needs the newer text
    systems["e"] = ALBERS.format(40)
    for name, crs in systems.items():
        links(squares(2, 2, crs=crs, corner=(0, 0)), path, name)
    for name, crs in systems.items():
        assert geopandas.read_file(path, layer=name).crs.equals(crs), name
    numbers = dict(query(path, "SELECT table_name, srs_id FROM gpkg_geometry_columns"))
    assert numbers["a"] == numbers["c"] != numbers["b"]
    (shape,) = query(path, "SELECT geom FROM b")[0]
    assert int.from_bytes(shape[4:8], "little") == numbers["b"]


def test_a_program_that_has_it_open_keeps_its_edits_and_sees_the_layer(project):
    with closing(sqlite3.connect(project, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode = WAL")  # as in QGIS
        other.execute("UPDATE visits SET hours = 99")
        count = links(squares(2, 2), project)["PAIRS"]
        assert other.execute("SELECT count(*) FROM links").fetchall() == [(count,)]
    assert query(project, "SELECT DISTINCT hours FROM visits") == [(99,)]


def test_while_another_program_writes_to_it_the_result_gets_another_name(project, monkeypatch):
    monkeypatch.setattr(geopackages, "LOCK_SECONDS", 0.01)
    before = layers(project)
    with closing(sqlite3.connect(project, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.warns(api.OccuMapWarning, match="is in use"):
            result = links(squares(2, 2), project)
    assert result["OUTPUT"] == f"{project.with_name('project (2).gpkg')}|layername=links"
    assert list(layers(project.with_name("project (2).gpkg"))) == ["links"]
    assert layers(project) == before


def test_a_failure_in_another_output_adds_no_layer(project, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    before = project.read_bytes()
    monkeypatch.setattr("os.replace", full)
    with pytest.raises(api.InputError, match=r"“links\.gal” cannot be written"):
        links(squares(2, 2), project, MATRIX=project.with_name("links.gal"))
    assert project.read_bytes() == before
