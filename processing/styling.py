"""Give an output its style: as a .qml beside the file, and when QGIS loads it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..core.spec.styles import Style
from .styles import apply_style

# QGIS keeps no Python reference to a post-processor, and one that is collected does nothing.
_waiting: set[_Styler] = set()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        apply_style(layer, self._style)
        layer.triggerRepaint()
        _waiting.discard(self)


def style_on_load(context: QgsProcessingContext, layer: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(layer):
        styler = _Styler(style)
        _waiting.add(styler)
        context.layerToLoadOnCompletionDetails(layer).setPostProcessor(styler)


def save_style(path: Path, style: Style, qml: Path) -> None:
    raster = path.suffix.lower() in (".tif", ".tiff")
    layer = (QgsRasterLayer if raster else QgsVectorLayer)(str(path), path.stem)
    if layer.isValid() and layer.isSpatial():
        apply_style(layer, style)
        layer.saveNamedStyle(str(qml))
    del layer  # closing a raster leaves its statistics in a file
    Path(f"{path}.aux.xml").unlink(missing_ok=True)


def style_folder(folder: Path, styles: dict[str, Style]) -> None:
    """Each file that matches a pattern, unless its style is newer than it is."""
    for pattern, style in styles.items():
        for path in folder.glob(pattern):
            qml = path.with_suffix(".qml")
            if not qml.exists() or qml.stat().st_mtime < path.stat().st_mtime:
                save_style(path, style, qml)
