"""A saved fit gives its run's outputs again. tests/core/families tries every family's examples."""

import datetime
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from occumap.core.fit.file import FitFile, read_fit, write_fit
from occumap.core.fit.opening import load_fit
from occumap.core.fit.tables import get_table, put_table
from occumap.core.spec import catalogue
from occumap.core.spec.outputs import Output
from occumap.core.tables.layer import new_layer

import simulated
from checkout import ROOT
from engine import atlas, job_of, run, save, squares
from remade import assert_same_outputs, every_output

RELEASED = sorted(ROOT.glob("tests/released/*/*.nc"))


def fitted_and_opened(folder, algorithm, report=True, **parameters):
    """The outputs that both runs wrote, which must be the same; and the result of opening."""
    original = every_output(algorithm, folder / "original", report)
    run(algorithm, **parameters, **original, FIT=folder / "fit.nc")
    remade = every_output("open_fit", folder / "remade", report)
    result = run("open_fit", FIT=folder / "fit.nc", **remade)
    return {name: remade[name] for name in assert_same_outputs(original, remade)}, result


def test_a_table_comes_back_as_it_was(tmp_path):
    columns = {
        "a/b ψ": np.array(["", None, "=é\0\n\ud83d"], object),
        "": np.ma.array([2**62 + 1, 0, -1], mask=[0, 1, 0]),
        "flag": np.ma.array([True, False, True], mask=[0, 0, 1]),
        "small": np.array([0.1, np.nan, -np.inf], np.float32),
        "day": np.array(["2020-02-29", "NaT", "1800-01-01"], "datetime64[D]"),
        "mixed": np.array([1, 2.5, datetime.time(6, 30)], object),
    }
    shapes = np.array([shapely.Point(1, 2), None, shapely.Polygon()])
    whole = new_layer("odd", columns, shapes).take(np.array([2, 0, 1]))
    file = FitFile("any", 0, {})
    put_table(file, "whole", whole)
    put_table(file, "empty", whole.take(np.zeros(3, bool)))
    write_fit(tmp_path / "fit.nc", file)
    assert get_table(read_fit(tmp_path / "fit.nc"), "whole") is None

    file = read_fit(tmp_path / "fit.nc", with_tables=True)
    opened, empty = get_table(file, "whole"), get_table(file, "empty")
    assert (list(opened.rows), list(opened.geometry)) == ([3, 1, 2], list(whole.geometry))
    assert (len(empty), len(empty.geometry)) == (0, 0)
    whole.columns["mixed"][0] = "06:30:00"
    for name, column in whole.columns.items():
        assert repr(opened.columns[name]) == repr(column)
        assert empty.columns[name].dtype == column.dtype


def test_own_fields_selection_warnings_and_pixels_are_kept(tmp_path):
    sites, visits = atlas()
    sites["Occupancy"] = pd.array([None, *range(1, len(sites))], "Int64")
    sites["note <b>"] = [None, *['=1 & "é"'] * (len(sites) - 1)]
    sites["seen on"] = pd.Timestamp("2020-03-01 06:30")
    sites.loc[3, "rain"] = np.nan
    written, result = fitted_and_opened(
        tmp_path,
        "occupancy",
        SITES=save(sites[::-1], tmp_path / "sites.gpkg"),
        VISITS=save(visits.rename(columns={"seen": "otter"}), tmp_path / "visits.csv"),
        VISIT_SITE="cell",
        DETECTED="otter",
        OCCUPANCY_FORMULA="rain + soil",
        DETECTION_FORMULA="log(hours) * slope",
        SELECT=True,
        METHOD="likelihood",
        PIXEL_SIZE=400,
    )
    assert set(sites.columns[:3]) | {"Occupancy_2"} < set(geopandas.read_file(written["OUTPUT"]))
    report = written["REPORT"].read_text(encoding="utf-8")
    assert "forward selection" in report and "left out for a missing" in report
    assert "left out for a missing" in result.warnings
    assert result.RUN_NAME == "otter"

    paths = {name: tmp_path / f"{name}.tif" for name in ("OCCUPANCY", "DENSITY", "DENSITY_SD")}
    result = run("open_fit", FIT=tmp_path / "fit.nc", PIXEL_SIZE=250, NAME="Finer", **paths)
    with rasterio.open(paths["OCCUPANCY"]) as raster:
        assert raster.res == (250, 250)
    assert result.RUN_NAME == "Finer"
    assert result.notes.count("is skipped") == 1 and "DENSITY_SD is skipped" in result.notes


def test_unplaced_detections_and_rivals_come_back_though_they_were_not_asked_for(tmp_path):
    survey = simulated.tracks(tmp_path, 4, RATE=1) | {"METHOD": "likelihood", "CHECK": False}
    signs = geopandas.read_file(survey["DETECTIONS"]).assign(species="tiger")
    signs.loc[0, "geometry"] = shapely.Point(500_000, 7_002_000)
    survey["DETECTIONS"] = save(signs, tmp_path / "stray.gpkg")
    original = every_output("transect_occupancy", tmp_path / "original", report=False)
    run("transect_occupancy", **survey, **original)
    remade = every_output("open_fit", tmp_path / "remade", report=False)
    result = run(
        "open_fit", FIT=simulated.saved(tmp_path, "transect_occupancy", **survey), **remade
    )
    assert {"UNPLACED", "COMPARISON"} < assert_same_outputs(original, remade)
    assert list(geopandas.read_file(remade["UNPLACED"]).reason) == ["too far from a line"]
    assert result.RUN_NAME == "tiger"


