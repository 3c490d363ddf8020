"""What an output may be called, and what it may replace."""

import json
import os
import stat
from pathlib import Path

import geopandas
import pandas as pd
import pytest
from occumap.core import api
from occumap.core.fit.file import read_fit
from occumap.core.messages import Feedback
from occumap.core.tables.write import write_layer

from disks import files_in, held_open
from engine import atlas, read, save, squares, table

MODEL = {"VISIT_SITE": "cell", "DETECTED": "seen", "METHOD": 1, "CHECK": False}


@pytest.fixture
def survey(tmp_path, monkeypatch):
    """In the current folder."""
    monkeypatch.chdir(tmp_path)
    sites, visits = atlas(columns=6, rows=6)
    sites.to_file("project.gpkg", layer="cells")
    sites.to_file("project.gpkg", layer="farms")
    Path("within").mkdir()
    return {"SITES": save(sites, "sites.shp"), "VISITS": save(visits, "visits.csv"), **MODEL}


@pytest.fixture
def refused(survey, tmp_path, monkeypatch):
    def refused(message, algorithm="occupancy", **parameters):
        before = files_in(tmp_path)
        with pytest.raises(api.InputError, match=message):
            api.run(algorithm, **{n: v for n, v in (survey | parameters).items() if v is not None})
        assert files_in(tmp_path) == before

    monkeypatch.setattr("occumap.core.running._job_of", lambda _: pytest.fail("The job began."))
    return refused


def test_an_output_is_never_an_input(refused, tmp_path):
    os.link("visits.csv", "linked.csv")
    for name in ("visits.csv", "within/../visits.csv", "VISITS.CSV", "linked.csv"):
        refused("ESTIMATES would replace visits.csv, which is an input, VISITS", ESTIMATES=name)
    refused("an input, VISITS", REPORT=tmp_path / "visits.csv")
    for part in ("sites.shp", "sites.dbf", "sites.prj", "Sites.SHP"):
        refused("an input, SITES", OUTPUT=part)
    refused("an input, SITES", SITES="sites.dbf", OUTPUT="sites.shp")
    cells = "project.gpkg|layername=cells"
    refused(r"an input, SITES\. To add a layer", SITES=cells, OUTPUT="project.gpkg")
    refused("another name for the layer", SITES=cells, OUTPUT="project.gpkg|layername=CELLS")
    refused("If the input is another layer", SITES="project.gpkg", OUTPUT=cells)


@pytest.mark.posix_only("making a symbolic link needs a privilege on Windows")
def test_an_output_is_not_an_input_through_a_link(refused):
    Path("here").symlink_to(".")
    Path("link.csv").symlink_to("visits.csv")
    refused("an input, VISITS", ESTIMATES="here/visits.csv")
    refused("an input, VISITS", ESTIMATES="link.csv")
    refused("an input, VISITS", VISITS="link.csv", ESTIMATES="visits.csv")


def test_a_batch_does_not_replace_its_input(refused):
    batch = {"DETECTED": None, "SPECIES_FIELDS": "seen"}
    Path("within/crane").mkdir()
    sites = save(squares(2, 2), "within/crane/sites.gpkg")
    refused("FOLDER would replace", "occupancy_batch", **batch, SITES=sites, FOLDER="within")
    refused("is a file, not a folder", "occupancy_batch", **batch, FOLDER="visits.csv")


def test_a_table_of_a_package_is_not_replaced(tmp_path):
    for name in ("deployments", "observations"):
        (tmp_path / f"{name}.csv").write_text("deploymentID,latitude\n1,2\n")
    listed = [{"name": name, "path": f"{name}.csv"} for name in ("deployments", "observations")]
    (tmp_path / "datapackage.json").write_text(json.dumps({"resources": listed}))
    before = files_in(tmp_path)
    with pytest.raises(api.InputError, match=r"DEPLOYMENTS is .* also read as part of an input"):
        api.run(
            "import_cameras",
            PACKAGE=tmp_path / "datapackage.json",
            DEPLOYMENTS=tmp_path / "deployments.csv",
        )
    assert files_in(tmp_path) == before


def test_what_cannot_be_written_is_refused_before_the_job(refused):
    refused("“e.unknown” cannot be written: its ending", ESTIMATES="e.unknown")
    refused("“e.shp” cannot be written: that format is for maps", ESTIMATES="e.shp")
    refused("“map.png”: rasters are written as GeoTIFF", OCCUPANCY="map.png")
    refused("“r.html” cannot be written in the folder .*nowhere", REPORT="nowhere/r.html")
    refused("cannot be written in the folder", REPORT="r" * 300 + ".html")
    refused("REPORT: within is a folder", REPORT="within")
    refused("are the same file", OCCUPANCY="map.tif", OCCURRENCE="within/../Map.tif")
    refused("are the same file", OUTPUT="new.shp", ESTIMATES="new.dbf")
    refused("are the same file", OUTPUT="new.gpkg", ESTIMATES="new.gpkg|layername=e")
    layer = "new.gpkg|layername=e"
    refused("are the same layer", OUTPUT=layer, ESTIMATES=layer)
    refused("which holds “cells”, “farms”. To add a layer", OUTPUT="project.gpkg")
    refused("only a GeoPackage", ESTIMATES="e.xlsx|layername=e")
    refused("takes no", OCCUPANCY="project.gpkg|layername=map")
    refused("cannot have a layer called", OUTPUT="project.gpkg|layername=gpkg_contents")
    refused("only in", OUTPUT="a|b.gpkg")
    Path("words.gpkg").write_text("words " * 100)
    refused("cannot be opened as a GeoPackage", OUTPUT="words.gpkg|layername=x")


