"""No test is left out in silence."""

import os
import subprocess
import sys

import pytest

from checkout import ROOT, real_data
from references import reference

ENGINE = [sys.executable, "-m", "pytest"]
WORKERS = [*ENGINE, "-p", "xdist.plugin", "-n", "2"]
QGIS = ["/usr/bin/pytest-3"]

SURVEY_TESTS = """
import pytest
from checkout import real_data

@pytest.mark.real_surveys
def test_real():
    assert real_data("survey.csv")

def test_simulated():
    pass
"""
SKIPPED_TESTS = """
import pytest

def test_skips_itself():
    pytest.skip("no tool")

@pytest.mark.skip(reason="no time")
def test_marked():
    pass
"""
SKIPPED_MODULE = """
import pytest

pytest.importorskip("no_such_library")
"""


def run_tests(folder, command, *modules, no_skips="1"):
    for number, text in enumerate(modules):
        (folder / f"test_{number}.py").write_text(text)
    environment = os.environ | {
        "OCCUMAP_DATA": str(folder / "data"),
        "OCCUMAP_NO_SKIPS": no_skips,
        "OTHER_DRAWS": "",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONPATH": str(ROOT / "tests/support"),
    }
    options = ["-p", "no_skips", "-p", "real_surveys", "--continue-on-collection-errors"]
    return subprocess.run(
        [*command, *options], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("read", [real_data, reference])
def test_an_unmarked_test_cannot_read_real_surveys(read):
    with pytest.raises(RuntimeError, match="marked real_surveys"):
        read("survey.csv")


@pytest.mark.parametrize("command", [WORKERS, QGIS], ids=["workers", "qgis"])
def test_without_the_folder_marked_tests_are_deselected_and_counted(tmp_path, command):
    done = run_tests(tmp_path, command, SURVEY_TESTS)
    assert done.returncode == 0
    assert "1 passed" in done.stdout
    assert done.stdout.count("Tests of real surveys deselected: 1,") == 1


def test_with_the_folder_marked_tests_run(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/survey.csv").touch()
    done = run_tests(tmp_path, ENGINE, SURVEY_TESTS)
    assert "2 passed" in done.stdout
    assert "deselected" not in done.stdout


def test_a_file_missing_from_the_folder_is_a_failure(tmp_path):
    (tmp_path / "data").mkdir()
    done = run_tests(tmp_path, ENGINE, SURVEY_TESTS)
    assert "1 failed, 1 passed" in done.stdout
    assert "survey.csv is missing" in done.stdout


@pytest.mark.parametrize("command", [WORKERS, QGIS], ids=["workers", "qgis"])
def test_every_kind_of_skip_fails(tmp_path, command):
    done = run_tests(tmp_path, command, SKIPPED_TESTS, SKIPPED_MODULE)
    assert done.returncode == 1
    assert "OCCUMAP_NO_SKIPS forbids this. Skipped: no tool" in done.stdout
    assert "OCCUMAP_NO_SKIPS forbids this. Skipped: no time" in done.stdout
    assert "OCCUMAP_NO_SKIPS forbids this. Skipped: could not import" in done.stdout


def test_skips_are_allowed_unless_forbidden(tmp_path):
    done = run_tests(tmp_path, ENGINE, SKIPPED_TESTS, SKIPPED_MODULE, no_skips="")
    assert done.returncode == 0
    assert "3 skipped" in done.stdout
