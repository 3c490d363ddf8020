"""Open dialogs and files."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices


def open_file(path: str | None) -> None:
    """A report in the browser, or a folder in the file manager."""
    if path:
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))


class Windows:
    """Holds them, since one that Python forgets would close."""

    def __init__(self) -> None:
        self.opened: list[Any] = []

    def show(self, window: Any) -> Any:
        self.opened = [one for one in self.opened if not sip.isdeleted(one)]
        self.opened.append(window)
        window.show()
        return window

    def ask(self, algorithm: str, parameters: dict[str, Any]) -> Any:
        """An algorithm's dialog, filled in so far."""
        import processing

        return self.show(processing.createAlgorithmDialog(f"occumap:{algorithm}", parameters))

    def run(self, algorithm: str, parameters: dict[str, Any]) -> Any:
        """At once, in its dialog, which shows the progress and stays open only after an error."""
        dialog = self.ask(algorithm, parameters)
        dialog.algorithmFinished.connect(lambda successful, _: successful and dialog.close())
        dialog.runButton().click()
        return dialog
