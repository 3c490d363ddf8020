"""What a run says of the cell at a point: its surveys, its estimate and its interval."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsFeatureRequest, QgsGeometry, QgsPointXY

from ..core.spec import quantities
from ..core.spec.outputs import LayerOutput, RasterOutput
from ..core.spec.styles import Look
from ..core.spec.surveys import SiteLayer, VisitTable
from ..processing.looks.bands import bands_by_name
from ..processing.looks.files import open_layer
from ..processing.looks.legends import title_of
from ..processing.looks.styles import style_for
from ..processing.runs.run import Run
from ..processing.translation import tr
from .remaking import has_file

SITES = "OUTPUT"
_USUAL_IDS = ("cell_id", "site_id")
_WITH_INTERVALS = {
    "occupancy": quantities.OCCUPANCY,
    "richness": quantities.RICHNESS,
    "uniqueness": quantities.UNIQUENESS,
}


@dataclass
class Cell:
    lines: list[str] = field(default_factory=list)
    seasons: list[list[str]] = field(default_factory=list)  # a table, with its headings


@dataclass(frozen=True)
class Click:
    area: Any  # a small rectangle round the point
    crs: Any
    project: Any

    def within(self, layer: Any) -> Any:
        """The rectangle in a layer's CRS."""
        if not (self.crs.isValid() and layer.crs().isValid()):
            return self.area
        transform = QgsCoordinateTransform(self.crs, layer.crs(), self.project)
        return transform.transformBoundingBox(self.area)


def _features_at(layer: Any, click: Click) -> list[Any]:
    """Those of the one nearest site, which are several if it has a row for each season."""
    area = click.within(layer)
    point = QgsGeometry.fromPointXY(area.center())
    near = list(layer.getFeatures(QgsFeatureRequest(area)))
    if not near:
        return []
    shape = min((one.geometry() for one in near), key=point.distance)
    if not shape.intersects(QgsGeometry.fromRect(area)):
        return []
    return [one for one in near if one.geometry().equals(shape)]


def _values(feature: Any) -> dict[str, Any]:
    """Without those that are null."""
    values = dict(zip(feature.fields().names(), feature.attributes()))
    return {name: value for name, value in values.items() if isinstance(value, (int, float, str))}


def _with_interval(title: str, estimate: float, lower: float, upper: float) -> str:
    width = upper - lower
    decimals = max(2, 1 - math.floor(math.log10(width))) if width > 0 else 2
    numbers = [f"{value:.{min(decimals, 8)}f}" for value in (estimate, lower, upper)]
    return tr("{}: {} (95% interval {} to {})").format(title, *numbers)


def _surveys(run: Run, site: dict[str, Any]) -> str:
    """With visits, a field called length is the user's own."""
    if not site["visits"]:
        return tr("Not surveyed")
    if "length" in site and VisitTable.VISITS.name not in run.maker.parameters:
        text = tr("Length or duration surveyed: {length:.4g}; detections: {detections}")
    else:
        text = tr("Visits: {visits}; with a detection: {detections}")
    return text.format_map(site)


def _site_lines(run: Run, site: dict[str, Any], season: str) -> list[str]:
    """`season` ends each title, if the estimates are of one season of several."""
    id_fields = [run.settings.get(SiteLayer.SITE_ID.name), *_USUAL_IDS]
    ids = [site[name] for name in id_fields if name in site]
    lines = [tr("Site {id}").format(id=ids[0])] if ids else []
    if run.fit and "visits" in site:
        lines.append(_surveys(run, site))
    for name, quantity in _WITH_INTERVALS.items():
        bounded = [site[name + end] for end in ("", "_lower", "_upper") if name + end in site]
        if len(bounded) == 3:
            lines.append(_with_interval(title_of(quantity) + season, *bounded))
    if run.fit and "occurrence" in site:
        lines.append(f"{title_of(quantities.OCCURRENCE)}{season}: {site['occurrence']:.2f}")
    return lines


def _season_table(rows: list[dict[str, Any]], shown: str, title: str) -> list[list[str]]:
    """`shown` is the field that the series maps."""
    columns = {"season": tr("Season"), "visits": tr("Visits"), "detections": tr("Detections")}
    columns |= {shown: title, f"{shown}_sd": tr("SD")}
    held = [name for name in columns if any(name in row for row in rows)]

    def text(value: Any) -> str:
        return f"{value:.2f}" if isinstance(value, float) else str(value)

    body = [[text(row.get(name, "")) for name in held] for row in rows]
    return [[columns[name] for name in held], *body]


def _raster_lines(layer: Any, output: RasterOutput, click: Click) -> list[str]:
    bands = bands_by_name(layer)
    quantity = output.style and style_for(layer, output.style).quantity
    if quantity is None or not {"mean", "lower", "upper"} <= set(bands):
        return []
    point = QgsPointXY(click.within(layer).center())
    found = [layer.dataProvider().sample(point, bands[name]) for name in ("mean", "lower", "upper")]
    if not all(is_data for _, is_data in found):
        return []
    return [_with_interval(title_of(quantity), *(value for value, _ in found))]


def _layers(run: Run, kind: type, look: Look) -> list[tuple[Any, Any]]:
    """The outputs of a kind and look that the run has files of, each with its layer."""
    outputs = [one for one in run.maker.parameters.values() if isinstance(one, kind)]
    styled: list[Any] = [one for one in outputs if has_file(run, one.name)]
    wanted = [one for one in styled if one.style and one.style.look is look]
    return [(one, open_layer(Path(run.files[one.name]), one.name)) for one in wanted]


def cell_at(run: Run, click: Click) -> Cell:
    cell = Cell()
    season = ""
    for output, layer in _layers(run, LayerOutput, Look.IN_TIME):
        if rows := [_values(feature) for feature in _features_at(layer, click)]:
            rows.sort(key=lambda row: row["season"])
            cell.seasons = _season_table(rows, output.style.field, tr(output.style.quantity.name))
            season = f", {rows[-1]['season']}"
    for output, layer in _layers(run, LayerOutput, Look.SHADED):
        if output.name == SITES:
            for feature in _features_at(layer, click):
                cell.lines += _site_lines(run, _values(feature), season)
    if not cell.lines:
        for output, layer in _layers(run, RasterOutput, Look.SHADED):
            cell.lines += _raster_lines(layer, output, click)
    for _, layer in _layers(run, LayerOutput, Look.DETECTORS):
        text = tr("Detector {detector}: captures: {captures}; animals: {animals}")
        cell.lines += [text.format_map(_values(one)) for one in _features_at(layer, click)]
    return cell
