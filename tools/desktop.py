"""Run a function inside the real QGIS desktop, on a virtual screen.

QGIS runs this same file, with `--code`. The function is given a `User` and a folder.
"""

from __future__ import annotations

import importlib
import os
import shutil
import subprocess
import sys
import traceback
from pathlib import Path

_OUTCOME = "outcome.txt"
_DONE = "done"


def in_the_desktop(module: Path, function: str, folder: Path, seconds: int = 600) -> None:
    """Raises with the desktop's traceback, if the function fails there."""
    outcome = folder / _OUTCOME
    outcome.unlink(missing_ok=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {
        "QT_QPA_PLATFORM": "xcb",
        "DESKTOP_PATH": os.pathsep.join([str(Path(__file__).parent), str(module.parent)]),
        "DESKTOP_CALL": f"{module.stem}:{function}",
        "DESKTOP_FOLDER": str(folder),
        "TMPDIR": str(folder / "temporary"),
    }
    (folder / "temporary").mkdir()
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x1000x24"]
    profiles = ["--profiles-path", os.environ["QGIS_CUSTOM_CONFIG_PATH"]]
    qgis = ["qgis", "--nologo", "--noversioncheck", *profiles, "--code", __file__]
    subprocess.run([*screen, *qgis], env=environment, timeout=seconds, check=True)
    shutil.rmtree(folder / "temporary")  # as QGIS would on leaving
    text = outcome.read_text(encoding="utf-8")
    outcome.unlink()
    if text != _DONE:
        raise RuntimeError(f"In the desktop:\n{text}")


def _call() -> None:
    folder = Path(os.environ["DESKTOP_FOLDER"])
    try:
        sys.path[:0] = os.environ["DESKTOP_PATH"].split(os.pathsep)
        module, function = os.environ["DESKTOP_CALL"].split(":")
        user = importlib.import_module("user").User()
        getattr(importlib.import_module(module), function)(user, folder)
        user.pause()
        outcome = _DONE
    except BaseException:
        outcome = traceback.format_exc()
    (folder / _OUTCOME).write_text(outcome, encoding="utf-8")
    os._exit(0)


if __name__ == "__main__":
    from qgis.PyQt.QtCore import QTimer

    QTimer.singleShot(500, _call)
