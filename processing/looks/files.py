"""An output's style as a .qml beside its file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer

from ...core.spec.styles import Style
from .styles import apply_style


def open_layer(path: Path, name: str) -> Any:
    is_raster = path.suffix.lower() in (".tif", ".tiff", ".asc")
    return (QgsRasterLayer if is_raster else QgsVectorLayer)(str(path), name)


def save_style(path: Path, style: Style, qml: Path) -> None:
    layer = open_layer(path, path.stem)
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
