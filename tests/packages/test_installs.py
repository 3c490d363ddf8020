"""Each way of installing, from nothing. These download the libraries: see `make test-packages`."""

import json
import os
import signal
import socket
import subprocess
import sys
import zipfile

import pytest

from checkout import ROOT
from engine import atlas, save

INSTALL_FROM_ZIP = """
import os, sys
import pyplugin_installer
from qgis.PyQt.QtCore import QSettings, QTimer

def install():
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    QSettings().sync()
    os._exit(0)

QTimer.singleShot(500, install)
"""


@pytest.fixture
def job(tmp_path):
    sites, visits = atlas()
    paths = save(sites, tmp_path / "s.gpkg"), save(visits, tmp_path / "v.csv")
    return [
        f"SITES={paths[0]}",
        f"VISITS={paths[1]}",
        "VISIT_SITE=cell",
        "DETECTED=seen",
        f"OCCUPANCY={tmp_path}/map.tif",
        f"REPORT={tmp_path}/r.html",
    ]


def test_the_zip_in_an_empty_profile(tmp_path, job):
    package, profile = tmp_path / "occumap.zip", tmp_path / "profiles/default"
    subprocess.run([sys.executable, ROOT / "tools/package.py", package], check=True)
    (tmp_path / "install.py").write_text(INSTALL_FROM_ZIP)
    environment = {
        k: v for k, v in os.environ.items() if not k.startswith(("OCCUMAP", "PYTHON", "MPL"))
    }
    environment |= {
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
        "XDG_DATA_HOME": str(tmp_path / "données locales"),
        "PATH": "/usr/bin",
        "QT_QPA_PLATFORM": "offscreen",
    }
    program = "qgis_process.bin" if os.path.exists("/usr/bin/qgis_process.bin") else "qgis_process"

    def install(path):
        command = [
            "xvfb-run",
            "-a",
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            tmp_path,
            "--code",
            tmp_path / "install.py",
        ]
        subprocess.run(
            command,
            env=environment | {"ZIP": str(path), "QT_QPA_PLATFORM": "xcb"},
            check=True,
            timeout=120,
        )

    def start(algorithm, *parameters, **variables):
        command = [program, "run", f"occumap:{algorithm}", "--", *parameters]
        return subprocess.Popen(
            command,
            env=environment | variables,
            cwd="/",
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def said(*arguments, **variables):
        return start(*arguments, **variables).communicate()[0]

    earlier = tmp_path / "earlier.zip"
    earlier.write_bytes(package.read_bytes())
    with zipfile.ZipFile(earlier, "a") as archive:
        archive.writestr("occumap/core/retired.py", "")
    install(earlier)
    assert "Run “Install the engine”" in said("occupancy", *job)
    assert "Python 3.10 or later" in said("install_engine", "PYTHON=/bin/false")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert "Check the connection" in said(
            "install_engine", PIP_INDEX_URL=nowhere, PIP_RETRIES="0"
        )
    with start("install_engine") as interrupted:
        next(line for line in interrupted.stdout if "Collecting" in line)
        interrupted.send_signal(signal.SIGKILL)
    assert "Run “Install the engine”" in said("occupancy", *job)
    wheels = tmp_path / "roues à emporter"
    assert "The engine is ready" in said("install_engine", f"SAVE_WHEELS={wheels}")

    install(package)
    assert not (profile / "python/plugins/occumap/core/retired.py").exists()
    assert "Converged" in said("occupancy", *job) and (tmp_path / "map.qml").exists()
    assert not (profile / "occumap").exists()
    (engine,) = tmp_path.glob("données locales/occumap/python-*")
    pinned = (ROOT / "resources/pins.txt").read_text().splitlines()
    freeze = [engine / "bin/python", "-I", "-m", "pip", "freeze"]
    installed = subprocess.check_output(freeze, text=True).lower().replace("_", "-").splitlines()
    assert len(installed) > 40 and set(installed) <= set(pinned)

    offline = {"PIP_INDEX_URL": nowhere, "PIP_RETRIES": "0"}
    (engine / "bin/python3").unlink()
    (engine / "bin/python3").symlink_to(tmp_path / "gone")
    assert "no longer starts" in said("occupancy", *job)
    assert "The engine is ready" in said("install_engine", **offline)
    assert "Converged" in said("occupancy", *job)

    # It compiles only once every library has been installed, and has loaded.
    with start("install_engine", "AFRESH=true", f"WHEELS={wheels}", **offline) as from_wheels:
        assert any("Compiling" in line for line in from_wheels.stdout)
        from_wheels.send_signal(signal.SIGKILL)
    assert (engine / "ready").exists()


def test_a_wheel_and_the_repository(tmp_path, job):
    base = os.path.join(sys.base_prefix, "bin", "python3")
    subprocess.run([base, "-m", "venv", tmp_path / "venv"], check=True)
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
        "OCCUMAP_CACHE": str(tmp_path / "cache")
    }

    def call(program, *arguments):
        command = [tmp_path / "venv/bin" / program, *arguments]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, check=True, text=True, stdout=subprocess.PIPE
        ).stdout

    subprocess.run(["git", "clone", "-q", ROOT, tmp_path / "clone"], check=True)
    call("pip", "wheel", "--no-deps", "-w", tmp_path, tmp_path / "clone")
    (wheel,) = tmp_path.glob("occumap-*.whl")
    for source in (f"{wheel}[dask]", f"git+file://{ROOT}"):
        call("pip", "install", source)
        assert json.loads(call("occumap", "run", "occupancy", *job))["CONVERGED"]
        assert "The chains converged" in (tmp_path / "r.html").read_text()
        call("pip", "uninstall", "-y", "occumap")
    assert (tmp_path / "venv/bin/dask").exists()
