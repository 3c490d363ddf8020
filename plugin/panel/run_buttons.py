"""What can be done with the chosen runs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QApplication, QGridLayout, QMenu, QPushButton, QWidget

from ...core.spec import catalogue
from ...core.spec.algorithm import Algorithm
from ...core.spec.common import Common
from ...core.spec.parameters import File
from ...processing.runs import groups
from ...processing.runs.project_runs import ProjectRuns
from ...processing.runs.run import Run
from ...processing.translation import tr
from ..remaking import Remaker, has_file
from ..scripts import as_python
from ..windows import Windows, open_file


class RunButtons(QWidget):
    def __init__(self, iface: Any, runs: ProjectRuns, windows: Windows, remaker: Remaker) -> None:
        super().__init__()
        self._iface = iface
        self._runs = runs
        self._windows = windows
        self._remaker = remaker
        self._chosen: list[Run] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._report = self._button(tr("Report"), tr("Open it in the browser."), self.open_report)
        self._uses = {
            "check": self._button(
                tr("Check"),
                tr("Test whether the fit could have produced its own surveys."),
                lambda: windows.run("check", self._given_fit()),
            ),
        }
        self._compare = self._button(
            tr("Compare"), tr("Rank two or more chosen fits of the same surveys."), self._rank
        )
        self._uses["predict"] = self._button(
            tr("Predict"),
            tr("Carry the fit to other places, or sum it within regions."),
            lambda: windows.ask("predict", self._given_fit()),
        )
        self._uses["forecast"] = self._button(
            tr("Forecast"),
            tr("Take a fit of several seasons forward."),
            lambda: windows.ask("forecast", self._given_fit()),
        )
        self._more = self._button(tr("More"), "", lambda: None)
        self._more.setMenu(QMenu(self))
        self._again = self._button(
            tr("Edit and run again"), tr("Open its dialog as it was. The run stays."), self._edit
        )
        self._copy = self._button(
            tr("Copy as Python"), tr("Copy a script that repeats the run."), self._copy_script
        )
        for column, button in enumerate((self._report, self._uses["check"], self._compare)):
            self._grid.addWidget(button, 0, 2 * column, 1, 2)
        for column, button in enumerate(
            (self._uses["predict"], self._uses["forecast"], self._more)
        ):
            self._grid.addWidget(button, 1, 2 * column, 1, 2)
        self._grid.addWidget(self._again, 2, 0, 1, 3)
        self._grid.addWidget(self._copy, 2, 3, 1, 3)

    def _button(self, text: str, tip: str, act: Callable[[], object]) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(tip)
        button.clicked.connect(lambda: act())
        return button

    def _fit(self) -> Run | None:
        """The chosen run, or the fit that it was made from."""
        if len(self._chosen) != 1:
            return None
        fit = self._runs.parent_of(self._chosen[0]) or self._chosen[0]
        return fit if fit.fit else None

    def _given_fit(self) -> dict[str, Any]:
        fit = self._fit()
        return {Common.FIT.name: fit.fit} if fit else {}

    def _chosen_fits(self) -> list[Run]:
        return [run for run in self._runs.fits() if run in self._chosen]

    def _has_report(self) -> bool:
        if len(self._chosen) != 1:
            return False
        return has_file(self._chosen[0], Common.REPORT.name) or bool(self._chosen[0].fit)

    def show_for(self, chosen: list[Run]) -> None:
        self._chosen = chosen
        fit = self._fit()
        self._report.setEnabled(self._has_report())
        for name, button in self._uses.items():
            button.setEnabled(fit is not None and fit.suits(catalogue.algorithms()[name]))
        self._compare.setEnabled(len(self._chosen_fits()) > 1)
        self._again.setEnabled(len(chosen) == 1)
        self._copy.setEnabled(len(chosen) == 1)
        self._more.setEnabled(bool(chosen))
        self._fill_menu(self._more.menu(), fit)

    def _fill_menu(self, menu: QMenu, fit: Run | None) -> None:
        menu.clear()
        for spec in catalogue.algorithms().values():
            takes_a_fit = isinstance(spec.parameters.get(Common.FIT.name), File)
            if fit and takes_a_fit and spec.id not in self._uses and fit.suits(spec):
                ask = partial(self._windows.ask, spec.id, self._given_fit())
                menu.addAction(tr(spec.title), ask)
        menu.addSeparator()
        if len(self._chosen) == 1 and self._chosen[0].folder:
            menu.addAction(tr("Open its folder"), partial(open_file, self._chosen[0].folder))
        menu.addAction(tr("Remove from the project (its files stay)"), self._remove)

    def open_report(self, *_: Any) -> None:
        if self._has_report():
            run = self._chosen[0]
            self._remaker.with_file(run, Common.REPORT.name, lambda: open_file(run.report))

    def _rank(self) -> None:
        self._windows.run("compare", {"FITS": [run.fit for run in self._chosen_fits()]})

    def _edit(self) -> None:
        run = self._chosen[0]
        parameters = run.parameters()
        if name := parameters.get(Algorithm.NAME.name):
            parameters[Algorithm.NAME.name] = self._runs.unused_name(name)
        self._windows.ask(run.algorithm, parameters)

    def _copy_script(self) -> None:
        QApplication.clipboard().setText(as_python(self._chosen[0]))
        self._iface.messageBar().pushInfo("OccuMap", tr("The script is on the clipboard."))

    def _remove(self) -> None:
        project = self._runs.project
        for run in list(self._chosen):
            project.removeMapLayers(
                [layer.id() for layer in groups.layers_of(run, project).values()]
            )
            group = groups.group_of(run, project)
            if group is not None and not group.children():
                group.parent().removeChildNode(group)
            self._runs.remove(run)
        self._iface.mapCanvas().refresh()
