from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.spec import catalogue
from ..core.spec.installing import InstallEngine
from .algorithm import SpecAlgorithm
from .engine.location import ROOT
from .install_engine import Installer
from .workflow import Workflow


class OccuMapProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "occumap"

    def name(self) -> str:
        return "OccuMap"

    def svgIconPath(self) -> str:
        return str(ROOT / "resources" / "icon.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "fgb", "csv", "xlsx", "ods"]

    def supportedOutputTableExtensions(self) -> list[str]:
        return ["gpkg", "csv", "xlsx", "ods"]

    def loadAlgorithms(self) -> None:
        for spec in catalogue.algorithms().values():
            self.addAlgorithm(SpecAlgorithm(spec))
        self.addAlgorithm(Installer(InstallEngine))
        if QgsApplication.processingRegistry().providerById(self.id()) is not None:
            for path in sorted((ROOT / "resources" / "workflows").glob("*.model3")):
                workflow = Workflow(path)
                if workflow.is_loaded:
                    self.addAlgorithm(workflow)
