"""The OccuMap menu: each workflow's example, and the workflow in the model builder."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..processing import styles
from .examples import EXAMPLES


def _load(path: str, group: Any) -> Any:
    raster = path.endswith(".asc")
    layer = (QgsRasterLayer if raster else QgsVectorLayer)(path, Path(path).stem)
    if not raster:
        styles.outlines(layer)
    QgsProject.instance().addMapLayer(layer, False)
    group.insertLayer(-1 if raster else 0, layer)
    return layer


def load_example(name: str) -> dict[str, Any]:
    """Adds its layers to the project. Returns the workflow's parameters."""
    folder = tempfile.mkdtemp(prefix="example-", dir=QgsProcessingUtils.tempFolder())
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, f"{name} (simulated)")

    def loaded(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(loaded, value))
        return _load(value, group).id() if value.startswith(folder) else value

    return {key: loaded(value) for key, value in EXAMPLES[name](Path(folder)).items()}


class Menu:
    def __init__(self, iface: Any, icon: QIcon) -> None:
        self._iface = iface
        self._menu = QMenu("OccuMap")
        self._menu.setIcon(icon)
        self.windows: list[Any] = []
        for title, act in (
            ("Try a simulated example", self._try),
            ("Open in the model builder", self._edit),
        ):
            submenu = self._menu.addMenu(title)
            for name in EXAMPLES:
                submenu.addAction(name, partial(act, name))
        self._menu.addAction("Install the engine…", partial(self._open, "install_engine", {}))
        iface.pluginMenu().addMenu(self._menu)

    def _show(self, window: Any) -> None:
        self.windows.append(window)
        window.show()

    def _open(self, algorithm: str, parameters: dict[str, Any]) -> None:
        import processing

        self._show(processing.createAlgorithmDialog(f"occumap:{algorithm}", parameters))

    def _try(self, name: str) -> None:
        self._open(name, load_example(name))
        self._iface.mapCanvas().zoomToFullExtent()

    def _edit(self, name: str) -> None:
        from processing.modeler.ModelerDialog import ModelerDialog

        model = QgsApplication.processingRegistry().createAlgorithmById(f"occumap:{name}")
        model.setSourceFilePath("")  # so that Save asks where, rather than change the plugin
        self._show(ModelerDialog.create(model))

    def remove(self) -> None:
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()
