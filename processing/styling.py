"""Give an output its style: as a .qml beside the file, and when QGIS loads it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

Style = Callable[[Any], None]

# QGIS keeps no Python reference to a post-processor, and one that is collected does nothing.
_waiting: set[_Styler] = set()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer)
        layer.triggerRepaint()
        _waiting.discard(self)


def style_on_load(context: QgsProcessingContext, layer: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(layer):
        styler = _Styler(style)
        _waiting.add(styler)
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(styler)


def save_style(path: Path, raster: bool, style: Style, qml: Path) -> None:
    layer = (QgsRasterLayer if raster else QgsVectorLayer)(str(path), path.stem)
    if layer.isValid() and layer.isSpatial():
        style(layer)
        layer.saveNamedStyle(str(qml))
    del layer  # closing a raster leaves its statistics in a file
    Path(f"{path}.aux.xml").unlink(missing_ok=True)
