"""The toolbox shows what the algorithms declare."""

import subprocess

import pytest
from occumap.core.spec import catalogue
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingParameterDefinition

import toy


def test_every_declaration_is_in_the_toolbox(run):
    flag = QgsProcessingParameterDefinition.Flag
    for name, spec in catalogue.algorithms().items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"occumap:{name}")
        definitions = algorithm.parameterDefinitions()
        assert [one.name() for one in definitions] == list(spec.parameters)
        assert {one.name() for one in algorithm.outputDefinitions()} >= set(spec.values)
        for shown in definitions:
            declared = spec.parameters[shown.name()]
            assert shown.defaultValue() == declared.plain_default
            assert bool(shown.flags() & flag.FlagAdvanced) == declared.advanced
            assert shown.checkValueIsAcceptable(shown.defaultValue()) != declared.needed


def test_every_algorithm_has_help_with_an_example(run):
    algorithms = QgsApplication.processingRegistry().providerById("occumap").algorithms()
    assert [a.name() for a in algorithms if "Example" not in a.shortHelpString()] == [
        "install_engine"
    ]


def test_a_choice_may_be_given_by_its_key(run):
    extent = {"EXTENT": "28,29,-26,-25 [EPSG:4326]", "OUTPUT": "memory:"}
    assert run("occumap:lattice", **extent, SHAPE="quarter_degree")["CELLS"] == 16
    with pytest.raises(QgsProcessingException, match="“Cells” is “circles”, but must be one of"):
        run("occumap:lattice", **extent, SHAPE="circles")


def test_a_family_in_one_new_folder_is_in_the_toolbox(tmp_path):
    qgis_process = str(toy.checkout_with_toy(tmp_path) / "tools/qgis-process")
    job = [f"SITES={toy.counts_file(tmp_path)}", "COUNT=nests", f"FIT={tmp_path / 'fit.nc'}"]
    job.append(f"MEAN={tmp_path / 'mean.tif'}")
    done = subprocess.run(
        [qgis_process, "run", "occumap:toy_counts", "--", *job], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "The model passes all" in done.stdout
    assert all((tmp_path / name).exists() for name in ("fit.nc", "mean.tif", "mean.qml"))
