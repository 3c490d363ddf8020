"""Create the engine's private Python environment, and compile its kernels."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProcessingMultiStepFeedback
from qgis.PyQt.QtCore import QLockFile

from . import location
from .child import run_child
from .client import run_job

_PROBE = (
    "import sys, venv, ensurepip, ssl; sys.exit(sys.version_info < (3, 10) or sys.maxsize < 2**32)"
)
_DASK = "distributed>=2024.8"
_NEEDS = (
    "The engine needs 64-bit Python 3.10 or later with its venv module (on Debian and Ubuntu, the "
    "package python3-venv)."
)


def _candidates() -> list[str]:
    """Inside QGIS, `sys.executable` may be QGIS itself, or another Python altogether."""
    own = [Path(sys.prefix, "python.exe"), Path(sys.prefix, "bin", "python3")]
    names = ["python3", "python", *(f"python3.{minor}" for minor in range(14, 9, -1))]
    others = [shutil.which(name) for name in names]
    if sys.platform == "darwin":  # a venv made from the bundled Python does not start
        own = []
        others = [*others, "/opt/homebrew/bin/python3", "/usr/local/bin/python3"]
    return [str(path) for path in [*own, *others] if path and os.path.isfile(path)]


def _find_python(chosen: str | None, feedback: QgsProcessingFeedback) -> str:
    for python in [chosen] if chosen else _candidates():
        probe = [python, "-I", "-c", _PROBE]
        if run_child(probe, location.child_environment(), feedback, lambda _: None)[0] == 0:
            return python
    problem = f"{chosen} cannot be used." if chosen else "No usable Python was found."
    raise QgsProcessingException(f"{problem} {_NEEDS} Install one, and name it as “Python to use”.")


def _create(chosen: str | None, feedback: QgsProcessingFeedback) -> None:
    python = _find_python(chosen, feedback)
    folder = location.environment_folder()
    feedback.setProgressText(f"Making a private environment from {python}")
    shutil.rmtree(folder, ignore_errors=True)
    command = [python, "-I", "-m", "venv", str(folder)]
    status, errors = run_child(
        command, location.child_environment(), feedback, feedback.pushConsoleInfo
    )
    if status:
        raise QgsProcessingException(f"The environment could not be made. {_NEEDS}\n{errors}")
    feedback.setProgressText("Downloading the libraries (about 250 MB)")
    _download([], feedback)


def _download(extras: list[str], feedback: QgsProcessingFeedback) -> None:
    environment = {**location.proxy_environment(), **location.child_environment()}
    command = [str(location.engine_python()), "-I", "-m", "pip", "install", "--prefer-binary"]
    command += ["--disable-pip-version-check", "--no-input", "--progress-bar", "off"]
    command += ["-r", str(location.REQUIREMENTS), *extras]

    def hear(line: str) -> None:
        if line.startswith(("Collecting", "Installing")):
            feedback.pushConsoleInfo(line.split(" (from")[0][:100])
            feedback.setProgress(min(feedback.progress() + 1, 90))

    status, errors = run_child(command, environment, feedback, hear)
    if status:
        feedback.pushDebugInfo(errors)
        raise QgsProcessingException(
            "The libraries could not be installed. Check the connection, the proxy under Settings "
            "▸ Options ▸ Network, and that 1.5 GB of disk is free; then run this again. If your "
            "Python is very new, name an earlier one as “Python to use”."
        )


def install(
    chosen_python: str | None, afresh: bool, dask: bool, feedback: QgsProcessingFeedback
) -> Path:
    folder = location.engine_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise QgsProcessingException(f"The engine's folder cannot be made: {error}") from None
    lock = QLockFile(str(folder / "installing"))
    lock.setStaleLockTime(0)  # stale only if its process has gone
    if not lock.tryLock(0):
        raise QgsProcessingException("The engine is being installed already. Wait for that to end.")
    try:
        steps = QgsProcessingMultiStepFeedback(2, feedback)
        if afresh or chosen_python or not location.is_ready():
            _create(chosen_python, steps)
            shutil.rmtree(folder / "cache", ignore_errors=True)
        if dask:
            _download([_DASK], steps)
        steps.setCurrentStep(1)
        with tempfile.TemporaryDirectory(prefix="occumap-") as scratch:
            run_job("compile_kernels", {}, [Path(scratch)], steps)
        location.ready_marker().touch()
        for earlier in folder.glob("python-" + "[0-9a-f]" * 8):
            if earlier != location.environment_folder():
                shutil.rmtree(earlier, ignore_errors=True)
    finally:
        lock.unlock()
    return location.engine_python()
