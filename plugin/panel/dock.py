"""The panel, which joins its parts."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.gui import QgsDockWidget, QgsScrollArea
from qgis.PyQt.QtCore import QModelIndex, QTimer
from qgis.PyQt.QtWidgets import QFrame, QGroupBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...processing.runs import groups
from ...processing.runs.project_runs import ProjectRuns
from ...processing.runs.run import Run
from ...processing.translation import tr
from ..engine_keeper import EngineKeeper
from ..layout import new_layout
from ..remaking import Remaker
from ..verdicts import warning_of
from ..view import bring_into_view, show_new
from ..windows import Windows
from .cell_box import CellBox
from .map_switch import MapSwitch
from .run_buttons import RunButtons
from .run_list import RunList
from .steps import Steps

_WIDTH_LETTERS = 60


class Panel(QgsDockWidget):
    def __init__(
        self, iface: Any, runs: ProjectRuns, windows: Windows, engine: EngineKeeper
    ) -> None:
        super().__init__("OccuMap")
        self.setObjectName("OccuMapPanel")
        self._iface = iface
        self._runs = runs
        self.remaker = Remaker(runs)
        self.steps = Steps(runs, windows, engine)
        self.list = RunList(runs)
        self.buttons = RunButtons(iface, runs, windows, self.remaker)
        self.switch = MapSwitch(runs, self.remaker)
        self.cell = CellBox(iface, runs.project, self.remaker)
        self._print = QPushButton(tr("Print layout"))
        self._print.setToolTip(
            tr("Make a figure of this map, with a legend, scale bar and credit.")
        )
        self.setWidget(self._arranged())
        # Layers are ticked and removed in bursts, and QGIS tells of each before it is done.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._show_chosen)
        self._connections = [
            (runs.changed, self.refresh),
            (runs.added, self._welcome),
            (runs.project.layerTreeRoot().visibilityChanged, self._show_soon),
            (runs.project.layersRemoved, self._show_soon),
            (runs.added, engine.look_again),
            (self.opened, engine.look_again),
            (engine.changed, self.steps.refresh),
            (self.list.itemSelectionChanged, self._on_choice),
            (self.list.itemDoubleClicked, self.buttons.open_report),
            (self._print.clicked, self._make_layout),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self.refresh()

    def _arranged(self) -> QWidget:
        tools = QHBoxLayout()
        tools.addWidget(self.cell.button)
        tools.addWidget(self._print)
        map_box = QGroupBox(tr("Map"))
        map_column = QVBoxLayout(map_box)
        map_column.addWidget(self.switch)
        map_column.addLayout(tools)
        map_column.addWidget(self.cell)
        content = QWidget()
        column = QVBoxLayout(content)
        column.addWidget(self.steps)
        column.addWidget(self.list, stretch=1)
        column.addWidget(self.buttons)
        column.addWidget(map_box)
        scroll = QgsScrollArea()
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setMinimumWidth(_WIDTH_LETTERS * self.fontMetrics().averageCharWidth())
        scroll.setWidget(content)
        return scroll

    def _one_chosen(self) -> Run | None:
        chosen = self.list.chosen()
        return chosen[0] if len(chosen) == 1 else None

    def refresh(self) -> None:
        self.steps.refresh()
        self.list.refresh()
        self._show_chosen()

    def _show_soon(self, *_: Any) -> None:
        self._soon.start(0)

    def _show_chosen(self) -> None:
        run = self._one_chosen()
        project = self._runs.project
        self.buttons.show_for(self.list.chosen())
        self.switch.show_for(run)
        self.cell.show_for(run if run and groups.maps_of(run, project) else None)
        self._print.setEnabled(run is not None and groups.shown_map(run, project) is not None)

    def _welcome(self, run: Run) -> None:
        self.list.choose([run])
        QTimer.singleShot(0, partial(self._settle, run))  # once its layers have come

    def _settle(self, run: Run) -> None:
        """With a run's layer current, the user's next layer would join that run's group."""
        self._iface.layerTreeView().setCurrentIndex(QModelIndex())
        show_new(self._iface.mapCanvas(), run, self._runs)

    def _on_choice(self) -> None:
        if run := self._one_chosen():
            groups.show_alone(run, self._runs.all, self._runs.project)
            bring_into_view(self._iface.mapCanvas(), run, self._runs)
        self._show_chosen()

    def _make_layout(self) -> None:
        run = self._one_chosen()
        if run is None:
            return
        project = self._runs.project
        fit = self._runs.parent_of(run) or run
        warning = warning_of(fit, self._runs.children_of(fit))
        layout = new_layout(project, run, groups.ticked_layers(run, project), warning)
        self._iface.openLayoutDesigner(layout)

    def remove(self) -> None:
        self._soon.stop()
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self.cell.stop()
        self.deleteLater()
