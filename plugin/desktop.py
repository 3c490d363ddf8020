"""All that the plugin adds to QGIS's window."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from ..processing.runs.project_runs import ProjectRuns
from ..processing.runs.run import Run
from ..processing.translation import tr
from .captions import Captions
from .engine_keeper import EngineKeeper
from .menu import Menu
from .panel.dock import Panel
from .results_viewer import ReportNames
from .verdicts import is_doubtful
from .windows import Windows, open_file

_MESSAGE_SECONDS = 12


class Desktop:
    def __init__(self, iface: Any, icon: QIcon, runs: ProjectRuns) -> None:
        self._iface = iface
        self._runs = runs
        self.windows = Windows()
        self.engine = EngineKeeper(iface, self.windows)
        self.panel = Panel(iface, runs, self.windows, self.engine)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.button = QAction(icon, tr("OccuMap panel"))
        self.panel.setToggleVisibilityAction(self.button)
        iface.addToolBarIcon(self.button)
        self.menu = Menu(iface, self.button, self.windows, self.engine)
        self._captions = Captions(iface)
        self._report_names = ReportNames(runs, self.panel)
        runs.added.connect(self._announce)
        runs.troubled.connect(self._warn)
        self.engine.offer_to_rebuild()

    def _announce(self, run: Run) -> None:
        bar = self._iface.messageBar()
        doubtful = is_doubtful(run)
        text = (
            tr("“{name}” is done, but read its report first.")
            if doubtful
            else tr("“{name}” is done.")
        )
        message = bar.createMessage("OccuMap", escape(text.format(name=run.name)))
        if run.report:
            report = QPushButton(tr("Report"))
            report.clicked.connect(lambda: open_file(run.report))
            message.layout().addWidget(report)
        level = Qgis.MessageLevel.Warning if doubtful else Qgis.MessageLevel.Info
        bar.pushWidget(message, level, _MESSAGE_SECONDS)

    def _warn(self, text: str) -> None:
        self._iface.messageBar().pushMessage("OccuMap", escape(text), Qgis.MessageLevel.Critical, 0)

    def remove(self) -> None:
        self._runs.added.disconnect(self._announce)
        self._runs.troubled.disconnect(self._warn)
        self._report_names.remove()
        self._captions.remove()
        self.menu.remove()
        self._iface.removeToolBarIcon(self.button)
        self._iface.removeDockWidget(self.panel)
        self.panel.remove()
