"""The looks of the outputs. Every ramp is safe for colour-blind readers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsArrowSymbolLayer,
    QgsBasicNumericFormat,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..core.spec.styles import Look, Style

VIRIDIS = (
    "#440154",
    "#472d7b",
    "#3b528b",
    "#2c728e",
    "#21918c",
    "#28ae80",
    "#5ec962",
    "#addc30",
    "#fde725",
)
PALE_TO_DARK = ("#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004")
BROWN_TO_GREEN = ("#8c510a", "#d8b365", "#f5f5f5", "#5ab4ac", "#01665e")


def _ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    last = len(colours) - 1
    stops = [QgsGradientStop(k / last, QColor(colours[k])) for k in range(1, last)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def shade(layer: Any, colours: Sequence[str], low: float, high: float, band: int = 1) -> None:
    ramp = QgsColorRampShader(low, high, _ramp(colours))
    values = [low + (high - low) * k / (len(colours) - 1) for k in range(len(colours))]
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(v, QColor(c), f"{v:.3g}")
            for v, c in zip(values, colours)
        ]
    )
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def band_range(layer: Any, band: int = 1) -> tuple[float, float]:
    found = layer.dataProvider().bandStatistics(band)
    return (
        (found.minimumValue, found.maximumValue)
        if found.minimumValue <= found.maximumValue
        else (0, 1)
    )


def filled_symbol(layer: Any, colour: str) -> Any:
    kind = layer.geometryType()
    if kind == QgsWkbTypes.GeometryType.PolygonGeometry:
        return QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": colour, "outline_width": "0"}
        )
    if kind == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": colour, "width": "0.6"})
    return QgsMarkerSymbol.createSimple(
        {"color": colour, "outline_color": "#333333", "size": "2.6"}
    )


def _graduate(layer: Any, field: str, colours: Sequence[str], low: float, high: float) -> None:
    """In ten classes."""
    ramp = _ramp(colours)
    ranges = []
    step = (high - low) / 10
    for k in range(10):
        start = low + k * step
        end = high if k == 9 else low + (k + 1) * step
        symbol = filled_symbol(layer, ramp.color(k / 9).name())
        label = f"{round(start, 12):.3g} to {round(end, 12):.3g}"
        ranges.append(QgsRendererRange(start, end, symbol, label))
    renderer = QgsGraduatedSymbolRenderer(field, ranges)
    renderer.setSourceColorRamp(ramp)
    layer.setRenderer(renderer)


def _field(layer: Any, name: str) -> str | None:
    """Of a layer on the map. A shapefile cuts names at ten letters."""
    found = [n for n in (name, name[:10]) if layer.fields().indexOf(n) >= 0]
    return found[0] if found and layer.isSpatial() else None


def _farthest(layer: Any, field: str) -> float:
    """The greatest distance of a value from zero, rounded up."""
    index = layer.fields().indexOf(field)
    ends = [abs(end) for end in (layer.minimumValue(index), layer.maximumValue(index)) if end]
    return float(f"{1.05 * max(ends, default=1):.2g}")


def outlines(layer: Any) -> None:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        look = {"color": "0,0,0,0", "outline_color": "#555555", "outline_width": "0.15"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def _thin_lines(layer: Any) -> None:
    look = {"color": "#0072b2", "width": "0.15"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))


def _arrival(layer: Any) -> None:
    first, last = band_range(layer)
    shade(layer, PALE_TO_DARK[:-1], first, max(last, first + 1))
    years = QgsBasicNumericFormat()
    legend = QgsColorRampLegendNodeSettings()
    years.setShowThousandsSeparator(False)
    legend.setNumericFormat(years)
    layer.renderer().shader().rasterShaderFunction().setLegendSettings(legend)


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


def _arrow_symbol(colour: str) -> Any:
    """Sized on the ground. The line beneath keeps it visible in the legend and from afar."""
    arrow = QgsArrowSymbolLayer()
    arrow.setIsCurved(False)
    arrow.setSubSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
    keys = QgsSymbolLayer.Property
    sizes = (
        (arrow.setArrowStartWidthUnit, keys.PropertyArrowStartWidth, 0.12),
        (arrow.setArrowWidthUnit, keys.PropertyArrowWidth, 0.12),
        (arrow.setHeadLengthUnit, keys.PropertyArrowHeadLength, 0.45),
        (arrow.setHeadThicknessUnit, keys.PropertyArrowHeadThickness, 0.25),
    )
    for set_unit, key, share in sizes:
        set_unit(QgsUnitTypes.RenderUnit.RenderMetersInMapUnits)
        arrow.setDataDefinedProperty(key, QgsProperty.fromExpression(f'{share} * "length_m"'))
    symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.3", "capstyle": "flat"})
    symbol.appendSymbolLayer(arrow)
    return symbol


def _arrows(layer: Any) -> None:
    """In fixed classes of strength, so that the maps of different species can be compared."""
    if not layer.isSpatial():
        return
    classes = (
        (0, 0.1, "#fe9929", "under 0.1"),
        (0.1, 0.25, "#ec7014", "0.1 to 0.25"),
        (0.25, 0.5, "#b2182b", "0.25 to 0.5"),
        (0.5, 1e6, "#4d0013", "over 0.5"),
    )
    ranges = [
        QgsRendererRange(low, high, _arrow_symbol(colour), f"{label} net colonisations per site")
        for low, high, colour, label in classes
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("strength", ranges))


def _marked(layer: Any) -> None:
    if layer.isSpatial():
        layer.setRenderer(QgsSingleSymbolRenderer(filled_symbol(layer, "#d55e00")))


def _style_raster(layer: Any, style: Style) -> None:
    look = style.look
    band = style.band if style.band > 0 else layer.bandCount() + style.band + 1
    if look is Look.PREDICTION:
        look = Look.PROBABILITY if "quantity=occupancy" in layer.htmlMetadata() else Look.AMOUNT
    if look is Look.MEAN_OR_LATEST:
        look = Look.PROBABILITY
        band = 1 if layer.bandName(1).endswith("mean") else layer.bandCount()
    if look is Look.PROBABILITY:
        shade(layer, VIRIDIS, 0, 1, band)
    elif look is Look.CHANGE:
        shade(layer, BROWN_TO_GREEN, -1, 1, band)
    elif look is Look.DIVERGING:
        edge = float(f"{max(map(abs, band_range(layer, band))):.2g}") or 1.0
        shade(layer, BROWN_TO_GREEN, -edge, edge, band)
    elif look is Look.ARRIVAL:
        _arrival(layer)
    else:
        top = float(f"{band_range(layer, band)[1]:.2g}") or 1.0
        shade(layer, PALE_TO_DARK if look is Look.UNCERTAINTY else VIRIDIS, 0, top, band)


def _style_by_field(layer: Any, style: Style) -> None:
    if style.look is Look.PREDICTION and not _field(layer, f"{style.field}_sd"):
        style = Style(Look.AMOUNT, style.amount)
    if style.look is Look.IN_TIME:
        _in_time(layer)
    field = _field(layer, style.field)
    if field is None:
        return
    if style.look is Look.DIVERGING:
        edge = _farthest(layer, field)
        _graduate(layer, field, BROWN_TO_GREEN, -edge, edge)
    elif style.look is Look.AMOUNT:
        _graduate(layer, field, VIRIDIS, 0, _farthest(layer, field))
    else:
        _graduate(layer, field, VIRIDIS, 0, 1)


_SYMBOLS = {
    Look.ARROWS: _arrows,
    Look.MARKED: _marked,
    Look.OUTLINES: outlines,
    Look.THIN_LINES: _thin_lines,
}


def apply_style(layer: Any, style: Style) -> None:
    if isinstance(layer, QgsRasterLayer):
        _style_raster(layer, style)
    elif style.look in _SYMBOLS:
        _SYMBOLS[style.look](layer)
    else:
        _style_by_field(layer, style)
