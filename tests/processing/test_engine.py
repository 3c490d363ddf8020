"""A run that fails, is killed or is cancelled leaves things as they were."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from checkout import ROOT

ENDLESS = {"DRAWS": 1_000_000}


def engines(folder):
    """The engine processes whose job writes in the folder."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_bytes().decode().split("\0")
            if "start_engine.py" in " ".join(words) and str(folder) in Path(words[-2]).read_text():
                found.append(int(path.parent.name))
        except (OSError, UnicodeError):
            continue
    return found


class WhenSampling(QgsProcessingFeedback):
    def __init__(self, act):
        super().__init__()
        self.act, self.texts = act, []

    def setProgressText(self, text):
        self.texts.append(text)
        if text.startswith("Sampling"):
            self.act()


@pytest.mark.parametrize(
    "how, message", [("cancel", "Cancelled"), ("kill", "stopped unexpectedly")]
)
def test_an_interrupted_run_keeps_the_earlier_file(run, survey, tmp_path, how, message):
    (tmp_path / "map.tif").write_text("earlier")
    before, seen = set(tmp_path.iterdir()), []

    def act():
        seen.extend(engines(tmp_path))
        feedback.cancel() if how == "cancel" else os.kill(seen[0], signal.SIGKILL)

    feedback = WhenSampling(act)
    with pytest.raises(QgsProcessingException, match=message):
        run(
            "occumap:occupancy",
            feedback,
            **survey,
            **ENDLESS,
            OCCUPANCY=str(tmp_path / "map.tif"),
            REPORT=str(tmp_path / "r.html"),
        )
    assert feedback.texts[-1].endswith(" left")
    assert seen and not Path(f"/proc/{seen[0]}").exists()
    assert set(tmp_path.iterdir()) == before
    assert (tmp_path / "map.tif").read_text() == "earlier"


def test_a_failure_in_a_later_output_writes_none(run, survey, tmp_path):
    before = set(tmp_path.iterdir())
    with pytest.raises(QgsProcessingException, match=r"e\.unknown” cannot be written"):
        run(
            "occumap:occupancy",
            **survey,
            METHOD=1,
            OUTPUT=str(tmp_path / "s.gpkg"),
            ESTIMATES=str(tmp_path / "e.unknown"),
        )
    assert set(tmp_path.iterdir()) == before


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("It never happened.")


def test_the_engine_does_not_outlive_qgis(run, survey, tmp_path):
    run("native:savefeatures", INPUT=survey["SITES"], OUTPUT=str(tmp_path / "s.geojson"))
    before = set(tmp_path.iterdir())
    parameters = (
        survey
        | ENDLESS
        | {
            "SITES": tmp_path / "s.geojson",
            "OCCUPANCY_FIELDS": "rain",
            "OCCUPANCY": tmp_path / "m.tif",
        }
    )
    pairs = [f"{name}={value}" for name, value in parameters.items()]
    with subprocess.Popen([ROOT / "tools/qgis-process", "run", "occumap:occupancy", "--", *pairs]):
        engine = wait_for(lambda: engines(tmp_path))[0]
        parent = int(Path(f"/proc/{engine}/stat").read_text().rpartition(")")[2].split()[1])
        os.kill(parent, signal.SIGKILL)
    command_line = Path(f"/proc/{engine}/cmdline")
    wait_for(lambda: not command_line.exists() or not command_line.read_bytes())
    assert set(tmp_path.iterdir()) == before


def test_without_the_engine_an_algorithm_says_how_to_get_it(run, survey, tmp_path, monkeypatch):
    monkeypatch.setenv("OCCUMAP_ENGINE", str(tmp_path / "none"))
    with pytest.raises(QgsProcessingException, match="Run “Install the engine”"):
        run("occumap:occupancy", **survey)
    with pytest.raises(QgsProcessingException, match=r"/bin/false cannot be used.*Python 3\.10"):
        run("occumap:install_engine", PYTHON="/bin/false")