def test_captures_keep_their_regions_and_detectors_and_take_other_regions(tmp_path):
    survey = simulated.cameras(tmp_path, 3)
    cameras = geopandas.read_file(survey["DETECTORS"]).to_crs(4326)
    survey["DETECTORS"] = save(cameras, tmp_path / "degrees.gpkg")
    regions = squares(2, 1, 1500)
    survey["REGIONS"] = save(regions, tmp_path / "regions.gpkg")
    written, _ = fitted_and_opened(tmp_path, "capture_recapture", False, **survey, CHECK=False)

    counts = geopandas.read_file(written["DETECTOR_COUNTS"]).set_index("detector")
    caught = pd.read_csv(survey["CAPTURES"], dtype=str).groupby("detector").animal
    assert counts.captures[counts.captures > 0].to_dict() == caught.size().to_dict()
    assert counts.animals[counts.animals > 0].to_dict() == caught.nunique().to_dict()
    assert counts.crs == cameras.crs and list(counts.geometry) == list(cameras.geometry)

    east = save(regions[1:], tmp_path / "east.gpkg")
    run("open_fit", FIT=tmp_path / "fit.nc", REGIONS=east, ABUNDANCE=tmp_path / "east.csv")
    both = geopandas.read_file(written["ABUNDANCE"]).abundance
    assert list(pd.read_csv(tmp_path / "east.csv").abundance) == pytest.approx([both[1]])


def test_a_species_of_a_batch_opens(tmp_path):
    sites, visits = atlas()
    run(
        "occupancy_batch",
        SITES=save(sites, tmp_path / "sites.gpkg"),
        VISITS=save(visits.rename(columns={"seen": "otter"}), tmp_path / "visits.csv"),
        VISIT_SITE="cell",
        SPECIES_FIELDS=["otter"],
        METHOD="likelihood",
        WRITE=list(range(7)),
        PIXEL_SIZE=400,
        WORKERS=1,
        NAME="Mammals",
        FOLDER=tmp_path,
    )
    files = {"OCCUPANCY": "occupancy.tif", "OUTPUT": "sites.gpkg", "REPORT": "report.html"}
    original = {name: tmp_path / "otter" / file for name, file in files.items()}
    remade = {name: tmp_path / f"again_{file}" for name, file in files.items()}
    assert run("open_fit", FIT=tmp_path / "otter/fit.nc", **remade).RUN_NAME == "otter"
    assert assert_same_outputs(original, remade) == set(files)
    assert run("compare", FITS=[tmp_path / "otter/fit.nc"]).BEST == "fit"


@pytest.mark.parametrize("fit", RELEASED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_an_earlier_fit_gives_what_it_can_and_says_what_it_lacks(fit, tmp_path):
    remade = every_output("open_fit", tmp_path / "remade", fit.stem in ("occupancy", "dynamic"))
    result = run("open_fit", FIT=fit, **remade)
    maker = catalogue.algorithm_named(result.ALGORITHM)
    lacking = {name for name in remade if name in maker.parameters and not remade[name].exists()}
    assert lacking <= {"ABUNDANCE", "UNPLACED", "COMPARISON", "DISPERSAL_FLOW"}
    assert "saved by an earlier OccuMap" in result.warnings
    assert fit.stem == result.RUN_NAME or fit.stem == "transect"
    if "REPORT" in remade:
        report = remade["REPORT"].read_text(encoding="utf-8")
        assert "saved by an earlier OccuMap" in report and "Nothing was left out" not in report


@pytest.mark.parametrize("method", [{"CHAINS": 2, "DRAWS": 30}, {"METHOD": 1, "DISPERSAL": 3}])
def test_maps_that_an_early_fit_lacks_are_made_from_its_draws(tmp_path, method):
    survey = simulated.seasons(tmp_path, 6, SEASONS=3, FIRST_OCCUPANCY=0.4) | method
    path = simulated.saved(tmp_path, "dynamic_occupancy", **survey, SEASON_ZERO=True, CHECK=False)
    whole = load_fit(path).fit
    kept = {name: values for name, values in whole.result.maps.items() if "extinct" not in name}
    kept |= {"change": 0 * kept["change"], "change_sd": 0 * kept["change"]}
    early = replace(whole, result=replace(whole.result, maps=kept))
    job = job_of("dynamic_occupancy", **survey)
    for output, bands in whole.maps(job).items():
        for name, band in bands.items():
            assert early.maps(job)[output][name] == pytest.approx(band, abs=1e-6), output.name


def test_outputs_of_one_name_are_of_one_kind():
    offered = catalogue.algorithm_named("open_fit").parameters
    for spec in catalogue.families().values():
        for name, one in spec.parameters.items():
            if isinstance(one, Output) and name != "FIT":
                assert offered[name].kind == one.kind, (spec.id, name)
                assert offered[name].usual or not one.usual
