from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)


def test_every_algorithm_has_help_and_a_group(run):
    algorithms = QgsApplication.processingRegistry().providerById("occumap").algorithms()
    assert len(algorithms) >= 6
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 80 and algorithm.group(), algorithm.id()


def test_a_selection_in_and_a_memory_layer_out(run, survey):
    sites = QgsProject.instance().addMapLayer(survey["SITES"])
    sites.selectByExpression("to_int(fid) < 90")
    selection = QgsProcessingFeatureSourceDefinition(sites.id(), True)
    results = run("occumap:occupancy", **survey | {"SITES": selection}, METHOD=1, OUTPUT="memory:")
    assert sorted(feature["fid"] for feature in results["OUTPUT"].getFeatures()) == [
        f"{k:03}" for k in range(90)
    ]
    assert results["CONVERGED"] is True
    assert "OCCUPANCY" not in results
    QgsProject.instance().clear()


def test_a_table_that_qgis_garbles_and_one_that_it_filters(run, survey, tmp_path):
    def visits_used(visits):
        results = run(
            "occumap:occupancy", **survey | {"VISITS": visits}, METHOD=1, OUTPUT="memory:"
        )
        return sum(feature["visits"] for feature in results["OUTPUT"].getFeatures())

    text = "Relevé\n\n" + Path(survey["VISITS"]).read_text().replace(",", ";")
    (tmp_path / "wide.csv").write_text(text, encoding="utf-16")
    (tmp_path / "titled.csv").write_text("Relevé;\n" + text[7:], encoding="cp1252")
    assert visits_used(str(tmp_path / "wide.csv")) == 320
    assert visits_used(QgsVectorLayer(str(tmp_path / "titled.csv"), "titled")) == 320
    filtered = QgsVectorLayer(survey["VISITS"], "filtered")
    filtered.setSubsetString("site < '050'")
    assert visits_used(filtered) == 200


def test_results_load_styled_and_each_file_has_a_style(run, survey, tmp_path):
    import processing

    folder = tmp_path / "résultats $(x) & 'more'"
    folder.mkdir()
    files = {"OCCUPANCY": "map.tif", "SPATIAL_EFFECT": "effect.tif", "OUTPUT": "map.gpkg"}
    outputs = {name: str(folder / file) for name, file in files.items()}
    processing.runAndLoadResults(
        "occumap:occupancy", survey | outputs | {"DRAWS": 50, "OCCURRENCE": "TEMPORARY_OUTPUT"}
    )
    loaded = {
        Path(layer.source()).name: layer for layer in QgsProject.instance().mapLayers().values()
    }
    assert set(loaded) == {*files.values(), "occurrence.tif"}
    assert loaded["map.gpkg"].renderer().classAttribute() == "occupancy"
    effect = loaded["effect.tif"].renderer()
    assert effect.classificationMin() == -effect.classificationMax() < 0
    for layer in (loaded["occurrence.tif"], QgsRasterLayer(outputs["OCCUPANCY"])):
        assert layer.renderer().type() == "singlebandpseudocolor"
        assert (layer.renderer().classificationMin(), layer.renderer().classificationMax()) == (
            0,
            1,
        )
    assert {path.name for path in folder.glob("*.qml")} == {"map.qml", "effect.qml", "map.gpkg.qml"}
    QgsProject.instance().clear()


def test_a_model_chains_the_algorithms(run, tmp_path):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("chain", "tests")
    lattice = QgsProcessingModelChildAlgorithm("occumap:lattice")
    lattice.setChildId("lattice")
    lattice.addParameterSources(
        "EXTENT", [source.fromStaticValue("28,28.25,-26,-25.75 [EPSG:4326]")]
    )
    links = QgsProcessingModelChildAlgorithm("occumap:neighbours")
    links.setChildId("links")
    links.addParameterSources("SITES", [source.fromChildOutput("lattice", "OUTPUT")])
    output = QgsProcessingModelOutput("links")
    output.setChildId("links")
    output.setChildOutputName("OUTPUT")
    links.setModelOutputs({"links": output})
    model.addChildAlgorithm(lattice)
    model.addChildAlgorithm(links)
    model.updateDestinationParameters()
    parameters = {model.destinationParameterDefinitions()[0].name(): str(tmp_path / "links.shp")}
    context = QgsProcessingContext()
    assert model.run(parameters, context, QgsProcessingFeedback())[1]
    assert QgsVectorLayer(str(tmp_path / "links.shp")).featureCount() == 40


@pytest.mark.parametrize(
    "change, message",
    [
        ({"OCCUPANCY_FIELDS": ["snow"]}, "Layer “squares” has no field “snow”"),
        ({"VISITS": "nowhere.csv"}, "“Visits, one to a row” could not be opened"),
        ({"DETECTED": None}, "“Species detected” is needed"),
        ({"OCCUPANCY": "/no/such/folder/map.tif"}, "“map.tif” cannot be written in the folder"),
    ],
)
def test_messages(run, survey, change, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("occumap:occupancy", **survey | change)


def test_a_layer_with_too_many_rows_is_refused_before_it_is_copied(run, survey, monkeypatch):
    """The engine keeps the usual limit, so the refusal is the plugin's."""
    monkeypatch.setattr("occumap.core.limits.VISITS", 99)
    with pytest.raises(QgsProcessingException, match="100 or more rows of “squares”"):
        run("occumap:occupancy", **survey)


def test_a_utm_zone_in_feet_is_not_taken_for_the_one_in_metres(run):
    feet = "+proj=utm +zone=35 +south +datum=WGS84 +units=us-ft"
    sites = QgsVectorLayer("Point", "sites", "memory")
    sites.setCrs(QgsCoordinateReferenceSystem.fromProj(feet))
    for x in (1_640_000, 1_641_000):
        site = QgsFeature()
        site.setGeometry(QgsGeometry.fromWkt(f"POINT({x} 23000000)"))
        sites.dataProvider().addFeature(site)
    links = run("occumap:neighbours", SITES=sites, RULE=2, OUTPUT="memory:")["OUTPUT"]
    assert next(links.getFeatures())["distance_m"] == pytest.approx(304.8, abs=0.5)
    back = QgsCoordinateTransform(links.crs(), sites.crs(), QgsProject.instance())
    assert back.transform(links.extent().center()).x() == pytest.approx(1_640_500, abs=0.1)
