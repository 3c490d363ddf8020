"""The line above a raster's ramp, where QGIS would say "Band 1: mean (Gray)".

That line belongs to the layer tree, not to the style. So the style only notes what the layer
shows, and the line is written from that and from the band that is really drawn.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerLegendUtils, QgsSimpleLegendNode

from ...core.spec.quantities import Quantity
from ..translation import tr
from .bands import alike_bands, band_name, shown_band, subject_of

_TITLE = "occumap/title"
_BAND = "occumap/band"


def title_of(quantity: Quantity) -> str:
    name = tr(quantity.name)
    return f"{name} ({tr(quantity.unit)})" if quantity.unit else name


def note_title(layer: Any, title: str, band: int) -> None:
    """That band holds what the title says. So do those of any other seasons or species."""
    layer.setCustomProperty(_TITLE, title)
    layer.setCustomProperty(_BAND, band)


def has_title(layer: Any) -> bool:
    return layer is not None and bool(layer.customProperty(_TITLE))


def caption_of(layer: Any) -> str:
    """Such as "Occurrence, 2020". For any other layer, its name."""
    if not has_title(layer) or not layer.isValid():
        return str(layer.name())
    title = str(layer.customProperty(_TITLE))
    band = shown_band(layer)
    if band not in alike_bands(layer, int(layer.customProperty(_BAND))):
        return f"{title}: {band_name(layer, band)}"
    subject = subject_of(layer, band)
    return f"{title}, {subject}" if subject else title


def starts_with_a_band(node: Any) -> bool:
    """Whether the first line of a node's legend names the band, as it does for most renderers."""
    layer = node.layer()
    if not has_title(layer) or layer.legend() is None:
        return False
    lines = layer.legend().createLayerTreeModelLegendNodes(node)
    return bool(lines) and isinstance(lines[0], QgsSimpleLegendNode)


def write_caption(node: Any) -> bool:
    """Returns whether it has changed."""
    if not has_title(node.layer()):
        return False
    caption = caption_of(node.layer()) if starts_with_a_band(node) else ""
    if caption == QgsMapLayerLegendUtils.legendNodeUserLabel(node, 0):
        return False
    QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, caption)
    return True
