"""The menu, the dialogs and the panel on simulated surveys. test_desktop.py has the desktop run
it."""

import os
import random
import shutil
import sys
from pathlib import Path

import processing
from processing.core.ProcessingResults import resultsList
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools.dataobjects import createContext
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProcessingModelAlgorithm,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtWidgets import QComboBox, QMessageBox, QPushButton, QToolButton
from seeing import group_named, on_show, ticked

CAMERAS = "Camera records to density"
REGISTRY = QgsApplication.processingRegistry()


def menus():
    return [one.menu() for one in utils.iface.pluginMenu().actions() if one.text() == "OccuMap"]


def algorithms():
    return REGISTRY.providerById("occumap").algorithms()


def without_an_engine(user, folder):
    engine = os.environ["OCCUMAP_ENGINE"]
    os.environ["OCCUMAP_ENGINE"] = str(folder / "no engine")
    buttons = user.iface.mainWindow().findChildren(QToolButton)
    (button,) = (one for one in buttons if one.defaultAction() is user.desktop.button)
    assert not user.panel.isVisible()
    button.click()
    user.pause()
    assert not user.button("Fit").isEnabled()
    dialog = user.press("Install the engine…")
    os.environ["OCCUMAP_ENGINE"] = engine
    dialog.algorithmFinished.emit(True, {})
    dialog.close()
    assert user.button("Fit").isEnabled() and not user.button("Install the engine…").isVisible()


def an_engine_whose_python_has_gone(user, folder):
    """It borrows the real engine's libraries and kernels."""
    home = os.environ["OCCUMAP_ENGINE"]
    (real,) = Path(home).glob("python-*")
    copy = folder / "engine" / real.name
    (copy / "bin").mkdir(parents=True)
    (copy / "bin/python").symlink_to(folder / "gone")
    (copy / "lib").symlink_to(real / "lib")
    (copy.parent / "cache").symlink_to(real.parent / "cache")
    for name in ("pyvenv.cfg", "ready"):
        shutil.copy(real / name, copy)
    os.environ["OCCUMAP_ENGINE"] = str(copy.parent)

    utils.reloadPlugin("occumap")
    user.desktop.button.trigger()
    user.pause()
    assert user.button("Rebuild the engine").isVisible() and not user.button("Fit").isEnabled()
    message = user.iface.messageBar().currentItem()
    assert "no longer starts" in message.text()
    message.findChild(QPushButton).click()
    user.wait_until(user.button("Fit").isEnabled)
    assert not user.button("Rebuild the engine").isVisible()

    def agree():
        question = QgsApplication.activeModalWidget()
        question.button(QMessageBox.StandardButton.Yes).click()

    QTimer.singleShot(0, agree)
    user.pick(menus()[0], "Remove the engine…")
    assert not copy.exists() and user.button("Install the engine…").isVisible()
    os.environ["OCCUMAP_ENGINE"] = home


def without_the_model_builder(user, models):
    """As in a later QGIS."""
    builder = "processing.modeler.ModelerDialog"
    module, sys.modules[builder] = sys.modules[builder], None
    user.pick(models, CAMERAS)
    sys.modules[builder] = module
    said = user.iface.messageBar().currentItem().text()
    copy = QgsProcessingModelAlgorithm()
    assert copy.fromFile(said.removeprefix("Open ").partition(" from Processing")[0])
    assert copy.name() == CAMERAS


def a_workflow_is_a_run(user):
    run = user.run(user.pick(menus()[0], "Try a simulated example", CAMERAS))
    assert [row[:2] for row in user.listed()] == [["leopard", "Yes"]]
    assert ticked(group_named(user, "leopard")) == ["Detectors", "Centres"]
    assert [(entry.name, entry.filename) for entry in resultsList.getResults()] == [
        ("leopard", run.report)
    ]
    second = user.run(user.press("Edit and run again"))
    assert second.values["CRITERION"] == run.values["CRITERION"]
    assert len(on_show(user)) == 1
    return run, second


def no_dialog_opens_on_a_guess(user):
    """The project has layers by now, any of which QGIS would offer first."""
    (photos,) = user.project.mapLayersByName("simulated_photos")
    for algorithm in algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        assert Path(QUrl(algorithm.helpUrl()).toLocalFile()).exists()
        kinds = {one.name(): one.type() for one in algorithm.parameterDefinitions()}
        layers = [name for name in kinds if kinds[name] == "source"]
        assert not any(user.value(dialog, name) for name in layers), algorithm.id()
        for name in layers:
            user.fill(dialog, **{name: photos})
        fields = [name for name in kinds if kinds[name] == "field"]
        assert not any(user.value(dialog, name) for name in fields), algorithm.id()
        dialog.close()


