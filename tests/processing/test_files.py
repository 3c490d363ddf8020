"""Outputs in QGIS: none replaces an input, and none is lost or cut short."""

import array
import fcntl
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from disks import files_in, held_open, room_for

CELLS = {"EXTENT": "28,29,-26,-25 [EPSG:4326]"}  # 144 pentads


@pytest.fixture
def project(run):
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def geopackage(run, survey, tmp_path):
    path = tmp_path / "project.gpkg"
    sites = run("native:deletecolumn", INPUT=survey["SITES"], COLUMN="fid", OUTPUT="memory:")
    run("native:savefeatures", INPUT=sites["OUTPUT"], OUTPUT=str(path), LAYER_NAME="cells")
    return path


def rows(source):
    return len(list(QgsVectorLayer(str(source)).getFeatures()))


def test_an_output_is_never_an_input(run, survey, project, geopackage, tmp_path):
    layer = project.addMapLayer(QgsVectorLayer(f"{geopackage}|layername=cells", "my cells"))
    layer.setSubsetString("rain > 0.1")
    text = QgsVectorLayer(Path(survey["VISITS"]).as_uri() + "?type=csv", "visits", "delimitedtext")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    cases = [
        {"ESTIMATES": survey["VISITS"]},
        {"VISITS": text, "ESTIMATES": survey["VISITS"]},
        {"SITES": layer, "OUTPUT": str(geopackage)},
        {"SITES": "my cells", "OUTPUT": str(geopackage.with_suffix(""))},
        {"SITES": selected, "OUTPUT": f"{geopackage}|layername=cells"},
        {"SITES": layer.source(), "OUTPUT": f"ogr:dbname='{geopackage}' table=\"cells\" (geom)"},
    ]
    for case in cases:
        with pytest.raises(QgsProcessingException, match=r"would replace .* is an input, “"):
            run("occumap:occupancy", **survey | case)
    assert rows(geopackage) == 100 and not list(tmp_path.glob(".*"))


def test_an_input_keeps_its_style(run, geopackage, tmp_path):
    (tmp_path / "project.qml").write_text("my own")
    run("occumap:neighbours", SITES=str(geopackage), OUTPUT=str(tmp_path / "project.shp"))
    assert (tmp_path / "project.qml").read_text() == "my own"
    assert (tmp_path / "project.shp.qml").exists()


def test_compare_reads_fits_that_qgis_has_open(run, survey, tmp_path):
    """A dialog that is opened from the History loads each as a layer, and HDF5 locks it."""
    fits = [str(tmp_path / f"{name}.nc") for name in ("plain", "rain")]
    for fit, fields in [(fits[0], []), (fits[1], ["rain"])]:
        model = {"OCCUPANCY_FIELDS": fields, "METHOD": 1, "CHECK": False}
        run("occumap:occupancy", **survey | model, FIT=fit)
    with ExitStack() as stack:
        for fit in fits:
            fcntl.flock(stack.enter_context(open(fit, "rb")), fcntl.LOCK_EX)
        table = run("occumap:compare", FITS=fits, OUTPUT=str(tmp_path / "table.csv"))["OUTPUT"]
    assert rows(table) == 2


def test_a_layer_joins_a_geopackage_that_is_open(project, geopackage):
    import processing
    from occumap.plugin.remaking import has_file
    from occumap.processing.runs.recording import RECORDER

    cells = project.addMapLayer(QgsVectorLayer(f"{geopackage}|layername=cells", "cells"))
    cells.startEditing()
    cells.deleteFeature(1)
    output = f"ogr:dbname='{geopackage}' table=\"new links\" (geom)"
    for rule in ("queen", "rook"):
        parameters = {"SITES": cells, "RULE": rule, "OUTPUT": output}
        results = processing.runAndLoadResults("occumap:neighbours", parameters)
    assert results["OUTPUT"] == f"{geopackage}|layername=new links"
    latest = RECORDER.runs.all[-1]
    links = project.mapLayer(latest.layers["OUTPUT"])
    assert len(list(links.getFeatures())) == links.featureCount() == results["PAIRS"] == 356
    assert has_file(latest, "OUTPUT")
    assert cells.commitChanges() and rows(cells.source()) == 99


@pytest.mark.parametrize("name", ["project.gpkg|layername=out", "out.gpkg", "out.shp"])
def test_a_layer_that_is_open_shows_the_result_that_replaces_it(project, geopackage, name):
    """QGIS does not load a result again if the project has a layer with its source."""
    import processing
    from occumap.processing.runs.recording import RECORDER

    cells = project.addMapLayer(QgsVectorLayer(f"{geopackage}|layername=cells", "cells"))
    output = str(geopackage.with_name(name))
    processing.runAndLoadResults("occumap:neighbours", {"SITES": cells, "OUTPUT": output})
    processing.runAndLoadResults("occumap:lattice", CELLS | {"OUTPUT": output})
    earlier, later = RECORDER.runs.all
    layer = project.mapLayer(later.layers["OUTPUT"])
    assert len({cell["cell_id"] for cell in layer.getFeatures()}) == layer.featureCount() == 144
    assert layer.geometryType() == cells.geometryType()
    assert "overwritten" not in layer.name() and "OUTPUT" not in earlier.layers


