"""The project's runs, the newest first. What was made from a fit is listed under it."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
)

from ...processing.runs.project_runs import ProjectRuns
from ...processing.runs.run import Run
from ...processing.translation import tr
from ..verdicts import check_of, convergence_of, criterion_of

_BAD = QColor("#d55e00")
_RUN_ID = Qt.ItemDataRole.UserRole


class RunList(QTreeWidget):
    def __init__(self, runs: ProjectRuns) -> None:
        super().__init__()
        self._runs = runs
        self._items: dict[str, QTreeWidgetItem] = {}
        self.setHeaderLabels([tr("Run"), tr("Converged"), tr("Check"), tr("Criterion")])
        self.headerItem().setToolTip(
            3, tr("Lower is better, but only among fits of the same surveys. Compare says more.")
        )
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setIndentation(12)
        self.setMinimumHeight(110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def _item(self, run: Run, parent: Run | None) -> QTreeWidgetItem:
        name = run.name.removeprefix(f"{parent.name}: ") if parent else run.name
        children = self._runs.children_of(run)
        verdicts = [convergence_of(run), check_of(run, children), criterion_of(run, self._runs)]
        item = QTreeWidgetItem([name, *(verdict.text for verdict in verdicts)])
        item.setData(0, _RUN_ID, run.id)
        lines = [run.name, tr(run.spec.title), run.date.replace("T", " ")]
        item.setToolTip(0, f"<qt>{'<br>'.join(map(escape, lines))}</qt>")
        for column, verdict in enumerate(verdicts, start=1):
            if verdict.is_bad:
                item.setForeground(column, _BAD)
        item.addChildren([self._item(child, run) for child in children])
        self._items[run.id] = item
        return item

    def refresh(self) -> None:
        chosen = self.chosen()
        self.blockSignals(True)
        self.clear()
        self._items = {}
        for run in reversed(self._runs.all):
            if self._runs.parent_of(run) is None:
                self.addTopLevelItem(self._item(run, None))
        for item in self._items.values():  # a name may use the whole row, if nothing follows it
            item.setFirstColumnSpanned(not any(map(item.text, range(1, self.columnCount()))))
        self.expandAll()
        self.blockSignals(False)
        self.choose(chosen)

    def chosen(self) -> list[Run]:
        """The oldest first."""
        ids = {item.data(0, _RUN_ID) for item in self.selectedItems()}
        return [run for run in self._runs.all if run.id in ids]

    def choose(self, runs: list[Run]) -> None:
        """Without the signal that the user's own choice sends."""
        self.blockSignals(True)
        self.clearSelection()
        for run in runs:
            self._items[run.id].setSelected(True)
            self.scrollToItem(self._items[run.id])
        self.blockSignals(False)
