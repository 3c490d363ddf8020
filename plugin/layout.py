"""A print layout of a run's map, with its legend, scale bar, coordinates and credit."""

from __future__ import annotations

import math
import textwrap
from itertools import count
from typing import Any

from qgis.core import (
    QgsColorRampLegendNode,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemScaleBar,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsMapLayerStyle,
    QgsPrintLayout,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QFont

from ..core.version import VERSION
from ..processing.looks.legends import caption_of, starts_with_a_band
from ..processing.runs.run import Run
from ..processing.translation import tr

# In millimetres. The page fits across A4, and is as high as its map needs.
_PAGE_WIDTH = 190
_MAP_LEFT = 14
_MAP_TOP = 14
_MAP_WIDTH = 122
_MAP_HEIGHTS = (80, 150)
_BELOW_MAP = 27
_LEGEND_LETTERS = 25  # to a line
_MARGIN = 0.04  # round the map, as a share of its size
_DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")


def _text_format(points: float) -> Any:
    look = QgsTextFormat()
    look.setFont(QFont())
    look.setSize(points)
    return look


def _place(item: Any, name: str, left: float, top: float, width: float, height: float) -> None:
    item.setId(name)
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(QRectF(left, top, width, height))


def _label(layout: Any, text: str, points: float) -> Any:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[\u200b%"))  # or QGIS would work it out as an expression
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(_text_format(points))
    else:
        label.setFont(QFont(QFont().family(), round(points)))
    return label


def _in_crs(area: Any, source: Any, wanted: Any, project: Any) -> Any:
    if source == wanted or not (source.isValid() and wanted.isValid()):
        return area
    return QgsCoordinateTransform(source, wanted, project).transformBoundingBox(area)


def _map_crs(layer: Any) -> Any:
    """The layer's own; or in place of degrees, one in which a scale bar holds in every
    direction."""
    if not layer.crs().isGeographic():
        return layer.crs()
    middle = layer.extent().center()
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=laea +lat_0={middle.y():.2f} +lon_0={middle.x():.2f} +datum=WGS84 +units=m"
    )


def _round_step(span: float, parts: float) -> float:
    """A round number that divides the span into about so many parts."""
    power = 10 ** math.floor(math.log10(span / parts))
    return float(max(step for step in (1, 2, 5) if step * power <= span / parts) * power)


def _add_coordinates(view: Any, project: Any) -> None:
    """Longitude and latitude, as ticks outside the frame."""
    grid = QgsLayoutItemMapGrid(tr("Coordinates"), view)
    area = _in_crs(view.extent(), view.crs(), _DEGREES, project)
    step = _round_step(max(area.width(), area.height()), 3)
    if view.crs().isValid():
        grid.setCrs(_DEGREES)
        grid.setAnnotationFormat(QgsLayoutItemMapGrid.AnnotationFormat.DecimalWithSuffix)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setStyle(QgsLayoutItemMapGrid.GridStyle.FrameAnnotationsOnly)
    grid.setFrameStyle(QgsLayoutItemMapGrid.FrameStyle.ExteriorTicks)
    grid.setFrameWidth(1)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(max(0, -math.floor(math.log10(step))))
    grid.setAnnotationTextFormat(_text_format(7))
    sides = QgsLayoutItemMapGrid.BorderSide
    modes = QgsLayoutItemMapGrid.DisplayMode
    for side, mode in (
        (sides.Left, modes.LatitudeOnly),
        (sides.Bottom, modes.LongitudeOnly),
        (sides.Top, modes.HideAll),
        (sides.Right, modes.HideAll),
    ):
        grid.setAnnotationDisplay(mode, side)
        grid.setFrameDivisions(mode, side)
    view.grids().addGrid(grid)


def _fixed_styles(layers: list[Any]) -> dict[str, str]:
    styles = {}
    for layer in layers:
        style = QgsMapLayerStyle()
        style.readFromLayer(layer)
        styles[layer.id()] = style.xmlData()
    return styles


def _add_map(layout: Any, layers: list[Any]) -> Any:
    """It keeps its layers and their styles, whatever the canvas shows later."""
    project = layout.project()
    bottom = layers[-1]
    crs = _map_crs(bottom)
    area = _in_crs(bottom.extent(), bottom.crs(), crs, project)
    area.grow(_MARGIN * max(area.width(), area.height()) or 1)
    lowest, highest = _MAP_HEIGHTS
    height = min(max(_MAP_WIDTH * area.height() / area.width(), lowest), highest)
    view = QgsLayoutItemMap(layout)
    _place(view, "map", _MAP_LEFT, _MAP_TOP, _MAP_WIDTH, height)
    view.setCrs(crs)
    view.setLayers(layers)
    view.setKeepLayerSet(True)
    view.setLayerStyleOverrides(_fixed_styles(layers))
    view.setKeepLayerStyles(True)
    view.zoomToExtent(area)
    view.setFrameEnabled(True)
    _add_coordinates(view, project)
    return view


def _add_legend(layout: Any, view: Any, layers: list[Any]) -> None:
    legend = QgsLayoutItemLegend(layout)
    left = _MAP_LEFT + _MAP_WIDTH + 2
    _place(legend, "legend", left, _MAP_TOP - 2, _PAGE_WIDTH - left, view.rect().height())
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    legend.setWrapString("|")
    for part in (QgsLegendStyle.Style.Subgroup, QgsLegendStyle.Style.SymbolLabel):
        legend.setStyleFont(part, QFont(QFont().family(), 8))
    model = legend.model()
    model.rootGroup().clear()
    for layer in reversed(layers):
        node = model.rootGroup().addLayer(layer)
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Subgroup)
        node.setCustomProperty("legend/title-label", _wrapped(caption_of(layer)))
        lines = model.layerOriginalLegendNodes(node)
        first = int(starts_with_a_band(node))  # the title says which it is
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(first, len(lines))))
        for index in range(first, len(lines)):
            if isinstance(lines[index], QgsColorRampLegendNode):
                QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, index, QSizeF(5, 35))
            elif label := lines[index].data(Qt.ItemDataRole.DisplayRole):
                QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, index, _wrapped(label))
        model.refreshLayerLegend(node)


