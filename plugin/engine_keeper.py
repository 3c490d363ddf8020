"""Watches the engine for the panel and the menu, and installs, rebuilds or removes it."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import Qgis, QgsProcessingException
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QPushButton

from ..core.spec.installing import InstallEngine
from ..processing.engine import environments, installer
from ..processing.engine.environments import State
from ..processing.translation import tr
from .windows import Windows


class EngineKeeper(QObject):
    changed = pyqtSignal()

    def __init__(self, iface: Any, windows: Windows) -> None:
        super().__init__()
        self._iface = iface
        self._windows = windows
        self.state = environments.find()[0]

    def look_again(self, *_: Any) -> None:
        self.state = environments.find()[0]
        self.changed.emit()

    def trouble(self) -> str:
        """Why nothing can run."""
        if self.state is State.BROKEN:
            return tr("The engine no longer starts, as happens when QGIS or Python is updated.")
        if self.state is State.OUTDATED:
            return tr("This version of OccuMap needs newer libraries than its engine has.")
        return tr(
            "OccuMap computes in an engine of its own, which is not installed yet. That takes a "
            "few minutes, and downloads about 250 MB."
        )

    def ask_to_install(self) -> None:
        self._windows.ask(InstallEngine.id, {}).algorithmFinished.connect(self.look_again)

    def rebuild(self) -> None:
        self._windows.run(InstallEngine.id, {}).algorithmFinished.connect(self.look_again)

    def offer_to_rebuild(self) -> None:
        """In the message bar, since the panel may be closed."""
        if self.state not in (State.BROKEN, State.OUTDATED):
            return
        bar = self._iface.messageBar()
        message = bar.createMessage("OccuMap", escape(self.trouble()))
        button = QPushButton(tr("Rebuild the engine"))
        button.clicked.connect(lambda: self.rebuild())
        button.clicked.connect(lambda: bar.popWidget(message))
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)

    def ask_to_remove(self) -> None:
        folders = dict.fromkeys(str(one.folder.parent) for one in environments.every())
        if not folders:
            self._say(tr("The engine is not installed."), Qgis.MessageLevel.Info)
            return
        question = tr(
            "Remove the engine from {folders}? Your maps, fits and projects stay. Nothing can be "
            "run, in any QGIS profile, until it is installed again."
        ).format(folders=", ".join(folders))
        answer = QMessageBox.question(self._iface.mainWindow(), "OccuMap", question)
        if answer == QMessageBox.StandardButton.Yes:
            self._remove()

    def _remove(self) -> None:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            left = installer.remove()
        except (QgsProcessingException, OSError) as error:
            self._say(str(error), Qgis.MessageLevel.Warning)
            return
        finally:
            QApplication.restoreOverrideCursor()
        self.look_again()
        if left:
            text = tr(
                "Some files in {folder} are in use. Remove the engine again when no job runs."
            )
            self._say(text.format(folder=left[0]), Qgis.MessageLevel.Warning)
        else:
            self._say(tr("The engine has been removed."), Qgis.MessageLevel.Info)

    def _say(self, text: str, level: Any) -> None:
        self._iface.messageBar().pushMessage("OccuMap", escape(text), level)