def test_a_file_in_use_stays_and_the_result_gets_another_name(run, tmp_path):
    (tmp_path / "cells.dbf").write_text("earlier")
    (tmp_path / "cells.shp").write_text("earlier")
    with held_open(tmp_path / "cells.dbf"):
        output = run("occumap:lattice", **CELLS, OUTPUT=str(tmp_path / "cells.shp"))["OUTPUT"]
    assert output == str(tmp_path / "cells (2).shp") and rows(output) == 144
    assert QgsVectorLayer(output).loadNamedStyle(str(tmp_path / "cells (2).qml"))[1]
    assert [path.read_text() for path in tmp_path.glob("cells.*")] == ["earlier"] * 2


def attempts(act, most, points=12):
    """What it gives with ever more room; None where it is refused."""
    for limit in range(0, most + 1, most // points):
        result = None
        with suppress(QgsProcessingException), room_for(limit):
            result = act()
        yield result


def exported(algorithm, name, layer, folder):
    from occumap.core.spec import catalogue
    from occumap.processing.algorithm import SpecAlgorithm
    from occumap.processing.inputs import Inputs

    spec = catalogue.algorithm_named(algorithm)
    instance = SpecAlgorithm(spec).create()
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    for file in folder.glob("input_*"):
        file.unlink()
    inputs = Inputs(instance, spec, {name: layer}, context, feedback, folder, repeatable=False)
    inputs.export_rasters = True
    return inputs.values()[name]


def test_a_layer_is_passed_on_whole_or_not_at_all(survey, tmp_path):
    def export():
        return exported("occupancy", "SITES", survey["SITES"], tmp_path)["path"]

    assert {path and rows(path) for path in attempts(export, 120_000, 30)} == {None, 100}


@pytest.mark.parametrize("no_data", [None, -1])
def test_a_raster_is_passed_on_whole_or_not_at_all(run, tmp_path, no_data):
    values = array.array("h", (k * k % 30_011 - 1 for k in range(300 * 300))).tobytes()
    file = gdal.GetDriverByName("GTiff").Create(
        str(tmp_path / "r.tif"), 300, 300, 1, gdal.GDT_Int16
    )
    file.SetGeoTransform([28, 0.01, 0, -25, 0, -0.01])
    file.WriteRaster(0, 0, 300, 300, values)
    if no_data:
        file.GetRasterBand(1).SetNoDataValue(no_data)
    del file
    layer = QgsRasterLayer(str(tmp_path / "r.tif"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(3, 8)])

    def export():
        return exported("covariates", "RASTERS", [layer], tmp_path)[0]["path"]

    seen = [path and bytes(gdal.Open(path).ReadRaster()) for path in attempts(export, 360_000)]
    assert seen[0] is None and len(seen[-1]) == len(values)
    assert set(seen) == {None, seen[-1]}


def test_a_style_is_whole_or_an_error(geopackage, tmp_path):
    from occumap.core.messages import InputError
    from occumap.core.spec.styles import Look, Style
    from occumap.processing.looks.files import style_folder

    def style():
        with suppress(InputError):
            style_folder(tmp_path, {"*.gpkg": Style(Look.OUTLINES)}, print)
            return True

    seen = []
    qml = geopackage.with_suffix(".qml")
    for is_styled in attempts(style, 60_000, 20):
        seen.append(is_styled)
        assert qml.read_text().endswith("</qgis>\n") if is_styled else not qml.exists()
    assert set(seen) == {None, True}


@pytest.mark.parametrize("ending", ["gpkg", "csv", "shp"])
def test_rows_are_all_appended_or_it_is_an_error(run, geopackage, tmp_path, ending):
    from occumap.core.spec import catalogue
    from occumap.processing.algorithm import SpecAlgorithm
    from occumap.processing.sinks import fill_sink

    algorithm = SpecAlgorithm(catalogue.algorithm_named("lattice")).create()
    cells = QgsVectorLayer(str(geopackage))
    mapping = QgsRemappingSinkDefinition()
    mapping.addMappedField("rain", QgsProperty.fromField("rain"))
    seen = set()
    for step, room in enumerate([0, 500, 1500, 9000, 1_000_000]):
        path = tmp_path / f"earlier_{step}.{ending}"
        run("native:savefeatures", INPUT=cells, OUTPUT=str(path))
        earlier = QgsVectorLayer(str(path))
        mapping.setDestinationFields(earlier.fields())
        mapping.setDestinationWkbType(earlier.wkbType())
        del earlier
        output = QgsProcessingOutputLayerDefinition(str(path))
        output.setRemappingDefinition(mapping)
        context = QgsProcessingContext()
        try:
            with room_for(path.stat().st_size + room):
                fill_sink(algorithm, {"OUTPUT": output}, "OUTPUT", context, geopackage)
        except QgsProcessingException:
            seen.add("refused")
        else:
            del context
            seen.add(rows(path))
    assert seen == {"refused", 200}


def test_results_that_cannot_be_copied_beside_the_project_stay_where_they_are(project, tmp_path):
    import processing
    from occumap.processing.runs.recording import RECORDER

    processing.runAndLoadResults("occumap:lattice", CELLS | {"OUTPUT": "TEMPORARY_OUTPUT"})
    (lattice,) = RECORDER.runs.all
    held = files_in(lattice.folder)
    troubles = []
    RECORDER.runs.troubled.connect(troubles.append)
    with room_for(80_000):
        assert project.write(str(tmp_path / "project.qgs"))
    RECORDER.runs.troubled.disconnect(troubles.append)
    assert len(troubles) == 1 and "could not be copied" in troubles[0]
    assert files_in(tmp_path / "occumap_results") == {} and files_in(lattice.folder) == held
    assert project.write()
    assert Path(lattice.files["OUTPUT"]).is_relative_to(tmp_path)
    assert rows(lattice.files["OUTPUT"]) == 144
