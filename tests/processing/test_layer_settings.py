"""A layer means what QGIS shows: its no-data values, its options, its drivers and its selection."""

import json
import shutil
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)

from files import fault, saved_rows, written

MEMORY = "memory:"


def only_site(run, **parameters):
    results = run(
        "occumap:covariates", SITES=fault("layers/site.gpkg"), OUTPUT=MEMORY, **parameters
    )
    return next(results["OUTPUT"].getFeatures())


def test_rasters_with_settings_options_and_drivers(run, tmp_path):
    from osgeo import gdal

    hidden = QgsRasterLayer(fault("layers/sentinel.tif"), "hidden")
    hidden.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-9999, -9999)])
    gdal.Translate(str(tmp_path / "shown.tif"), fault("layers/sentinel.tif"), noData=-9999)
    shown = QgsRasterLayer(str(tmp_path / "shown.tif"), "shown")
    shown.dataProvider().setUseSourceNoDataValue(1, False)
    optioned = QgsRasterLayer(f"{tmp_path}/shown.tif|option:NUM_THREADS=1", "optioned")
    site = only_site(run, RASTERS=[hidden, shown, optioned])
    assert [site[f"{name}_mean"] for name in ("hidden", "shown", "optioned")] == pytest.approx(
        [100, -1919.8, 100]
    )

    # The engine's GDAL is built without HDF4.
    gdal.Translate(str(tmp_path / "old.hdf"), str(tmp_path / "shown.tif"), format="HDF4Image")
    old = QgsRasterLayer(str(tmp_path / "old.hdf"), "old")
    assert only_site(run, RASTERS=[old])["old_mean"] == pytest.approx(100)


def test_ids_that_delimited_text_makes_numbers(run):
    visits = QgsVectorLayer(Path(fault("layers/v_dot.csv")).as_uri(), "visits", "delimitedtext")
    with pytest.raises(QgsProcessingException, match=r"could be “1.1”, “1.10”"):
        run(
            "occumap:occupancy",
            SITES=fault("layers/s_dot.csv"),
            VISITS=visits,
            DETECTED="detected",
            METHOD=1,
        )


def test_nested_values_and_long_whole_numbers(run, tmp_path):
    content = json.loads(Path(fault("layers/nested_json.geojson")).read_text())
    first = content["features"][0]
    content["features"] = [
        {**first, "properties": {**first["properties"], "site_id": k, "h3": cell}}
        for k, cell in enumerate([2**59 + 1, None])
    ]
    path = written(tmp_path, "n.geojson", json.dumps(content))
    sites = list(
        run("occumap:covariates", SITES=path, DISTANCE_TO=[path], OUTPUT=MEMORY)[
            "OUTPUT"
        ].getFeatures()
    )
    assert sites[0]["h3"] == 2**59 + 1
    assert [json.loads(sites[0][name]) for name in ("tags", "n", "o")] == [
        ["a", "b"],
        [1, 2],
        {"k": 1},
    ]


@pytest.mark.parametrize(
    "route", ["delimited text", "selection", "selection in delimited text", "filter"]
)
def test_a_title_row_by_any_route(run, tmp_path, route):
    title = ["Survey of 2021", "", ""] if route == "filter" else ["Survey of 2021"]
    rows = [title, [], ["site", "y1", "y2"], ["007", 0, 1], ["b", 1, 1], ["c", 0, 0]]
    path = saved_rows(tmp_path, "t", rows, "csv")
    delimited = "delimited" in route
    layer = QgsVectorLayer(
        Path(path).as_uri() if delimited else path, "t", "delimitedtext" if delimited else "ogr"
    )
    given = layer
    if "selection" in route:
        chosen = [row.id() for row in layer.getFeatures() if str(row[0]).startswith(("007", "c"))]
        QgsProject.instance().addMapLayer(layer).selectByIds(chosen)
        given = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    elif route == "filter":
        layer.setSubsetString("\"Survey of 2021\" <> 'b'")
    visits = run("occumap:import_histories", INPUT=given, VISITS=MEMORY)["VISITS"]
    expected = [
        ["007", 0],
        ["007", 1],
        *[["b", 1]] * 2 * (route == "delimited text"),
        ["c", 0],
        ["c", 0],
    ]
    assert [[visit["site_id"], visit["detected"]] for visit in visits.getFeatures()] == expected
    QgsProject.instance().clear()


def test_a_title_row_in_an_old_workbook(run):
    book = QgsVectorLayer(fault("layers/titled.xls"), "book")
    assert run("occumap:import_histories", INPUT=book)["VISIT_COUNT"] == 6


def test_gps_files_and_one_long_table(run, tmp_path):
    files = {
        name: shutil.copy(fault(f"tracks/{name}"), tmp_path) for name in ("walks.kml", "walks.gpx")
    }
    results = run(
        "occumap:transect_occupancy", SITES=fault("tracks/cells.geojson"),
        TRANSECTS=files["walks.kml"], DETECTIONS=files["walks.gpx"],
        METHOD=1, CHECK=False, OUTPUT=MEMORY,
    )  # fmt: skip
    assert sum(site["length"] for site in results["OUTPUT"].getFeatures()) == pytest.approx(
        3, abs=0.001
    )
    table = QgsVectorLayer(
        Path(fault("histories/one_long_table.csv")).as_uri(), "long", "delimitedtext"
    )
    results = run(
        "occumap:occupancy",
        SITES=table,
        VISITS=table,
        DETECTED="frog",
        METHOD=1,
        CHECK=False,
        OUTPUT=MEMORY,
    )
    assert [site["pond"] for site in results["OUTPUT"].getFeatures()] == ["A", "B", "C"]
