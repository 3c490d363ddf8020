"""Works the desktop as a person would, by what its buttons and labels say."""

from __future__ import annotations

import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from occumap.processing.dialogs import widget_within
from occumap.processing.runs.recording import RECORDER
from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateTransform, QgsLayoutExporter, QgsProject
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QObject, QPoint, QSize, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QDockWidget, QLineEdit, QTextEdit

_LEFT = Qt.MouseButton.LeftButton


class User(QObject):
    """Any Python error that QGIS would show or log is raised at the next pause."""

    def __init__(self) -> None:
        super().__init__()
        self.iface = utils.iface
        self.project = QgsProject.instance()
        self.opened: list[str] = []  # the files that would have opened in a browser
        self._errors: list[str] = []
        sys.excepthook = lambda *error: self._errors.append(
            "".join(traceback.format_exception(*error))
        )
        QgsApplication.messageLog().messageReceived.connect(self._logged)
        QDesktopServices.setUrlHandler("file", self, "open_url")
        self.iface.mainWindow().setGeometry(0, 0, 1400, 900)
        self.iface.newProject(False)

    def _logged(self, text: str, tag: str, level: Any) -> None:
        if "Traceback" in text:
            self._errors.append(text)

    @pyqtSlot(QUrl)
    def open_url(self, url: QUrl) -> None:
        self.opened.append(url.toLocalFile())

    @property
    def desktop(self) -> Any:
        return utils.plugins["occumap"].desktop

    @property
    def panel(self) -> Any:
        return self.desktop.panel

    def pause(self, milliseconds: int = 50) -> None:
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()
        if self._errors:
            raise RuntimeError(self._errors[0])

    def wait_until(self, is_done: Callable[[], object], seconds: float = 400) -> None:
        end = time.monotonic() + seconds
        self.pause()
        while not is_done():
            if time.monotonic() > end:
                raise TimeoutError
            self.pause()

    def open_panel(self) -> None:
        for dock in self.iface.mainWindow().findChildren(QDockWidget):
            dock.setVisible(dock.objectName() == "Layers")
        self.desktop.button.trigger()
        self.pause()

    def drop(self, path: Path) -> Any:
        """Add a file to the project, as dragging it there does."""
        add = self.iface.addRasterLayer if path.suffix == ".tif" else self.iface.addVectorLayer
        layer = add(str(path), "", "gdal" if path.suffix == ".tif" else "ogr")
        layer.setName(path.stem)
        return layer

    def button(self, text: str) -> Any:
        (button,) = [one for one in self.panel.findChildren(QAbstractButton) if one.text() == text]
        return button

    def pick(self, menu: Any, *items: str) -> Any:
        """From a menu and its submenus. Returns the window that was opened last."""
        for item in items:
            (action,) = [one for one in menu.actions() if one.text() == item]
            menu = action.menu()
        action.trigger()
        return self._latest_window()

    def _latest_window(self) -> Any:
        self.pause()
        return next(reversed(self.desktop.windows.opened), None)

    def press(self, text: str, *items: str) -> Any:
        """A button of the panel, and then items of its menu."""
        button = self.button(text)
        if not (button.isEnabled() and button.isVisible()):
            raise RuntimeError(f"“{text}” cannot be pressed.")
        if items:
            return self.pick(button.menu(), *items)
        button.click()
        self.wait_until(lambda: not self.panel.remaker.is_busy)
        return self._latest_window()

    def widget(self, dialog: Any, parameter: str) -> Any:
        return dialog.mainWidget().wrappers[parameter].wrappedWidget()

    def value(self, dialog: Any, parameter: str) -> Any:
        return dialog.mainWidget().wrappers[parameter].parameterValue()

    def fill(self, dialog: Any, **choices: Any) -> Any:
        """Layers are picked from lists, and files as the file chooser would give them."""
        panel = dialog.mainWidget()
        for parameter, choice in choices.items():
            widget = self.widget(dialog, parameter)
            if (layers := widget_within(widget, QgsMapLayerComboBox)) is not None:
                layers.setLayer(choice)
            elif (fields := widget_within(widget, QgsFieldComboBox)) is not None:
                fields.setField(choice)
            elif (files := widget_within(widget, QgsFileWidget)) is not None:
                files.setFilePath(str(choice))
            elif isinstance(widget, QComboBox):
                widget.setCurrentIndex(widget.findText(choice, Qt.MatchFlag.MatchStartsWith))
            elif isinstance(widget, QLineEdit):
                widget.setText(choice)
            else:
                panel.wrappers[parameter].setParameterValue(choice, panel.processing_context)
        return dialog

    def log(self, dialog: Any) -> str:
        return str(dialog.findChild(QTextEdit, "txtLog").toPlainText())

    def wait_for(self, dialog: Any) -> Any:
        """The run that a running dialog makes. One that the panel ran closes itself."""
        self.wait_until(lambda: sip.isdeleted(dialog) or dialog.runButton().isEnabled())
        if not sip.isdeleted(dialog):
            if not dialog.results():
                notices = [item.text() for item in dialog.messageBar().items()]
                raise RuntimeError(f"{notices}\n{self.log(dialog)}")
            dialog.close()
        self.pause()
        return self.runs[-1]

    def run(self, dialog: Any, **choices: Any) -> Any:
        self.fill(dialog, **choices).runButton().click()
        return self.wait_for(dialog)

    @property
    def runs(self) -> list[Any]:
        return [] if RECORDER.runs is None else list(RECORDER.runs.all)

    def listed(self) -> list[list[str]]:
        """The panel's rows from the top, with those under a fit indented."""
        rows = []
        for item in self._items():
            indent = "  " if item.parent() else ""
            rows.append([indent + item.text(0), item.text(1), item.text(2), item.text(3)])
        return rows

    def _items(self) -> list[Any]:
        everything = Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive
        return list(self.panel.list.findItems("", everything))

    def choose(self, *names: str) -> None:
        """Runs in the panel's list."""
        view = self.panel.list
        modifier = Qt.KeyboardModifier.NoModifier
        for name in names:
            item = next(item for item in self._items() if item.text(0) == name)
            view.scrollToItem(item)
            place = view.visualItemRect(item).topLeft() + QPoint(20, 5)
            QTest.mouseClick(view.viewport(), _LEFT, modifier, place)
            modifier = Qt.KeyboardModifier.ControlModifier
        self.pause()

    def switch_to(self, label: str) -> None:
        """A map in the panel's list of them."""
        maps = self.panel.switch.maps
        maps.setCurrentIndex(maps.findText(label))
        maps.activated.emit(maps.currentIndex())
        self.wait_until(lambda: not self.panel.remaker.is_busy)

    def click_on(self, point: Any, crs: Any) -> str:
        """Returns what the panel then says of the cell."""
        canvas = self.iface.mapCanvas()
        if not self.button("Click a cell").isChecked():
            self.press("Click a cell")
        to_canvas = QgsCoordinateTransform(crs, canvas.mapSettings().destinationCrs(), self.project)
        pixel = canvas.getCoordinateTransform().transform(to_canvas.transform(point))
        QTest.mouseClick(canvas.viewport(), _LEFT, pos=QPoint(round(pixel.x()), round(pixel.y())))
        self.wait_until(lambda: not self.panel.remaker.is_busy)
        return str(self.panel.cell.toPlainText())

    def legend(self, layer: Any) -> list[str]:
        """The lines under a layer in the Layers panel."""
        node = self.project.layerTreeRoot().findLayer(layer.id())
        lines = self.iface.layerTreeView().layerTreeModel().layerLegendNodes(node)
        return [line.data(Qt.ItemDataRole.DisplayRole) for line in lines]

    def print_layout(self, picture: Path) -> Any:
        """Press the button, and export what it made."""
        self.press("Print layout")
        (designer,) = self.iface.openLayoutDesigners()
        layout = designer.layout()
        QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 130).save(str(picture))
        designer.close()
        self.wait_until(lambda: not self.iface.openLayoutDesigners())
        return layout

    def photograph(self, path: Path, window: Any = None) -> None:
        """Of the main window, unless another is given."""
        self.iface.messageBar().clearWidgets()
        self.pause(300)
        self.iface.mapCanvas().waitWhileRendering()
        self.pause(300)
        (window or self.iface.mainWindow()).grab().save(str(path))
