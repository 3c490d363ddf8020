"""The ready-made models, today's and those of each release, on their examples."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsRasterLayer, QgsVectorLayer

from checkout import ROOT
from files import fault

RELEASED = sorted(ROOT.glob("tests/released/*/workflows"))


def model_named(name, folder):
    """The provider's; or that in a folder, as a user may have saved it."""
    if folder is None:
        return QgsApplication.processingRegistry().algorithmById(f"occumap:{name}")
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(folder / f"{name.lower().replace(' ', '_')}.model3"))
    return model


@pytest.fixture(
    params=[None, *RELEASED], ids=lambda folder: folder.parent.name if folder else "now"
)
def workflow(run, tmp_path, request):
    from occumap.plugin.examples import EXAMPLES

    def workflow(name):
        """Its outputs by their labels, which every QGIS gives alike, and the report's text."""
        model = model_named(name, request.param)
        assert model.validate() == (True, [])
        labels = {p.name(): p.description() for p in model.destinationParameterDefinitions()}
        outputs = {
            p.name(): str(tmp_path / f"{p.description()}.{p.defaultFileExtension()}")
            for p in model.destinationParameterDefinitions()
        }
        results = run(model, **EXAMPLES[name](tmp_path), **outputs)
        named = {labels[key]: results[key] for key in labels}
        report = Path(named["Report"]).read_text()
        assert "The chains converged" in report or "has a clear maximum" in report
        return named, report

    return workflow


def value_at(path, x, y):
    from qgis.core import QgsPointXY

    layer = QgsRasterLayer(path)
    return layer.dataProvider().sample(QgsPointXY(x, y), 1)[0]


def test_atlas(workflow):
    outputs, report = workflow("Atlas cards to occupancy map")
    assert "rises with rain_mean" in report and "of the 1,260 sites" in report
    assert (
        value_at(outputs["Occupancy"], 30.2, -25.5)
        > 0.8
        > 0.2
        > value_at(outputs["Occupancy"], 28.5, -27.4)
    )


def test_spread(workflow):
    outputs, report = workflow("Yearly surveys to spread forecast")
    assert re.search(r"(moves|spreads|towards)[^.]* north\b", report)
    assert value_at(outputs["Arrival"], 29, -26.7) < value_at(outputs["Arrival"], 29, -25.85)


@pytest.mark.parametrize("workflow", [None], indirect=True, ids=["now"])
def test_trends(workflow):
    outputs, report = workflow("Yearly surveys to trend map")
    assert "The range is shrinking" in report
    assert value_at(outputs["Trend"], 28.35, -26.65) < -0.03
    assert abs(value_at(outputs["Trend"], 29.45, -25.75)) < 0.015
    rows = QgsVectorLayer(outputs["Index"]).getFeatures()
    index = {row["name"]: row["index"] for row in rows if row["season"] == 2024}
    assert index["West"] < 0.7 < index["East"]


def test_tracks(workflow):
    outputs, _ = workflow("Tracks and signs to occupancy")
    cells = sorted(
        QgsVectorLayer(outputs["Occupancy"]).getFeatures(),
        key=lambda cell: cell.geometry().centroid().asPoint().x(),
    )
    west, east = (
        sum(cell["occupancy"] for cell in some) / 30 for some in (cells[:30], cells[-30:])
    )
    assert west > east + 0.4


def test_cameras(workflow):
    _, report = workflow("Camera records to density")
    lower, upper = re.search(r"per 100 km² \(95% interval ([\d.]+) to ([\d.]+)", report).groups()
    assert float(lower) < 8 < float(upper) and "over 2,160 hours" in report


def test_atlas_cards_with_a_field_for_the_species_and_no_raster(run, tmp_path):
    model = QgsApplication.processingRegistry().algorithmById(
        "occumap:Atlas cards to occupancy map"
    )
    (raster,) = (
        p.name() for p in model.destinationParameterDefinitions() if p.description() == "Occupancy"
    )
    cards = {"RECORDS": fault("checklists/wide_cards.csv"), "SPECIES": "made_up_duck"}
    results = run(model.id(), **cards, **{raster: str(tmp_path / "map.tif")})
    assert 0 < value_at(results[raster], 28.04, -26.04) < 1
