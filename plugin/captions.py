"""Keeps the caption in each of our rasters' legends true, however it was loaded or restyled."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer

from ..processing.looks.legends import has_title, write_caption


class Captions(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._root = QgsProject.instance().layerTreeRoot()
        self._watched: set[str] = set()
        # QGIS is still building the node when it tells of it, and a project adds many at once.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._write_all)
        self._root.addedChildren.connect(self._write_soon)
        QgsProject.instance().layersWillBeRemoved.connect(self._forget)
        self._write_all()

    def _write_soon(self, *_: Any) -> None:
        self._soon.start(0)

    def _forget(self, layer_ids: list[str]) -> None:
        self._watched -= set(layer_ids)

    def _write_all(self) -> None:
        model = self._iface.layerTreeView().layerTreeModel()
        for node in self._root.findLayers():
            layer = node.layer()
            if not has_title(layer):
                continue
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.rendererChanged.connect(self._write_soon)
            if write_caption(node):
                model.refreshLayerLegend(node)

    def remove(self) -> None:
        self._soon.stop()
        self._root.addedChildren.disconnect(self._write_soon)
        QgsProject.instance().layersWillBeRemoved.disconnect(self._forget)
        self.deleteLater()
