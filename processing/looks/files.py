"""An output's style as a .qml beside its file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ...core.spec.styles import Style
from ...core.storage.addresses import Address
from ...core.storage.delivery import Delivery
from ...core.storage.whole_files import WriteError, is_whole_xml, write_file
from .styles import apply_style


def open_layer(path: Path, name: str) -> Any:
    is_raster = path.suffix.lower() in (".tif", ".tiff", ".asc")
    return (QgsRasterLayer if is_raster else QgsVectorLayer)(str(path), name)


def _style_text(path: Path, style: Style) -> bytes | None:
    """None for a table, and for a format that this QGIS cannot open."""
    layer = open_layer(path, path.stem)
    if not layer.isValid() and path.suffix.lower() == ".gpkg":
        raise WriteError(path)  # QGIS needs room for a journal to open one
    if not (layer.isValid() and layer.isSpatial()):
        return None
    apply_style(layer, style)
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return str(document.toString(2)).encode()


def save_style(path: Path, style: Style, qml: Path) -> None:
    """QGIS's own way of saving one ignores a full disk."""
    beside = Path(f"{path}.aux.xml")
    holds_the_crs = beside.exists()
    text = _style_text(path, style)
    if not holds_the_crs:
        beside.unlink(missing_ok=True)  # closing a raster leaves its statistics there
    elif not is_whole_xml(beside):
        raise WriteError(path)
    if text is not None:
        write_file(qml, text)


def style_folder(folder: Path, styles: dict[str, Style], warn: Callable[[str], None]) -> None:
    """Each file that matches a pattern, unless its style is newer than it is."""
    for pattern, style in styles.items():
        for path in folder.glob(pattern):
            qml = path.with_suffix(".qml")
            if not qml.exists() or qml.stat().st_mtime < path.stat().st_mtime:
                with Delivery() as delivery:
                    save_style(path, style, delivery.stage("style", Address(qml)).path)
                    delivery.deliver(warn)
