"""Give a layer the look that its output declares."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsRasterLayer

from ...core.spec.styles import Look, Style, shaded
from . import marks
from .bands import seasons_of, uncertainty_band
from .shading import shade_by_field, shade_certainty, shade_raster

_MARKS = {
    Look.ARROWS: marks.arrows,
    Look.DETECTORS: marks.detectors,
    Look.MARKED: marks.marked,
    Look.OUTLINES: marks.outlines,
    Look.THIN_LINES: marks.thin_lines,
}


def _field(layer: Any, name: str) -> str | None:
    """A shapefile cuts names at ten letters."""
    return next((one for one in (name, name[:10]) if layer.fields().indexOf(one) >= 0), None)


def style_for(layer: Any, style: Style) -> Style:
    """The one that suits what the layer holds, of an output that may hold one of several things."""
    if style.otherwise is None:
        return style
    if isinstance(layer, QgsRasterLayer):
        holds_it = f"quantity={style.field}" in layer.htmlMetadata()
    else:
        holds_it = _field(layer, f"{style.field}_sd") is not None
    return style if holds_it else style_for(layer, style.otherwise)


def first_band(layer: Any, style: Style) -> int:
    """The band that a raster shows at first."""
    if seasons_of(layer):
        return int(layer.bandCount())
    return style.band if style.band > 0 else int(layer.bandCount()) + style.band + 1


def _in_time(layer: Any) -> None:
    timing = layer.temporalProperties()
    modes = getattr(Qgis, "VectorTemporalMode", None)
    timing.setMode(
        modes.FeatureDateTimeStartAndEndFromFields
        if modes
        else timing.ModeFeatureDateTimeStartAndEndFromFields
    )
    timing.setStartField("start_date")
    timing.setEndField("end_date")
    timing.setIsActive(True)


def apply_style(layer: Any, style: Style) -> None:
    style = style_for(layer, style)
    if style.look is Look.IN_TIME:
        _in_time(layer)
    if not layer.isSpatial():
        return
    if style.look.is_marks:
        _MARKS[style.look](layer)
    elif style.quantity is None:
        shade_certainty(layer, first_band(layer, style))
    elif isinstance(layer, QgsRasterLayer):
        shade_raster(layer, style.quantity, first_band(layer, style))
    elif field := _field(layer, style.field):
        shade_by_field(layer, style.quantity, field)


def uncertainty_style(layer: Any, style: Style) -> Style | None:
    """That of the band or field which holds the standard deviation, if the layer has one."""
    style = style_for(layer, style)
    if style.look is not Look.SHADED or style.quantity is None:
        return None
    if isinstance(layer, QgsRasterLayer):
        band = uncertainty_band(layer, first_band(layer, style))
        return shaded(style.quantity.uncertainty, band=band) if band else None
    field = f"{style.field}_sd"
    return shaded(style.quantity.uncertainty, field) if field in layer.fields().names() else None
