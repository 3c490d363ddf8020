"""The top of the panel: install the engine, and then import, lattice, covariates and fit."""

from __future__ import annotations

from functools import partial
from typing import Any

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
from ...core.spec.installing import InstallEngine
from ...processing.engine import location
from ...processing.runs.project_runs import ProjectRuns
from ...processing.translation import tr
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
    def __init__(self, runs: ProjectRuns, windows: Windows) -> None:
        super().__init__()
        self._runs = runs
        self._windows = windows
        specs = catalogue.algorithms()
        self._install = QPushButton(tr("Install the engine…"))
        self._install.clicked.connect(self._ask_to_install)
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

    def _ask_to_install(self) -> None:
        self._windows.ask(InstallEngine.id, {}).algorithmFinished.connect(self.refresh)

    def refresh(self, *_: Any) -> None:
        ready = location.is_ready()
        self._install.setVisible(not ready)
        for button in self._steps:
            button.setEnabled(ready)
        missing = tr(
            "OccuMap computes in an engine of its own, which is not installed yet. That takes a "
            "few minutes, and downloads about 250 MB."
        )
        self._hint.setText(_advice(self._runs) if ready else missing)
