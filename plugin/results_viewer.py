"""Processing's Results Viewer, which would call every one of our reports "Report"."""

from __future__ import annotations

import time
from typing import Any

from processing.core.ProcessingResults import resultsList
from qgis.PyQt.QtCore import QObject

from ..processing.runs.project_runs import ProjectRuns
from ..processing.runs.recording import RECORDER
from ..processing.runs.run import Run


def _add_result(icon: Any, name: str, timestamp: Any = None, result: str = "") -> None:
    """QGIS 3.22's batch dialog leaves out the timestamp, which its viewer needs."""
    type(resultsList).addResult(resultsList, icon, name, timestamp or time.localtime(), result)


class ReportNames(QObject):
    def __init__(self, runs: ProjectRuns) -> None:
        super().__init__()
        self._runs = runs
        self._entries: dict[Any, Run] = {}
        resultsList.addResult = _add_result
        resultsList.resultAdded.connect(self._rename)
        runs.changed.connect(self._rename)

    def _rename(self) -> None:
        """Each entry also follows its report, when that is copied to the results folder."""
        changed = False
        for entry in resultsList.getResults():
            run = self._entries.get(entry) or RECORDER.by_report.pop(entry.filename, None)
            if run is None:
                continue
            self._entries[entry] = run
            changed |= (entry.name, entry.filename) != (run.name, run.report)
            entry.name = run.name
            entry.filename = run.report
        if changed:
            resultsList.resultAdded.emit()  # the viewer's only way to be redrawn

    def remove(self) -> None:
        del resultsList.addResult
        resultsList.resultAdded.disconnect(self._rename)
        self._runs.changed.disconnect(self._rename)
