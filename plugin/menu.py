"""The OccuMap menu: the panel, each workflow's example, and the workflow in the model builder."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu

from ..processing.help_pages import manual_url
from ..processing.looks import marks
from ..processing.looks.files import open_layer
from ..processing.runs.folders import file_name, new_folder, results_folder
from ..processing.translation import tr
from .engine_keeper import EngineKeeper
from .examples import EXAMPLES
from .model_builder import edit_workflow
from .windows import Windows


def _load(path: str, group: Any) -> Any:
    layer = open_layer(Path(path), Path(path).stem)
    is_vector = hasattr(layer, "fields")
    if is_vector:
        marks.outlines(layer)
    QgsProject.instance().addMapLayer(layer, False)
    node = group.insertLayer(0 if is_vector else -1, layer)
    node.setItemVisibilityChecked(is_vector)
    node.setExpanded(False)
    return layer


def load_example(name: str) -> dict[str, Any]:
    """Adds its layers to the project. Returns the workflow's parameters."""
    project = QgsProject.instance()
    title = tr("{name} (simulated)").format(name=tr(name))
    folder = new_folder(results_folder(project), file_name(title))
    group = project.layerTreeRoot().insertGroup(0, title)

    def loaded(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(loaded, value))
        return _load(value, group).id() if value.startswith(str(folder)) else value

    return {key: loaded(value) for key, value in EXAMPLES[name](folder).items()}


def add_examples(menu: QMenu, windows: Windows) -> None:
    def try_example(name: str) -> None:
        windows.ask(name, load_example(name))

    for name in EXAMPLES:
        menu.addAction(tr(name), partial(try_example, name))


def open_manual() -> None:
    QDesktopServices.openUrl(QUrl(manual_url("desktop")))


class Menu:
    def __init__(
        self, iface: Any, panel_button: Any, windows: Windows, engine: EngineKeeper
    ) -> None:
        self._iface = iface
        self._menu = QMenu("OccuMap")
        self._menu.setIcon(panel_button.icon())
        self._menu.addAction(panel_button)
        add_examples(self._menu.addMenu(tr("Try a simulated example")), windows)
        models = self._menu.addMenu(tr("Open in the model builder"))
        for name in EXAMPLES:
            models.addAction(tr(name), partial(edit_workflow, iface, windows, name))
        self._menu.addAction(tr("Install the engine…"), engine.ask_to_install)
        self._menu.addAction(tr("Remove the engine…"), engine.ask_to_remove)
        self._menu.addAction(tr("Manual"), open_manual)
        iface.pluginMenu().addMenu(self._menu)

    def remove(self) -> None:
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()
