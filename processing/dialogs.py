"""QGIS's own dialog for an algorithm, opening on no guess and offering the project's runs."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.gui import QgsCheckableComboBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox

from ..core.spec.algorithm import Algorithm
from ..core.spec.common import Common
from ..core.spec.parameters import File
from .runs.project_runs import ProjectRuns
from .runs.recording import RECORDER
from .runs.run import Run
from .translation import tr

_FIT_PARAMETERS = (Common.FIT.name, "FITS")
_LETTERS_WIDE = 22
_Offered = Callable[[], list[Run]]


def _open_empty(widget: Any) -> None:
    """QGIS would open on the first layer and its first field, which are easy to run by mistake."""
    if isinstance(widget, QgsFieldComboBox):
        widget.setAllowEmptyFieldName(True)
        widget.setCurrentIndex(0)
    elif layers := widget.findChild(QgsMapLayerComboBox):
        layers.setAllowEmptyLayer(True)
        layers.setCurrentIndex(0)


def _paths(wrapper: Any) -> list[Path]:
    value = wrapper.parameterValue() or []
    return [Path(path) for path in (value if isinstance(value, list) else [value])]


class FitBox(QComboBox):
    """The project's fits, before the box that holds the file."""

    def __init__(self, wrapper: Any, context: Any, offered: _Offered) -> None:
        super().__init__()
        self._wrapper = wrapper
        self._context = context
        self._offered = offered
        self.activated.connect(self._choose)

    def refresh(self, *_: Any) -> None:
        self.clear()
        self.addItem(tr("Choose a run, or a file"), "")
        for run in self._offered():
            self.addItem(run.name, run.fit)
            if Path(run.fit or "") in _paths(self._wrapper):
                self.setCurrentIndex(self.count() - 1)

    def _choose(self, index: int) -> None:
        self._wrapper.setParameterValue(self.itemData(index), self._context)


class FitsBox(QgsCheckableComboBox):
    """The same where several fits are taken. Files that were chosen by hand stay chosen."""

    def __init__(self, wrapper: Any, context: Any, offered: _Offered) -> None:
        super().__init__()
        self._wrapper = wrapper
        self._context = context
        self._offered = offered
        self._busy = False
        self.setDefaultText(tr("Tick runs, or choose files"))
        self.checkedItemsChanged.connect(self._choose)

    def refresh(self, *_: Any) -> None:
        if self._busy:
            return
        self._busy = True
        chosen = _paths(self._wrapper)
        self.clear()
        for run in self._offered():
            self.addItem(run.name, run.fit)
            ticked = Path(run.fit or "") in chosen
            state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            self.setItemCheckState(self.count() - 1, state)
        self._busy = False

    def _choose(self, *_: Any) -> None:
        if self._busy:
            return
        self._busy = True
        listed = [Path(self.itemData(index)) for index in range(self.count())]
        others = [str(path) for path in _paths(self._wrapper) if path not in listed]
        self._wrapper.setParameterValue([*self.checkedItemsData(), *others], self._context)
        self._busy = False


def _offer_runs(panel: Any, spec: type[Algorithm], runs: ProjectRuns) -> None:
    def offered() -> list[Run]:
        return [run for run in reversed(runs.fits()) if run.suits(spec)]

    for name in _FIT_PARAMETERS:
        parameter = spec.parameters.get(name)
        if not isinstance(parameter, File):
            continue
        wrapper = panel.wrappers[name]
        box = (FitsBox if parameter.several else FitBox)(wrapper, panel.processing_context, offered)
        box.setMinimumContentsLength(_LETTERS_WIDE)
        box.setToolTip(tr("The fits of this project. For any other, choose its file."))
        wrapper.wrappedWidget().layout().insertWidget(0, box)
        wrapper.widgetValueHasChanged.connect(box.refresh)
        runs.changed.connect(box.refresh)
        box.refresh()


def dialog_for(algorithm: Any, parent: Any) -> Any:
    """None, which gives the plain dialog, on a QGIS that builds its dialogs in another way."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm, parent=parent)
    panel = dialog.mainWidget()
    for definition in algorithm.parameterDefinitions():
        if definition.type() in ("source", "field") and definition.defaultValue() is None:
            _open_empty(panel.wrappers[definition.name()].wrappedWidget())
    if RECORDER.runs is not None and hasattr(algorithm, "spec"):
        _offer_runs(panel, algorithm.spec, RECORDER.runs)
    return dialog
