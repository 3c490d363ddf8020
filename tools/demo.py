"""From habitat layers and cards to an occupancy map, through QGIS, on a simulated atlas.

It also writes the other workflows' examples, which the manual's commands use.

Usage: tools/qgis-python tools/demo.py FOLDER
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from headless import start_qgis
from occumap.plugin.examples import EAST, EXAMPLES, NORTH, SOUTH, WEST
from occumap.plugin.layout import new_layout
from occumap.processing.runs.run import Run
from qgis.core import (
    QgsLayoutExporter,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def _save_picture(project: Any, occupancy: Any, path: Path) -> None:
    run = Run("occupancy", "A simulated bird, from simulated atlas cards")
    layout = new_layout(project, run, [occupancy], warning="")
    QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 130).save(str(path))


def main(folder: Path) -> None:
    run = start_qgis()
    folder.mkdir(exist_ok=True)
    for write_example in EXAMPLES.values():
        write_example(folder)

    def at(name: str) -> str:
        return str(folder / name)

    extent = f"{WEST},{EAST},{SOUTH},{NORTH} [EPSG:4326]"
    lattice = run("occumap:lattice", EXTENT=extent, SHAPE=0, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    sites = run(
        "occumap:covariates", SITES=lattice, RASTERS=[at("rain.asc")],
        DISTANCE_TO=[at("river.geojson")], OUTPUT=at("pentads.gpkg"),
    )["OUTPUT"]  # fmt: skip
    links = run("occumap:neighbours", SITES=sites, OUTPUT=at("neighbours.gpkg"))["OUTPUT"]
    fit = run(
        "occumap:occupancy",
        SITES=sites,
        SITE_ID="cell_id",
        NEIGHBOURS=links,
        VISITS=at("simulated_cards.csv"),
        VISIT_SITE="pentad",
        DETECTED="simulated_bird",
        OCCUPANCY_FIELDS=["rain_mean", "river_distance_km"],
        DETECTION_FORMULA="log(hours)",
        OUTPUT=at("sites.gpkg"),
        OCCUPANCY=at("occupancy.tif"),
        SPATIAL_EFFECT=at("spatial_effect.tif"),
        ESTIMATES=at("estimates.csv"),
        REPORT=at("report.html"),
        FIT=at("fit.nc"),
    )

    project = QgsProject.instance()
    project.setTitle("OccuMap demo (simulated data)")
    occupancy = QgsRasterLayer(fit["OCCUPANCY"], "Occupancy (simulated)")
    river = QgsVectorLayer(at("river.geojson"), "River (simulated)")
    river.renderer().symbol().setColor(QColor("white"))
    river.renderer().symbol().setWidth(0.6)
    hidden = [
        QgsVectorLayer(links, "Neighbours"),
        QgsVectorLayer(fit["OUTPUT"], "Pentads with occupancy (simulated)"),
        QgsRasterLayer(fit["SPATIAL_EFFECT"], "Spatial effect (simulated)"),
    ]
    project.setCrs(occupancy.crs())
    for layer in [*hidden, occupancy, river]:
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer).setItemVisibilityChecked(layer not in hidden)
    view = QgsReferencedRectangle(occupancy.extent().buffered(0.1), occupancy.crs())
    project.viewSettings().setDefaultViewExtent(view)
    project.write(at("demo.qgz"))
    _save_picture(project, occupancy, folder / "map.png")
    project.clear()
    print(f"Open {at('demo.qgz')} in QGIS, and see {at('map.png')} and {at('report.html')}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
