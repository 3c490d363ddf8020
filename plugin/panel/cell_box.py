"""Click a cell on the canvas, and read its surveys and its interval."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsCsException, QgsRectangle
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtWidgets import QPushButton, QTextBrowser

from ...processing.runs.run import Run
from ...processing.translation import tr
from ..cells import SITES, Cell, Click, cell_at
from ..remaking import Remaker

_REACH_PIXELS = 6  # how far a click may miss a point


def _as_html(cell: Cell) -> str:
    text = "<br>".join(map(escape, cell.lines))
    rows = []
    for number, row in enumerate(cell.seasons):
        tag = "td" if number else "th"
        rows.append("".join(f"<{tag} align=right>{escape(value)}</{tag}>" for value in row))
    table = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<p>{text}</p><table width=100%>{table}</table>" if rows else f"<p>{text}</p>"


class CellBox(QTextBrowser):
    def __init__(self, iface: Any, project: Any, remaker: Remaker) -> None:
        super().__init__()
        self._canvas = iface.mapCanvas()
        self._project = project
        self._remaker = remaker
        self._run: Run | None = None
        self.button = QPushButton(tr("Click a cell"))
        self.button.setToolTip(tr("Then click on the map, for a cell's surveys and its interval."))
        self.button.setCheckable(True)
        self.button.clicked.connect(self._take_clicks)
        self._tool = QgsMapToolEmitPoint(self._canvas)
        self._tool.setButton(self.button)
        self._tool.canvasClicked.connect(self._clicked)
        self.setMinimumHeight(70)
        self.hide()

    def show_for(self, run: Run | None) -> None:
        if run is not self._run:
            self.clear()
            self.hide()
        self._run = run
        self.button.setEnabled(run is not None)

    def _take_clicks(self, wanted: bool) -> None:
        if wanted:
            self._canvas.setMapTool(self._tool)
        else:
            self.stop()

    def stop(self) -> None:
        self._canvas.unsetMapTool(self._tool)

    def _clicked(self, point: Any, _: Any) -> None:
        run = self._run
        if run is None:
            return
        area = QgsRectangle(point, point).buffered(_REACH_PIXELS * self._canvas.mapUnitsPerPixel())
        click = Click(area, self._canvas.mapSettings().destinationCrs(), self._project)
        if run.fit and SITES in run.maker.parameters:
            self._remaker.with_file(run, SITES, lambda: self._tell(run, click))
        else:
            self._tell(run, click)

    def _tell(self, run: Run, click: Click) -> None:
        if run is not self._run:
            return
        try:
            cell = cell_at(run, click)
        except QgsCsException:  # the point is far outside the layer's projection
            cell = Cell()
        if not (cell.lines or cell.seasons):
            cell.lines.append(tr("This run has no estimate with an interval here."))
        self.setHtml(_as_html(cell))
        self.show()