def test_a_folder_that_cannot_be_written_is_tried_once(refused, monkeypatch):
    """On Windows, `tempfile` would try 2³¹ names."""
    tried = []

    def denying(usual):
        def mkdir(path, mode=0o777, **options):
            if Path(path).parent.name != "within":
                return usual(path, mode, **options)
            tried.append(mode)
            raise PermissionError(13, "Access is denied")

        return mkdir

    for owner in (os, Path):  # Python 3.10's Path keeps its own reference to the first
        monkeypatch.setattr(owner, "mkdir", denying(owner.mkdir))
    refused("“e.csv” cannot be written .*within: Access is denied", ESTIMATES="within/e.csv")
    assert tried == [0o777]  # Windows makes a folder of 0o700 private, and its files with it


def test_outputs_have_the_permissions_of_any_new_file(survey):
    api.run("neighbours", SITES="sites.shp", OUTPUT="within/l.shp", MATRIX="within/l.gal")
    modes = {stat.S_IMODE(path.stat().st_mode) for path in Path("within").iterdir()}
    assert modes == {stat.S_IMODE(Path("visits.csv").stat().st_mode)}


@pytest.mark.parametrize("stem", ["(2) birds", "wow!", "a;b", "gpkg é #1 50%", "2024.v2"])
def test_any_name_is_written_and_read(tmp_path, stem):
    folder = tmp_path / stem
    folder.mkdir()
    cells = read(save(squares(2, 2), tmp_path / "cells.gpkg"))
    for ending in (
        "gpkg",
        "shp",
        "SHP",
        "geojson",
        "fgb",
        "csv",
        "tsv",
        "xlsx",
        "ods",
        "shp.zip",
        "gpkg.zip",
    ):
        path = folder / f"{stem}.{ending}"
        write_layer(cells, path, Feedback())
        assert sorted(read(path).columns["cell_id"]) == ["c0", "c1", "c2", "c3"], ending
    assert read(folder / f"{stem}.shp").crs == cells.crs


def test_odd_names_serve_from_one_job_to_the_next(survey):
    made = api.run(
        "occupancy", **survey, OUTPUT="(1) a;b!.gpkg", OCCUPANCY="a;b!.tif", FIT="a;b!.nc"
    )
    added = api.run("covariates", SITES=made["OUTPUT"], RASTERS="a;b!.tif;a;b!.tif")["OUTPUT"]
    assert len(added) == 36 and len(added.columns) > len(read(made["OUTPUT"]).columns)
    assert read_fit(made["FIT"]).name == "a;b!"


@pytest.mark.parametrize("ending", ["shp", "fgb"])
def test_sites_without_geometry_are_written_in_a_format_for_maps(tmp_path, ending):
    write_layer(table(site=["a", "b"]), tmp_path / f"sites.{ending}", Feedback())
    assert list(read(tmp_path / f"sites.{ending}").columns["site"]) == ["a", "b"]


def test_nothing_of_an_earlier_file_describes_the_new_one(survey):
    for name in ("l.qix", "l.PRJ", "l.shp.aux.xml", "l.txt"):
        Path("within", name).write_text("earlier")
    api.run("neighbours", SITES="sites.shp", OUTPUT="within/l.shp")
    assert [name for name, text in files_in("within").items() if text == b"earlier"] == ["l.txt"]


@pytest.mark.parametrize("part", ["shp", "dbf", "prj"])
def test_a_shapefile_in_use_stays_whole_and_the_result_gets_another_name(survey, tmp_path, part):
    folder = tmp_path / "within"
    api.run("neighbours", SITES="sites.shp", RULE="queen", OUTPUT=folder / "l.shp")
    before = files_in(folder)
    with held_open(folder / f"l.{part}"), pytest.warns(api.OccuMapWarning, match="is in use"):
        result = api.run("neighbours", SITES="sites.shp", RULE="rook", OUTPUT=folder / "l.shp")
    assert result["OUTPUT"] == folder / "l (2).shp"
    assert len(geopandas.read_file(result["OUTPUT"])) == result["PAIRS"] == 120
    after = files_in(folder)
    assert before.items() < after.items() and len(after) == 2 * len(before)


def test_the_other_name_is_not_that_of_another_output(survey, tmp_path):
    outputs = {"OUTPUT": tmp_path / "out.csv", "ESTIMATES": tmp_path / "out (2).csv"}
    outputs["OUTPUT"].write_text("earlier")
    with held_open(outputs["OUTPUT"]), pytest.warns(api.OccuMapWarning, match="is in use"):
        result = api.run("occupancy", **survey, **outputs)
    assert len(pd.read_csv(result["OUTPUT"])) == 36
    assert "term" in pd.read_csv(result["ESTIMATES"])


def test_a_batch_goes_on_past_files_that_are_in_use(survey, tmp_path):
    folder = tmp_path / "batch"
    batch = survey | {"DETECTED": None, "SPECIES_FIELDS": "seen", "WORKERS": 1, "FOLDER": folder}
    batch["OUTPUT"] = True
    first = api.run("occupancy_batch", **batch, WRITE=[0, 2])
    before = files_in(folder / "seen")
    with (
        held_open(folder / "seen/estimates.csv"),
        held_open(folder / "richness.tif"),
        pytest.warns(api.OccuMapWarning, match="is in use"),
    ):
        second = api.run("occupancy_batch", **batch, WRITE=[0, 2], OCCUPANCY_FIELDS="rain")
    assert files_in(folder / "seen") == before
    assert list(second["SUMMARY"].folder) == ["seen (2)"]
    assert "rain" in set(pd.read_csv(folder / "seen (2)/estimates.csv").term)
    assert not second["OUTPUT"].richness.equals(first["OUTPUT"].richness)
    assert (folder / "richness (2).tif").exists()
