"""Rasters and sites, coloured by a quantity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsBasicNumericFormat,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...core.spec.quantities import CERTAINTY_CLASSES, CERTAINTY_NAME, EVEN_COLOUR, Quantity
from ..translation import tr
from .bands import extremes
from .legends import note_title, title_of
from .marks import filled_symbol

_CLASSES = 10
_SIGNED_CLASSES = 5  # an odd number, so that a value near zero has no colour
_FLAT = "occumap/flat"


def _ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    last = len(colours) - 1
    stops = [QgsGradientStop(k / last, QColor(colours[k])) for k in range(1, last)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def _everywhere(value: float) -> str:
    return tr("{value} everywhere").format(value=f"{value:.3g}")


def _flat_shader(value: float) -> Any:
    shader = QgsColorRampShader(value, value, None, QgsColorRampShader.Type.Discrete)
    item = QgsColorRampShader.ColorRampItem(math.inf, QColor(EVEN_COLOUR), _everywhere(value))
    shader.setColorRampItemList([item])
    return shader


def _ramp_shader(colours: Sequence[str], low: float, high: float) -> Any:
    shader = QgsColorRampShader(low, high, _ramp(colours))
    values = [low + (high - low) * k / (len(colours) - 1) for k in range(len(colours))]
    shader.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(value, QColor(colour), f"{value:.4g}")
            for value, colour in zip(values, colours)
        ]
    )
    numbers = QgsBasicNumericFormat()
    numbers.setShowThousandsSeparator(False)  # they may be years
    numbers.setNumberDecimalPlaces(12)
    legend = QgsColorRampLegendNodeSettings()
    legend.setNumericFormat(numbers)
    shader.setLegendSettings(legend)
    return shader


def shade_raster(layer: Any, quantity: Quantity, band: int) -> None:
    lowest, highest = extremes(layer, band)
    low, high = quantity.limits(lowest, highest)
    flat = quantity.is_flat(lowest, highest)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(
        _flat_shader(highest) if flat else _ramp_shader(quantity.colours, low, high)
    )
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
    layer.setCustomProperty(_FLAT, int(flat))
    note_title(layer, title_of(quantity), band)


def is_flat(layer: Any) -> bool:
    """Whether it is drawn in one colour, for having one value."""
    return bool(int(layer.customProperty(_FLAT, 0)))


def shade_certainty(layer: Any, band: int) -> None:
    classes = [
        QgsPalettedRasterRenderer.Class(number, QColor(one.colour), tr(one.label))
        for number, one in enumerate(CERTAINTY_CLASSES, start=1)
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), band, classes))
    note_title(layer, tr(CERTAINTY_NAME), band)


def show_band(layer: Any, band: int) -> None:
    """In the colours that the layer has now, which may be the user's own."""
    renderer = layer.renderer().clone()
    if hasattr(renderer, "setInputBand"):
        renderer.setInputBand(band)
    elif isinstance(renderer, QgsPalettedRasterRenderer):  # whose band is fixed before QGIS 3.38
        renderer = QgsPalettedRasterRenderer(layer.dataProvider(), band, renderer.classes())
    elif hasattr(renderer, "setBand"):
        renderer.setBand(band)
    elif hasattr(renderer, "setGrayBand"):
        renderer.setGrayBand(band)
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def _field_extremes(layer: Any, field: str) -> tuple[float, float]:
    index = layer.fields().indexOf(field)
    ends = layer.minimumValue(index), layer.maximumValue(index)
    if not all(isinstance(end, (int, float)) for end in ends):  # every value is null
        return 0.0, 1.0
    return ends


def _class_label(start: float, end: float) -> str:
    """With as many decimals as the classes' width has."""
    decimals = len(f"{end - start:.10f}".rstrip("0").partition(".")[2])
    ends = [
        f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "−") for value in (start, end)
    ]
    return tr("{start} to {end}").format(start=ends[0], end=ends[1])


def shade_by_field(layer: Any, quantity: Quantity, field: str) -> None:
    lowest, highest = _field_extremes(layer, field)
    low, high = quantity.limits(lowest, highest)
    ramp = _ramp(quantity.colours)
    count = _SIGNED_CLASSES if low < 0 else _CLASSES
    edges = [low + (high - low) * k / count for k in range(count + 1)]
    ranges = []
    for k in range(count):
        symbol = filled_symbol(layer, ramp.color((k + 0.5) / count).name())
        label = _class_label(edges[k], edges[k + 1])
        ranges.append(QgsRendererRange(edges[k], edges[k + 1], symbol, label))
    ranges[0].setLowerValue(min(low, lowest))  # rounding must not leave a site without a class
    ranges[-1].setUpperValue(max(high, highest))
    if quantity.is_flat(lowest, highest):
        symbol = filled_symbol(layer, EVEN_COLOUR)
        ranges = [QgsRendererRange(lowest, highest, symbol, _everywhere(highest))]
    renderer = QgsGraduatedSymbolRenderer(field, ranges)
    renderer.setSourceColorRamp(ramp)
    layer.setRenderer(renderer)
