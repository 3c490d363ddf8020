"""QGIS without a window, for the demo and the tests."""

from __future__ import annotations

import atexit
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QRectF, QSize, QSizeF
from qgis.PyQt.QtGui import QFont

_alive: list[Any] = []


class PrintedFeedback(QgsProcessingFeedback):
    def pushInfo(self, text: str) -> None:
        if not text.startswith("Results: "):
            print(text)

    def pushWarning(self, text: str) -> None:
        print("Warning:", text)


def start_qgis() -> Callable[..., dict[str, Any]]:
    """Load Processing and the plugin. Returns `processing.run`, taking parameters by keyword."""
    application = QgsApplication([], True)
    application.initQgis()
    import occumap
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = occumap.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    atexit.register(application.exitQgis)

    def run(algorithm: str, feedback: Any = None, **parameters: Any) -> dict[str, Any]:
        results: dict[str, Any] = processing.run(
            algorithm, parameters, feedback=feedback or PrintedFeedback()
        )
        return results

    return run


def save_picture(project: Any, layers: list[Any], title: str, path: Path) -> None:
    """A titled map of the last layer's extent, with that layer's legend."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(215, 130))
    heading = QgsLayoutItemLabel(layout)
    heading.setText(title)
    heading.setFont(QFont("DejaVu Sans", 13))
    view = QgsLayoutItemMap(layout)
    legend = QgsLayoutItemLegend(layout)
    places = [(heading, 5, 4, 200, 9), (view, 5, 14, 155, 111), (legend, 162, 14, 50, 100)]
    for item, *place in places:
        item.attemptSetSceneRect(QRectF(*place))
        layout.addLayoutItem(item)
    view.setLayers(layers)
    view.setCrs(layers[-1].crs())
    view.zoomToExtent(layers[-1].extent())
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    node = legend.model().rootGroup().addLayer(layers[-1])
    ramp = len(legend.model().layerLegendNodes(node)) - 1  # the other entries name the band
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, [ramp])
    QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, ramp, QSizeF(6, 50))
    legend.model().refreshLayerLegend(node)
    QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 110).save(str(path))
