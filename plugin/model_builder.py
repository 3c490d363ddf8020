"""Open one of the plugin's workflows in QGIS's model builder."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingModelAlgorithm, QgsProject

from ..processing.runs.folders import file_name, new_folder, results_folder
from ..processing.translation import tr
from .windows import Windows


def _builder_of(model: Any) -> Any:
    """None if this QGIS lets no plugin open it. QGIS 4 is moving the window from Python to C++."""
    try:
        from processing.modeler.ModelerDialog import ModelerDialog
    except ImportError:
        pass
    else:
        return ModelerDialog.create(model)
    try:
        from qgis.gui import QgsModelDesignerDialog

        builder = QgsModelDesignerDialog()
    except (ImportError, TypeError):  # it is hidden, or abstract
        return None
    builder.setModel(model)
    return builder


def _offer_a_copy(iface: Any, model: Any) -> None:
    name = file_name(model.name())
    path = new_folder(results_folder(QgsProject.instance()), name) / f"{name}.model3"
    if model.toFile(str(path)):
        text = tr("Open {path} from Processing ▸ Model Designer.")
    else:
        text = tr("{path} cannot be written.")
    message = escape(text.format(path=path))
    iface.messageBar().pushMessage("OccuMap", message, Qgis.MessageLevel.Info, 0)


def edit_workflow(iface: Any, windows: Windows, name: str) -> None:
    workflow = QgsApplication.processingRegistry().algorithmById(f"occumap:{name}")
    model = QgsProcessingModelAlgorithm()
    model.fromFile(workflow.sourceFilePath())
    model.setSourceFilePath("")  # so that Save asks where, rather than change the plugin
    builder = _builder_of(model)
    if builder is None:
        _offer_a_copy(iface, model)
    else:
        windows.show(builder)
