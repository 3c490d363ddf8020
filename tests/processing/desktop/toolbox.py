"""What test_desktop.py has the QGIS desktop run. It writes what it sees to $FINDINGS."""

import json
import os
import sys
import traceback
from pathlib import Path

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer

FOLDER = Path(os.environ["FINDINGS"]).parent


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def menus():
    return [a.menu() for a in utils.iface.pluginMenu().actions() if a.text() == "OccuMap"]


def click(submenu, item):
    menus()[0].actions()[submenu].menu().actions()[item].trigger()
    return utils.plugins["occumap"].menu.windows[-1]


def an_example():
    dialog, layers = click(0, 3), QgsProject.instance().mapLayersByName
    dialog.runAlgorithm()
    for _ in range(600):
        pause(200)
        if layers("Density"):
            break
    dialog.hide()
    return [type(layer.renderer()).__name__ for layer in layers("Density")]


def a_batch(registry):
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("occumap:lattice"))
    panel = dialog.mainWidget()
    for row, area in enumerate((100, 400)):
        if row >= panel.batchRowCount():
            panel.addRow()
        values = {"EXTENT": "28,29,-26,-25 [EPSG:4326]", "SHAPE": 3, "CELL_AREA": area}
        for name, value in values.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(
                value,
                panel.context()
                if hasattr(panel, "context")
                else processing.tools.dataobjects.createContext(),
            )
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(FOLDER / f"batch_{area}.gpkg")
        )
    dialog.runAlgorithm()
    for _ in range(300):
        pause(100)
        if (FOLDER / "batch_400.gpkg").exists():
            break
    return sorted(path.name for path in FOLDER.glob("batch_*.gpkg"))


def look():
    registry, found = QgsApplication.processingRegistry(), {}
    ids = [algorithm.id() for algorithm in registry.providerById("occumap").algorithms()]
    dialogs = [processing.createAlgorithmDialog(name) for name in ids]
    found["dialogs"] = [len(ids), sum(dialog.mainWidget() is not None for dialog in dialogs)]
    found["example"], found["batch"] = an_example(), a_batch(registry)
    found["steps"] = [len(click(1, k).model().childAlgorithms()) for k in range(4)]
    utils.reloadPlugin("occumap")
    found["reloaded"] = [len(menus()), len(registry.providerById("occumap").algorithms())]
    utils.unloadPlugin("occumap")
    found["unloaded"] = [len(menus()), registry.providerById("occumap") is None]
    found["stale"] = [name for name in sys.modules if name.startswith("occumap.core")]
    return found


def main():
    try:
        found = look()
    except Exception:
        found = {"error": traceback.format_exc()}
    Path(os.environ["FINDINGS"]).write_text(json.dumps(found))
    os._exit(0)


QTimer.singleShot(500, main)
