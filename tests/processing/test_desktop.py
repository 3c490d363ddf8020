import json
import os
import subprocess
from pathlib import Path

from qgis.core import QgsApplication


def test_the_menu_the_dialogs_batch_mode_and_reloading(run, tmp_path):
    script, findings = Path(__file__).with_name("in_the_desktop.py"), tmp_path / "findings.json"
    profiles = os.environ["QGIS_CUSTOM_CONFIG_PATH"]
    command = [
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        profiles,
        "--code",
        script,
    ]
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
        "FINDINGS": str(findings)
    }
    environment["QT_QPA_PLATFORM"] = "xcb"
    subprocess.run(["xvfb-run", "-a", *command], env=environment, timeout=400, check=True)
    count = len(QgsApplication.processingRegistry().providerById("occumap").algorithms())
    assert json.loads(findings.read_text()) == {
        "dialogs": [count, count],
        "example": ["QgsSingleBandPseudoColorRenderer"],
        "batch": ["batch_100.gpkg", "batch_400.gpkg"],
        "steps": [3, 2, 2, 2],
        "reloaded": [1, count],
        "unloaded": [0, True],
        "stale": [],
    }
