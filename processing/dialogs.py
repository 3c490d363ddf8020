"""QGIS's own dialog for an algorithm, opening on no guess and offering the project's runs."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QWidget

from ..core.spec.algorithm import Algorithm
from ..core.spec.common import Common
from ..core.spec.parameters import File
from .fit_widgets import FitBox, FitList
from .runs.project_runs import ProjectRuns
from .runs.recording import RECORDER

_FIT_PARAMETERS = (Common.FIT.name, "FITS")


def widget_within(widget: Any, kind: type) -> Any:
    """The widget itself or a child, of one of QGIS's own classes. PyQt may know it only as Qt's."""
    for one in (widget, *widget.findChildren(QWidget)):
        if one.inherits(kind.__name__):
            return sip.cast(one, kind)
    return None


def _open_empty(widget: Any) -> None:
    """QGIS would open on the first layer and its first field, which are easy to run by mistake."""
    if (fields := widget_within(widget, QgsFieldComboBox)) is not None:
        fields.setAllowEmptyFieldName(True)
        fields.setCurrentIndex(0)
    if (layers := widget_within(widget, QgsMapLayerComboBox)) is not None:
        layers.setAllowEmptyLayer(True)
        layers.setCurrentIndex(0)


def _offer_runs(panel: Any, spec: type[Algorithm], runs: ProjectRuns) -> None:
    for name in _FIT_PARAMETERS:
        parameter = spec.parameters.get(name)
        if not isinstance(parameter, File):
            continue
        wrapper = panel.wrappers[name]
        own = wrapper.wrappedWidget()
        if parameter.several:
            panel.wrappers[name] = FitList(runs, spec)
            panel.wrappers[name].setToolTip(own.toolTip())
            own.parentWidget().layout().replaceWidget(own, panel.wrappers[name])
            own.hide()
        else:
            own.layout().insertWidget(0, FitBox(runs, spec, widget_within(own, QgsFileWidget)))


def dialog_for(algorithm: Any, parent: Any) -> Any:
    """None, which gives the plain dialog, on a QGIS that builds its dialogs in another way."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm, parent=parent)
    panel = dialog.mainWidget()
    for definition in algorithm.parameterDefinitions():
        if definition.type() in ("source", "field") and not definition.defaultValue():
            _open_empty(panel.wrappers[definition.name()].wrappedWidget())
    if RECORDER.runs is not None and hasattr(algorithm, "spec"):
        _offer_runs(panel, algorithm.spec, RECORDER.runs)
    return dialog
