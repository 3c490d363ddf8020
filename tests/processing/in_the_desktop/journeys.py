"""Three real surveys, from their files to a figure. test_desktop.py has the desktop run these."""

import json
import os
from pathlib import Path

from qgis.core import QgsPointXY, QgsVectorLayer
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QApplication
from seeing import group_named, layout_legend, on_show, ticked

DATA = Path(os.environ["OCCUMAP_DATA"])


def compare(user, *names):
    user.choose(*names)
    run = user.wait_for(user.press("Compare"))
    assert {row["fit"] for row in QgsVectorLayer(run.files["OUTPUT"]).getFeatures()} == set(names)
    user.press("Report")
    assert user.opened[-1] == run.report
    return run.values["BEST"]


def check(user, name):
    user.choose(name)
    run = user.wait_for(user.press("Check"))
    verdict = "Passed" if run.values["PASSED"] else "Failed"
    rows = user.listed()
    place = [row[0] for row in rows].index(name)
    assert (rows[place][2], rows[place + 1]) == (verdict, ["  Check a fit", "", verdict, ""])


def figure(user, folder, name):
    """The lines of its legend."""
    picture = folder / f"{name}.png"
    layout = user.print_layout(picture)
    assert layout.itemById("title").text() == name
    assert "OccuMap" in layout.itemById("credit").text()
    assert layout.itemById("scale bar").unitLabel() == "km"
    image = QImage(str(picture))
    colours = {image.pixel(x, y) for x in range(100, 650, 7) for y in range(100, 450, 7)}
    assert len(colours) > 30
    return layout_legend(layout)


def grebe(user, folder):
    pentads = user.drop(DATA / "atlas_highveld/pentads.gpkg")
    cards = user.drop(DATA / "atlas_highveld/cards.csv")
    user.run(
        user.press("Import", "Import atlas cards"),
        INPUT=cards,
        SPECIES="little_grebe",
        AREA=pentads,
    )
    rain = user.drop(DATA / "atlas_south_africa/prcp_mean_2016_2019.tif")
    user.run(user.press("Covariates"), RASTERS=[rain.id()])

    dialog = user.press("Fit", "Occupancy from repeat visits")
    assert user.value(dialog, "DETECTED") == "detected"
    assert user.value(dialog, "OCCUPANCY_FIELDS") == ["prcp_mean_2016_2019_mean"]
    first = user.run(dialog)
    assert user.listed()[0][:2] == ["little_grebe", "Yes"]
    assert user.listed()[0][3] == f"WAIC {first.values['CRITERION']:,.1f}"
    assert on_show(user) == ["Occupancy (ψ)"]
    check(user, "little_grebe")

    user.choose("little_grebe")
    user.run(user.press("Edit and run again"), SPATIAL="None")
    assert compare(user, "little_grebe", "little_grebe 2") == "little_grebe"

    user.choose("little_grebe")
    assert not user.button("Forecast").isEnabled()
    rows = [card for card in cards.getFeatures() if card["pentad"] == "2600_2800"]
    found = sum(int(card["little_grebe"]) for card in rows)
    told = user.click_on(QgsPointXY(28.04, -26.04), pentads.crs())
    assert f"Site 2600_2800\nVisits: {len(rows)}; with a detection: {found}\n" in told
    assert "95% interval" in told
    user.press("Uncertainty")
    assert on_show(user) == ["Uncertainty of occupancy (SD)"]
    user.switch_to("Occupancy with its uncertainty")
    assert on_show(user) == ["Occupancy with its uncertainty"]
    user.switch_to("Occupancy")
    assert figure(user, folder, "little_grebe")[0] == "Occupancy (ψ)"


