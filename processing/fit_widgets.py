"""The project's runs, offered in a dialog that takes saved fits."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..core.spec.algorithm import Algorithm
from ..core.spec.common import FIT_FILES
from .runs.project_runs import ProjectRuns
from .translation import tr

_LETTERS_WIDE = 18
_PATH = Qt.ItemDataRole.UserRole


def _offered(runs: ProjectRuns, spec: type[Algorithm]) -> dict[Path, str]:
    """The runs' names by their fits' files, the newest first."""
    names = {Path(run.fit): run.name for run in runs.fits() if run.fit and run.suits(spec)}
    return dict(reversed(names.items()))


class FitBox(QComboBox):
    """It sits before QGIS's box for the file, and each follows the other."""

    def __init__(self, runs: ProjectRuns, spec: type[Algorithm], file_box: Any) -> None:
        super().__init__()
        self._runs = runs
        self._spec = spec
        self._file_box = file_box
        self.setMinimumContentsLength(_LETTERS_WIDE)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setToolTip(tr("The fits of this project. For any other, choose its file."))
        self.activated.connect(self._choose)
        file_box.fileChanged.connect(self._refresh)
        runs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self, *_: Any) -> None:
        self.clear()
        self.addItem(tr("Choose a run or a file"), "")
        for path, name in _offered(self._runs, self._spec).items():
            self.addItem(name, str(path))
            if path == Path(self._file_box.filePath()):
                self.setCurrentIndex(self.count() - 1)

    def _choose(self, index: int) -> None:
        self._file_box.setFilePath(self.itemData(index))


class FitList(QWidget):
    """Runs and files to tick.

    It takes the place of QGIS's widget for several files, and of that widget's wrapper. Those would
    open each fit as a map layer, for writing, and keep it locked.
    """

    def __init__(self, runs: ProjectRuns, spec: type[Algorithm]) -> None:
        super().__init__()
        self._runs = runs
        self._spec = spec
        self.list = QListWidget()
        add = QPushButton(tr("Add other fits…"))
        add.clicked.connect(self._add_files)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.list)
        column.addWidget(add, alignment=Qt.AlignmentFlag.AlignRight)
        runs.changed.connect(self.refresh)
        self.refresh()

    def _add_files(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Saved fits"), "", FIT_FILES)
        self.setParameterValue([*self.parameterValue(), *paths])

    def refresh(self) -> None:
        self.setParameterValue(self.parameterValue())

    def wrappedWidget(self) -> QWidget:
        return self

    def parameterValue(self) -> list[str]:
        items = [self.list.item(row) for row in range(self.list.count())]
        return [item.data(_PATH) for item in items if item.checkState() == Qt.CheckState.Checked]

    def setParameterValue(self, value: Any, context: Any = None) -> None:
        ticked = [Path(path) for path in ([value] if isinstance(value, str) else value or [])]
        names = _offered(self._runs, self._spec)
        names |= {path: str(path) for path in ticked if path not in names}
        self.list.clear()
        for path, name in names.items():
            item = QListWidgetItem(name, self.list)
            item.setData(_PATH, str(path))
            item.setCheckState(Qt.CheckState.Checked if path in ticked else Qt.CheckState.Unchecked)
