"""Loaded results are kept with the project as runs."""

import json
import random
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from checkout import ROOT

EXTENT = "28,29,-26,-25 [EPSG:4326]"
TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def runs(run):
    from occumap.processing.runs.recording import RECORDER

    QgsProject.instance().clear()
    yield RECORDER.runs
    QgsProject.instance().clear()


def load(algorithm, **parameters):
    import processing

    return processing.runAndLoadResults(f"occumap:{algorithm}", parameters)


def lattice(**parameters):
    return load("lattice", EXTENT=EXTENT, SHAPE=1, OUTPUT=TEMPORARY, **parameters)


def test_a_fit_is_one_group_in_a_fixed_order_with_one_map_ticked(runs, survey):
    outputs = ["ESTIMATES", "SPATIAL_EFFECT", "OUTPUT", "OCCURRENCE", "OCCUPANCY", "FIT"]
    survey |= {"METHOD": 1, "SPATIAL": 0} | dict.fromkeys(outputs, TEMPORARY)
    results = load("occupancy", **survey)
    (fit,) = runs.all
    (group,) = runs.project.layerTreeRoot().children()
    keys = {layer: key for key, layer in fit.layers.items()}
    assert [(keys[node.layerId()], node.isVisible()) for node in group.findLayers()] == [
        ("OCCUPANCY", True),
        ("OUTPUT", False),
        ("OCCURRENCE", False),
        ("SPATIAL_EFFECT", False),
        ("ESTIMATES", False),
    ]
    # What a script was given still holds.
    assert runs.project.mapLayer(results["OUTPUT"]).featureCount() == 100
    assert Path(results["FIT"]).read_bytes() == Path(fit.fit).read_bytes()

    # The sites were only in memory.
    again = load("occupancy", **fit.parameters(), OCCUPANCY=TEMPORARY)
    assert again["CRITERION"] == results["CRITERION"]
    assert [node.isVisible() for node in runs.project.layerTreeRoot().children()] == [True, False]


def test_an_opened_fit_is_a_run_with_its_makers_layers(runs):
    (path,) = ROOT.glob("tests/released/0.1.0/**/dynamic.nc")
    load("open_fit", FIT=str(path), OUTPUT=TEMPORARY)
    (opened,) = runs.fits()
    sites = runs.project.mapLayer(opened.layers["OUTPUT"])
    assert sites.name() == "Sites in the last season"
    assert sites.renderer().classAttribute() == "occurrence"


def test_a_comparison_calls_namesakes_what_the_project_does(runs, survey):
    survey |= {"METHOD": 1, "SPATIAL": 0, "NAME": "lark", "FIT": TEMPORARY, "ESTIMATES": TEMPORARY}
    load("occupancy", **survey)
    load("occupancy", **survey | {"OCCUPANCY_FIELDS": []})
    table = load("compare", FITS=[run.fit for run in reversed(runs.all)], OUTPUT=TEMPORARY)[
        "OUTPUT"
    ]
    compared = {row["fit"]: row["aic"] for row in runs.project.mapLayer(table).getFeatures()}
    assert compared == pytest.approx({run.name: run.values["CRITERION"] for run in runs.fits()})
    assert set(compared) == {"lark", "lark 2"}


def test_a_selection_is_kept_as_it_was(runs):
    cells = runs.project.mapLayer(lattice()["OUTPUT"])
    cells.selectByIds([1, 2, 3])
    load(
        "neighbours", SITES=QgsProcessingFeatureSourceDefinition(cells.id(), True), OUTPUT=TEMPORARY
    )
    cells.removeSelection()
    assert QgsVectorLayer(runs.all[-1].parameters()["SITES"]).featureCount() == 3


def test_a_run_does_not_claim_a_file_that_a_later_one_overwrote(runs, tmp_path):
    for shape in (0, 1):
        load("lattice", EXTENT=EXTENT, SHAPE=shape, OUTPUT=str(tmp_path / "cells.geojson"))
    assert [(list(run.files), list(run.layers)) for run in runs.all] == [
        ([], []),
        (["OUTPUT"], ["OUTPUT"]),
    ]
    assert len(runs.project.layerTreeRoot().checkedLayers()) == 1


def test_a_job_that_loads_nothing_is_no_run(run, runs):
    run("occumap:lattice", EXTENT=EXTENT, OUTPUT=TEMPORARY)
    assert runs.all == []


def test_saving_elsewhere_takes_the_results_along_and_spares_those_there(runs, tmp_path):
    name = "../Bob's <b>cells</b>: 50%"
    lattice(NAME=name)
    for place in ("here", "there"):
        (tmp_path / place).mkdir()
    other = tmp_path / "there" / "occumap_results" / Path(runs.all[0].folder).name
    other.mkdir(parents=True)
    for place in ("here", "there"):
        assert runs.project.write(str(tmp_path / place / "study.qgs"))
    assert list(other.iterdir()) == []
    for place in ("here", "there"):
        path = tmp_path / place / "study.qgs"
        assert QgsProcessingUtils.tempFolder() not in path.read_text()
        assert runs.project.read(str(path))
        (kept,) = runs.all
        layer = runs.project.mapLayer(kept.layers["OUTPUT"])
        assert (kept.name, layer.featureCount()) == (name, 16)
        assert Path(layer.source()).parent.parent == tmp_path / place / "occumap_results"
        assert layer.renderer().symbol().color().alpha() == 0


def test_results_that_cannot_be_kept_stay_usable_and_say_so(runs, tmp_path):
    assert runs.project.write(str(tmp_path / "study.qgs"))
    (tmp_path / "occumap_results").write_text("in the way")
    troubles = []
    runs.troubled.connect(troubles.append)
    cells = runs.project.mapLayer(lattice()["OUTPUT"])
    assert cells.featureCount() == 16 and "could not be kept" in troubles[0]
    (tmp_path / "occumap_results").unlink()
    assert runs.project.write()
    assert Path(cells.source()).is_relative_to(tmp_path)


def test_a_later_releases_run_is_left_in_the_project(runs, tmp_path):
    later = {"algorithm": "of_the_future", "inputs": {}, "name": "x"}
    runs.project.writeEntry("occumap", "runs", json.dumps([later]))
    runs.project.readProject.emit(QDomDocument())
    lattice()
    assert len(runs.all) == 1
    assert later in json.loads(runs.project.readEntry("occumap", "runs")[0])


def test_any_name_makes_a_plain_file_name(run):
    from occumap.processing.runs.folders import file_name

    dice = random.Random(0)
    pieces = [*'./\\:*?"<>| \t\n\0éψ_', "con", "NUL", "com1", "grebe" * 20]
    for _ in range(500):
        name = file_name("".join(dice.choices(pieces, k=dice.randrange(5))))
        assert 0 < len(name) <= 60 and name == name.strip()
        assert not set(name) & set('./\\:*?"<>|\t\n\0')
        assert name.lower() not in ("con", "nul", "com1")