def wolves(user, folder):
    cells = user.drop(DATA / "wolves_alps/cells.gpkg")
    visits = user.drop(DATA / "wolves_alps/visits.csv")
    user.run(
        user.press("Fit", "Range shifts over seasons"),
        SITES=cells,
        SITE_ID="cell",
        VISITS=visits,
        DETECTED="wolf",
        SEASON="winter",
        DETECTION_FORMULA="log_effort",
        SPATIAL="None",
    )
    assert user.listed()[0][:2] == ["wolf", "Yes"]
    assert on_show(user) == ["Occurrence, 2020"]
    check(user, "wolf")

    user.choose("wolf")
    user.run(user.press("Edit and run again"), DISPERSAL="None", NAME="wolf without dispersal")
    assert compare(user, "wolf", "wolf without dispersal") == "wolf"
    assert user.listed()[2][0] == "wolf" and user.listed()[2][3].startswith("LOOIC ")

    user.choose("wolf")
    user.run(user.press("Forecast"))
    assert on_show(user) == ["Occupancy (ψ), 2025"]
    user.choose("wolf")
    user.panel.switch.season.setValue(3)
    user.press("Uncertainty")
    assert on_show(user) == ["Uncertainty of occurrence (SD), 2015"]
    user.press("Estimate")
    rows = [visit for visit in visits.getFeatures() if visit["wolf"] == "1"]
    cell = next(cells.getFeatures(f"cell = {rows[0]['cell']}"))
    told = user.click_on(cell.geometry().centroid().asPoint(), cells.crs())
    assert f"Site {cell['cell']}\n" in told and "Occupancy (ψ), 2020: " in told
    assert figure(user, folder, "wolf")[0] == "Occurrence, 2015"


def jaguars(user, folder):
    user.run(
        user.press("Import", "Import captures"),
        TRAP_FILE=DATA / "jaguars_belize/detectors.csv",
        CAPTURE_FILE=DATA / "jaguars_belize/captures.csv",
        CRS="EPSG:32616",
    )
    dialog = user.press("Fit", "Density from captures")
    assert user.value(dialog, "DURATION") == 2160
    first = user.run(dialog, NAME="jaguar")
    assert "OUTAGES" in first.inputs
    (others,) = user.project.mapLayersByName("cells")
    dialog = user.fill(user.press("Fit", "Density from captures"), DETECTORS=others)
    assert not (user.value(dialog, "OUTAGES") or user.value(dialog, "DURATION"))
    dialog.close()
    assert on_show(user) == ["Activity centres of detected animals (per km²)"]
    assert [layer.name() for layer in user.iface.mapCanvas().layers()[:2]] == ticked(
        group_named(user, "jaguar")
    )
    check(user, "jaguar")

    user.choose("jaguar")
    user.run(user.press("Edit and run again"), HAZARD="Cosine")
    assert compare(user, "jaguar", "jaguar 2") == "jaguar 2"

    user.choose("jaguar")
    density = user.project.mapLayer(first.layers["DENSITY"])
    assert user.legend(density)[1].endswith(" everywhere")
    detectors = user.project.mapLayer(first.layers["DETECTOR_COUNTS"])
    detector = next(detectors.getFeatures())
    told = user.click_on(detector.geometry().asPoint(), detectors.crs())
    assert "Density (animals per km²): " in told and f"captures: {detector['captures']}" in told
    assert "No captures" in figure(user, folder, "jaguar")


def state(user):
    layers = user.project.layerTreeRoot().findLayers()
    return {
        "runs": user.listed(),
        "layers": [[node.name(), node.isVisible(), node.layer().isValid()] for node in layers],
        "on show": on_show(user),
        "layouts": sorted(layout.name() for layout in user.project.layoutManager().layouts()),
    }


def from_files_to_figures(user, folder):
    """The project is first saved half way, so both the runs before and after must be kept."""
    (folder / "study").mkdir()
    user.open_panel()
    grebe(user, folder)
    user.photograph(folder / "grebe_desktop.png")
    assert user.project.write(str(folder / "study" / "study.qgz"))
    wolves(user, folder)
    user.photograph(folder / "wolves_desktop.png")
    jaguars(user, folder)
    user.photograph(folder / "jaguars_desktop.png")
    assert user.project.write()
    (folder / "state.json").write_text(json.dumps(state(user)))


def on_another_day(user, folder):
    """QGIS's temporary files are gone, and the project's folder has another name."""
    user.open_panel()
    assert user.iface.addProject(str(folder / "moved" / "study.qgz"))
    user.pause(300)
    assert state(user) == json.loads((folder / "state.json").read_text())
    assert all(valid for *_, valid in state(user)["layers"])
    for run in user.runs:
        assert all(Path(path).is_relative_to(folder / "moved") for path in run.files.values())
        assert all(Path(path).exists() for path in run.files.values())

    user.choose("wolf")
    user.switch_to("Extinction by step")
    assert on_show(user) == ["Extinction (ε), 2014-2015"]
    user.choose("jaguar")
    user.press("Copy as Python")
    script = {}
    exec(QApplication.clipboard().text(), script)
    (first,) = (run for run in user.runs if run.name == "jaguar")
    assert script["results"]["CRITERION"] == first.values["CRITERION"]
    assert user.listed()[0][0] == "jaguar 3"
