"""Processing's Results Viewer, which would call every one of our reports "Report"."""

from __future__ import annotations

import time
from typing import Any

from processing.core.ProcessingResults import resultsList
from qgis import utils
from qgis.PyQt.QtCore import QObject

from ..processing.runs.project_runs import ProjectRuns
from ..processing.runs.recording import RECORDER
from ..processing.runs.run import Run


def _viewer() -> Any:
    return getattr(utils.plugins.get("processing"), "resultsDock", None)


class ReportNames(QObject):
    """Stands between the dialogs and the viewer's list. Other algorithms' results pass through."""

    def __init__(self, runs: ProjectRuns, panel: Any) -> None:
        super().__init__()
        self._runs = runs
        self._panel = panel
        self._entries: dict[Any, Run] = {}
        resultsList.addResult = self._add
        runs.changed.connect(self._follow)

    def _add(self, icon: Any, name: str, timestamp: Any = None, result: str = "") -> None:
        """QGIS 3.22's batch dialog leaves out the timestamp, which its viewer needs."""
        run = RECORDER.by_report.pop(result, None)
        viewer = _viewer()
        was_hidden = viewer is not None and viewer.isHidden()
        type(resultsList).addResult(resultsList, icon, name, timestamp or time.localtime(), result)
        if run is None:
            return
        self._entries[resultsList.getResults()[-1]] = run
        self._follow()
        if was_hidden and self._panel.isVisible() and RECORDER.will_have(run):
            viewer.hide()  # the panel has the report, and needs the room

    def _follow(self) -> None:
        """Each entry takes its run's name, and follows its report to the results folder."""
        changed = False
        for entry, run in self._entries.items():
            changed |= (entry.name, entry.filename) != (run.name, run.report or "")
            entry.name = run.name
            entry.filename = run.report or ""
        if changed and _viewer() is not None:
            _viewer().fillTree()

    def remove(self) -> None:
        del resultsList.addResult
        self._runs.changed.disconnect(self._follow)
