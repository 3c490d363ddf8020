"""The top of the panel: install the engine, and then import, lattice, covariates and fit."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...core.spec import catalogue
from ...core.spec.algorithm import Algorithm, ToolboxGroup
from ...processing.engine.environments import State
from ...processing.runs.project_runs import ProjectRuns
from ...processing.translation import tr
from ..engine_keeper import EngineKeeper
from ..handing_on import handed_on, is_an_importer, withdraw_on_change
from ..menu import add_examples
from ..windows import Windows


def _advice(runs: ProjectRuns) -> str:
    """What to do after the latest run."""
    if not runs.all:
        return tr(
            "Start by importing your surveys, or an example. If you have sites and a table of "
            "visits already, go straight to Fit."
        )
    latest = runs.all[-1]
    if is_an_importer(latest.spec):
        return tr("Read the import's report. Then add covariates if you have any, and fit.")
    if latest.spec.group is ToolboxGroup.PREPARE:
        return tr("The next dialog opens with these layers filled in.")
    return tr("Choose a run to check it, or to try another model. Choose several to compare them.")


class Steps(QWidget):
    def __init__(self, runs: ProjectRuns, windows: Windows, engine: EngineKeeper) -> None:
        super().__init__()
        self._runs = runs
        self._windows = windows
        self._engine = engine
        specs = catalogue.algorithms()
        self._install = QPushButton(tr("Install the engine…"))
        self._install.clicked.connect(lambda: engine.ask_to_install())
        self._rebuild = QPushButton(tr("Rebuild the engine"))
        self._rebuild.clicked.connect(lambda: engine.rebuild())
        self._hint = QLabel()
        self._hint.setWordWrap(True)
        importing = self._button(
            tr("Import"), [one for one in specs.values() if is_an_importer(one)]
        )
        importing.menu().addSeparator()
        add_examples(importing.menu().addMenu(tr("A simulated example")), windows)
        fitting = [one for one in specs.values() if one.group is ToolboxGroup.FIT]
        self._steps = [
            importing,
            self._button(
                tr("Lattice"), [specs[n] for n in ("lattice", "cells_from_codes", "neighbours")]
            ),
            self._button(tr("Covariates"), [specs["covariates"]]),
            self._button(tr("Fit"), sorted(fitting, key=lambda one: one.id != "occupancy")),
        ]
        row = QHBoxLayout()
        for button in self._steps:
            row.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self._hint)
        column.addWidget(self._install)
        column.addWidget(self._rebuild)
        self.refresh()

    def _button(self, text: str, specs: list[type[Algorithm]]) -> QPushButton:
        button = QPushButton(text)
        if len(specs) == 1:
            button.setToolTip(tr(specs[0].paragraphs()[0]))
            button.clicked.connect(lambda: self._ask(specs[0]))
            return button
        menu = QMenu(button)
        menu.setToolTipsVisible(True)
        for spec in specs:
            action = menu.addAction(tr(spec.title), partial(self._ask, spec))
            action.setToolTip(tr(spec.paragraphs()[0]))
        button.setMenu(menu)
        return button

    def _ask(self, spec: type[Algorithm]) -> None:
        given = handed_on(self._runs.all, spec)
        withdraw_on_change(self._windows.ask(spec.id, given), given)

    def refresh(self) -> None:
        state = self._engine.state
        ready = state is State.READY
        self._install.setVisible(state is State.MISSING)
        self._rebuild.setVisible(state in (State.BROKEN, State.OUTDATED))
        for button in self._steps:
            button.setEnabled(ready)
        self._hint.setText(_advice(self._runs) if ready else self._engine.trouble())
