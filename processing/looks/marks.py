"""The looks of sites, detectors, links and arrows, through which a map shows."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsWkbTypes,
)

from ..translation import tr

_ORANGE = "#d55e00"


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


def _dot(colour: str, edge: str, size: float) -> Any:
    look = {"color": colour, "outline_color": edge, "outline_width": "0.3", "size": str(size)}
    return QgsMarkerSymbol.createSimple(look)


def outlines(layer: Any) -> None:
    """Points are black and white, so that they show on every ramp."""
    kind = layer.geometryType()
    if kind == QgsWkbTypes.GeometryType.PolygonGeometry:
        look = {"color": "0,0,0,0", "outline_color": "#555555", "outline_width": "0.15"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))
    elif kind == QgsWkbTypes.GeometryType.PointGeometry:
        layer.setRenderer(QgsSingleSymbolRenderer(_dot("black", "white", 1.8)))
    elif kind == QgsWkbTypes.GeometryType.LineGeometry:
        layer.setRenderer(QgsSingleSymbolRenderer(filled_symbol(layer, "#999999")))


def thin_lines(layer: Any) -> None:
    look = {"color": "#0072b2", "width": "0.15"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))


def marked(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(filled_symbol(layer, _ORANGE)))


def detectors(layer: Any) -> None:
    ranges = [
        QgsRendererRange(0, 0.5, _dot("white", "black", 1.8), tr("No captures")),
        QgsRendererRange(0.5, 4.5, _dot(_ORANGE, "white", 2.2), tr("1 to 4 captures")),
        QgsRendererRange(4.5, 19.5, _dot(_ORANGE, "white", 3.2), tr("5 to 19 captures")),
        QgsRendererRange(19.5, 1e12, _dot(_ORANGE, "white", 4.4), tr("20 or more captures")),
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("captures", ranges))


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
    classes = (
        (0, 0.1, "#fe9929", tr("Under 0.1")),
        (0.1, 0.25, "#ec7014", tr("0.1 to 0.25")),
        (0.25, 0.5, "#b2182b", tr("0.25 to 0.5")),
        (0.5, 1e6, "#4d0013", tr("Over 0.5")),
    )
    unit = tr("net colonisations per site")
    ranges = [
        QgsRendererRange(low, high, _arrow_symbol(colour), f"{label} {unit}")
        for low, high, colour, label in classes
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("strength", ranges))
