"""Send one job to the engine, and pass on what it says."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..translation import on_screen
from . import environments, location
from .child import run_child
from .environments import Environment, State

_FAULTS = {
    State.MISSING: "is not installed",
    State.BROKEN: "no longer starts, as happens when QGIS or Python is updated",
    State.OUTDATED: "lacks libraries that this version of OccuMap needs",
}
_SECONDS_BETWEEN_TEXTS = 5.0


class UnreadableRaster(QgsProcessingException):
    """The engine lacks the driver for a raster."""


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class _Listener:
    def __init__(self, algorithm: str, feedback: QgsProcessingFeedback) -> None:
        self._algorithm = algorithm
        self._feedback = feedback
        self._stage = ""
        self._share = 0.0
        self._told = 0.0
        self.last: dict[str, Any] | None = None

    def __call__(self, line: str) -> None:
        try:
            message = json.loads(line)
            kind = message["kind"]
        except (ValueError, TypeError, KeyError):  # cut short by the engine's death, say
            return
        if "text" in message:
            message["text"] = on_screen(message["text"], self._algorithm)
        if kind == "note":
            self._feedback.pushInfo(message["text"])
        elif kind == "warning":
            self._feedback.pushWarning(message["text"])
        elif kind == "progress":
            self._progress(message["stage"], message["share"], message["seconds_left"])
        elif kind in ("done", "error"):
            self.last = message

    def _progress(self, stage: str, share: float, seconds_left: float | None) -> None:
        self._share = max(self._share, share)
        self._feedback.setProgress(100 * self._share)
        # Each text is also a line in the log.
        is_stale = time.monotonic() - self._told > _SECONDS_BETWEEN_TEXTS
        if stage != self._stage or (is_stale and seconds_left is not None):
            self._stage = stage
            self._told = time.monotonic()
            left = "" if seconds_left is None else f": about {_duration(seconds_left)} left"
            self._feedback.setProgressText(stage + left)


def ready_engine() -> Environment:
    state, engine = environments.find()
    if engine is None or state is not State.READY:
        raise QgsProcessingException(
            f"OccuMap's engine {_FAULTS[state]}. Run “Install the engine” once: it is under "
            "OccuMap ▸ Set-up in the Processing Toolbox, or "
            "`qgis_process run occumap:install_engine`."
        )
    return engine


def run_job(
    engine: Environment,
    algorithm: str,
    parameters: dict[str, Any],
    scratch: list[Path],
    feedback: QgsProcessingFeedback,
) -> dict[str, Any]:
    """The engine removes the `scratch` folders if QGIS dies. The job's file goes in the first."""
    request = {"algorithm": algorithm, "parameters": parameters, "scratch": list(map(str, scratch))}
    path = scratch[0] / "job.json"
    path.write_text(json.dumps(request), encoding="utf-8")
    listener = _Listener(algorithm, feedback)
    start = location.ROOT / "start_engine.py"
    command = [str(engine.python), "-I", "-X", "utf8", str(start), str(path)]
    status, errors = run_child(command, engine.variables(), feedback, listener)
    if listener.last is None:
        cause = "It may have been killed, or have run out of memory."
        if errors:
            feedback.pushDebugInfo(errors)
            cause = f"Its last words: {errors.splitlines()[-1]}. Installing it afresh may help."
        raise QgsProcessingException(
            f"The engine stopped unexpectedly (status {status}), and no output was written. {cause}"
        )
    if listener.last["kind"] == "error":
        if "details" in listener.last:
            feedback.pushDebugInfo(listener.last["details"])
        kind = UnreadableRaster if listener.last.get("unreadable") else QgsProcessingException
        raise kind(listener.last["text"])
    values: dict[str, Any] = listener.last["values"]
    return values
