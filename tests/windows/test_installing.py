"""The engine's whole life on Windows, with the real venv, pip, wheels and compiler."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path

import pytest

from checkout import ROOT
from engine import atlas, estimates, run, save
from osgeo4w import install_qgis, python_of, variables_of


def in_qgis(qgis, *step, **variables):
    libraries = [sysconfig.get_path("purelib"), str(ROOT / "tests/support")]
    variables = variables_of(qgis) | {"PYTHONPATH": ";".join(libraries)} | variables
    variables.pop("OCCUMAP_ENGINE", None)
    script = Path(__file__).with_name("in_qgis.py")
    command = [python_of(qgis), script, json.dumps(step, default=str)]
    done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_it_is_installed_mended_after_an_update_and_removed(tmp_path):
    home = Path(os.environ["LOCALAPPDATA"], "occumap")
    wheels = tmp_path / "clé USB"
    install_qgis(qgis := tmp_path / "QGIS 3.44.1")
    in_qgis(qgis, "remove")  # that of a run which was cut short
    assert in_qgis(qgis, "state") == "MISSING"
    engine = in_qgis(qgis, "install", wheels)
    assert Path(engine).parent == home

    qgis = qgis.rename(tmp_path / "QGIS 3.44.2")
    assert in_qgis(qgis, "state") == "BROKEN"
    assert in_qgis(qgis, "install", PIP_NO_INDEX="1") == engine

    sites, visits = atlas()
    model = {
        "SITES": save(sites, tmp_path / "sites.gpkg"),
        "VISITS": save(visits, tmp_path / "visits.csv"),
        "VISIT_SITE": "cell",
        "DETECTED": "seen",
        "METHOD": 1,
    }
    outputs = {"ESTIMATES": tmp_path / "its.csv", "OUTPUT": tmp_path / "its.gpkg"}
    in_qgis(qgis, "run", "occupancy", model | outputs, tmp_path)
    run("occupancy", **model, ESTIMATES=tmp_path / "ours.csv")
    ours = estimates(tmp_path / "ours.csv").estimate
    assert list(estimates(tmp_path / "its.csv").estimate) == pytest.approx(list(ours))

    libraries = in_qgis(qgis, "libraries_from", wheels)
    del libraries["pip"]
    pinned = in_qgis(qgis, "pinned_in", ROOT / "resources/pins.txt")
    assert "numba" in libraries and libraries.items() <= pinned.items()

    assert in_qgis(qgis, "remove") == []
    assert not home.exists()