def _wrapped(text: str) -> str:
    return "|".join(textwrap.wrap(text, _LEGEND_LETTERS))


def _add_scale_bar(layout: Any, view: Any) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(view)
    bar.setStyle("Line Ticks Up")
    metres = view.extent().width() * QgsUnitTypes.fromUnitToUnitFactor(
        view.crs().mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
    )
    step = _round_step(metres, 5)
    in_km = step >= 1000
    units = QgsUnitTypes.DistanceUnit
    bar.setUnits(units.DistanceKilometers if in_km else units.DistanceMeters)
    bar.setUnitLabel("km" if in_km else "m")
    bar.setUnitsPerSegment(step / 1000 if in_km else step)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(_text_format(7))
    _place(bar, "scale bar", _MAP_LEFT - 1.5, _MAP_TOP + view.rect().height() + 7, 40, 8)
    bar.resizeToMinimumWidth()


def new_layout(project: Any, run: Run, layers: list[Any], warning: str) -> Any:
    """`layers` are from the top down, and the last is the map. The layout joins the project's."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    title = f"{run.name}: {caption_of(layers[-1])}"
    manager = project.layoutManager()
    names = (title if number == 1 else f"{title} ({number})" for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    view = _add_map(layout, layers)
    bottom = _MAP_TOP + view.rect().height()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(_PAGE_WIDTH, bottom + _BELOW_MAP))
    across = _PAGE_WIDTH - _MAP_LEFT - 4
    _place(_label(layout, run.name, 12), "title", _MAP_LEFT, 5, across, 8)
    _add_legend(layout, view, layers)
    if view.crs().isValid():
        _add_scale_bar(layout, view)
    credit = tr("{title}, by OccuMap {version}, {date}.").format(
        title=tr(run.maker.title), version=VERSION, date=run.date[:10]
    )
    footnote = _label(layout, f"{credit} {warning}".strip(), 7)
    _place(footnote, "credit", _MAP_LEFT, bottom + 17, across, 8)
    manager.addLayout(layout)
    return layout