def dialogs_offer_the_runs(user, first, second):
    def offered(algorithm):
        files = user.widget(processing.createAlgorithmDialog(f"occumap:{algorithm}"), "FIT")
        box = files.findChild(QComboBox)
        return files, box, [box.itemText(index) for index in range(1, box.count())]

    files, box, names = offered("predict")
    assert names == ["leopard 2", "leopard"]
    box.activated.emit(2)
    assert files.filePath() == first.fit
    assert offered("forecast")[2] == []
    dialog = processing.createAlgorithmDialog("occumap:compare", {"FITS": [first.fit]})
    user.widget(dialog, "FITS").list.item(0).setCheckState(Qt.CheckState.Checked)
    assert user.value(dialog, "FITS") == [second.fit, first.fit]


def a_legend_follows_its_band(user, run):
    layer = user.project.addMapLayer(QgsRasterLayer(run.files["DENSITY"], "by hand"))
    user.pause()
    assert user.legend(layer)[0] == "Density (animals per km²)"
    assert user.project.layerTreeRoot().findLayer(layer.id()).parent().parent() is None
    renderer = layer.renderer().clone()
    renderer.setBand(4)
    layer.setRenderer(renderer)
    user.pause()
    assert user.legend(layer)[0] == "Density (animals per km²): upper"


def a_batch_with_reports(user, folder):
    dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("occumap:survey_effort"))
    panel = dialog.mainWidget()
    reports = [str(folder / f"batch_{budget}.html") for budget in (300, 600)]
    for row, budget in enumerate((300, 600)):
        if row >= panel.batchRowCount():
            panel.addRow()
        for name, value in {"BUDGET": budget, "SIMULATIONS": 10}.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, createContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["REPORT"])
        cell.setValue(reports[row])
    dialog.show()
    dialog.runAlgorithm()
    user.wait_until(lambda: set(reports) <= {one.filename for one in resultsList.getResults()})
    assert not any(entry.name.startswith("Report") for entry in resultsList.getResults())


def removing_a_run(user, run):
    user.choose(run.name)
    user.press("More", "Remove from the project (its files stay)")
    assert group_named(user, run.name) is None and Path(run.fit).exists()
    assert [row[0] for row in user.listed()] == ["leopard"]


def reloading(user):
    count = len(algorithms())
    utils.reloadPlugin("occumap")
    user.pause()
    assert (len(menus()), len(algorithms())) == (1, count)
    assert [row[0] for row in user.listed()] == ["leopard"]
    utils.unloadPlugin("occumap")
    assert not menus() and REGISTRY.providerById("occumap") is None
    assert not [name for name in sys.modules if name.startswith("occumap.core")]
    user.iface.newProject(False)


def a_community_is_shown_by_species(user, folder):
    """The species have numbers for names, which must not pass for seasons."""
    user.open_panel()
    dice = random.Random(1)
    cards = [f"{28 + k % 6 / 9:.3f},{-26 - k // 6 % 6 / 9:.3f}," for k in range(108)]
    rows = [card + ",".join(str(int(dice.random() < 0.2)) for _ in range(5)) for card in cards]
    (folder / "five.csv").write_text("\n".join(["longitude,latitude,11,12,13,14,15", *rows]))
    user.run(
        user.press("Fit", "Occupancy of a whole community"),
        VISITS=user.drop(folder / "five.csv"),
        SPECIES_FIELDS=["11", "12", "13", "14", "15"],
        GROUP_SPECIES="12, 13",
        CHAINS=1,
        DRAWS=50,
        NAME="five",
    )
    assert on_show(user) == ["Richness (number of species)"]
    chooser = user.panel.switch.species
    assert not chooser.isVisible()
    user.switch_to("Occupancy of each species")
    assert on_show(user) == ["Occupancy (ψ), 11"] and not user.panel.switch.season.isVisible()
    chooser.activated.emit(chooser.findText("14"))
    assert on_show(user) == ["Occupancy (ψ), 14"]
    user.press("Uncertainty")
    user.wait_until(lambda: on_show(user) == ["Uncertainty of occupancy (SD), 14"])
    user.photograph(folder / "community_desktop.png")
    user.switch_to("Richness of each group")
    assert on_show(user) == ["Uncertainty of richness (SD, number of species), group"]
    told = user.click_on(QgsPointXY(28, -26), QgsCoordinateReferenceSystem("EPSG:4326"))
    assert "Visits: 3" in told and "Richness (number of species): " in told


def everything(user, folder):
    without_an_engine(user, folder)
    first, second = a_workflow_is_a_run(user)
    no_dialog_opens_on_a_guess(user)
    dialogs_offer_the_runs(user, first, second)
    a_legend_follows_its_band(user, first)
    a_batch_with_reports(user, folder)
    removing_a_run(user, second)
    models = menus()[0].actions()[2].menu()
    builders = [user.pick(models, action.text()) for action in models.actions()]
    assert [len(builder.model().childAlgorithms()) for builder in builders] == [3, 2, 1, 2, 2]
    without_the_model_builder(user, models)
    an_engine_whose_python_has_gone(user, folder)
    reloading(user)
