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
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .styling import Style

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


def probability(layer: Any) -> None:
    shade(layer, VIRIDIS, 0, 1)


def diverging(layer: Any) -> None:
    edge = float(f"{max(map(abs, band_range(layer))):.2g}") or 1.0
    shade(layer, BROWN_TO_GREEN, -edge, edge)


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
    ramp, ranges, step = _ramp(colours), [], (high - low) / 10
    for k in range(10):
        start, end = low + k * step, high if k == 9 else low + (k + 1) * step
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


def probability_field(name: str) -> Style:
    def style(layer: Any) -> None:
        if field := _field(layer, name):
            _graduate(layer, field, VIRIDIS, 0, 1)

    return style


def diverging_field(name: str) -> Style:
    def style(layer: Any) -> None:
        if field := _field(layer, name):
            edge = _farthest(layer, field)
            _graduate(layer, field, BROWN_TO_GREEN, -edge, edge)

    return style


def amount_field(name: str) -> Style:
    def style(layer: Any) -> None:
        if field := _field(layer, name):
            _graduate(layer, field, VIRIDIS, 0, _farthest(layer, field))

    return style


def _chance_or_amount(chance: str, amount: str) -> Style:
    """For the outputs of `predict`, which depend on the kind of fit."""

    def style(layer: Any) -> None:
        (probability_field(chance) if _field(layer, f"{chance}_sd") else amount_field(amount))(
            layer
        )

    return style


prediction_field = _chance_or_amount("occupancy", "density")
regional_totals = _chance_or_amount("share_occupied", "abundance")


def prediction(layer: Any) -> None:
    occupancy = "quantity=occupancy" in layer.htmlMetadata()
    (probability if occupancy else from_zero())(layer)


def outlines(layer: Any) -> None:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        look = {"color": "0,0,0,0", "outline_color": "#555555", "outline_width": "0.15"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def thin_lines(layer: Any) -> None:
    look = {"color": "#0072b2", "width": "0.15"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))


def last_band(layer: Any) -> None:
    """A probability by season, showing the last. Choose another band under Symbology."""
    shade(layer, VIRIDIS, 0, 1, layer.bandCount())


def probability_or_last_season(layer: Any) -> None:
    (probability if layer.bandName(1).endswith("mean") else last_band)(layer)


def from_zero(band: int = 1, colours: Sequence[str] = VIRIDIS) -> Style:
    """For a quantity with no natural top. A negative band counts from the last."""

    def style(layer: Any) -> None:
        shown = band if band > 0 else layer.bandCount() + band + 1
        shade(layer, colours, 0, float(f"{band_range(layer, shown)[1]:.2g}") or 1.0, shown)

    return style


def change(layer: Any) -> None:
    shade(layer, BROWN_TO_GREEN, -1, 1)


def arrival(layer: Any) -> None:
    first, last = band_range(layer)
    shade(layer, PALE_TO_DARK[:-1], first, max(last, first + 1))
    years, legend = QgsBasicNumericFormat(), QgsColorRampLegendNodeSettings()
    years.setShowThousandsSeparator(False)
    legend.setNumericFormat(years)
    layer.renderer().shader().rasterShaderFunction().setLegendSettings(legend)


def in_time(field: str) -> Style:
    """For a row per site and season, ready for the Temporal Controller."""

    def style(layer: Any) -> None:
        probability_field(field)(layer)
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

    return style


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


def arrows(layer: Any) -> None:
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


def marked(layer: Any) -> None:
    if layer.isSpatial():
        layer.setRenderer(QgsSingleSymbolRenderer(filled_symbol(layer, "#d55e00")))
