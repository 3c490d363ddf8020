"""Move the canvas to a run's map, but no more than the user would want."""

from __future__ import annotations

from typing import Any

from ..processing.runs import groups
from ..processing.runs.project_runs import ProjectRuns
from ..processing.runs.run import Run

_LEAST_SHARE = 0.04  # of the canvas's area
_MARGIN = 1.05


def _area(canvas: Any, run: Run, runs: ProjectRuns) -> Any:
    """That of the lowest of its ticked layers, in the canvas's CRS. None if it has none."""
    layers = groups.ticked_layers(run, runs.project)
    if not layers:
        return None
    area = canvas.mapSettings().layerExtentToOutputExtent(layers[-1], layers[-1].extent())
    return None if area.isEmpty() else area


def _zoom(canvas: Any, area: Any) -> None:
    area.scale(_MARGIN)
    canvas.setExtent(area)
    canvas.refresh()


def bring_into_view(canvas: Any, run: Run, runs: ProjectRuns) -> None:
    """The canvas stays, if some of the map is there and large enough to be seen."""
    area = _area(canvas, run, runs)
    seen = canvas.extent()
    if area is not None and (area.area() < _LEAST_SHARE * seen.area() or not seen.intersects(area)):
        _zoom(canvas, area)


def show_new(canvas: Any, run: Run, runs: ProjectRuns) -> None:
    """A new fit of a new area is shown whole. Otherwise the user may be looking at a part of it."""
    area = _area(canvas, run, runs)
    others = [_area(canvas, other, runs) for other in runs.fits() if other is not run]
    if area is not None and run.fit and not any(area == one for one in others if one is not None):
        _zoom(canvas, area)
    else:
        bring_into_view(canvas, run, runs)
