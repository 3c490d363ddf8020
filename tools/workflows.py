"""Write the ready-made models in resources/workflows.

Run it on the oldest QGIS that is supported: later ones open its files, but not the reverse.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from headless import start_qgis
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QPointF

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "workflows"
_SOURCE = QgsProcessingModelChildParameterSource


class Workflow:
    def __init__(self, name: str, help_text: str) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "Workflows")
        self._steps = 0
        self._inputs: list[str] = []
        self.model.setHelpContent(
            {"ALG_DESC": help_text, "SHORT_DESCRIPTION": help_text.partition(". ")[0] + "."}
        )

    def _ask(self, definition: Any) -> Any:
        """An input of the workflow, which is the step's own parameter."""
        if definition.name() not in self._inputs:
            box = QgsProcessingModelParameter(definition.name())
            place = len(self._inputs)
            box.setPosition(QPointF(130, 50 + 70 * place))
            self.model.addModelParameter(definition, box)
            self._inputs.append(definition.name())
        return _SOURCE.fromModelParameter(definition.name())

    def step(
        self, algorithm: str, ask: dict[str, Any], given: dict[str, Any], outputs: dict[str, str]
    ) -> None:
        """`ask` holds inputs: `A=B` asks for the step's A as B, and a label makes one needed. They
        keep the step's defaults, which is what QGIS uses when a script leaves an input out. In
        `given`, a pair is an earlier step and its output."""
        child = QgsProcessingModelChildAlgorithm(f"occumap:{algorithm}")
        own = QgsApplication.processingRegistry().algorithmById(f"occumap:{algorithm}")
        top = 80 + 170 * self._steps
        child.setChildId(algorithm)
        child.setDescription(own.displayName())
        child.setPosition(QPointF(480, top))
        for name, label in ask.items():
            definition = own.parameterDefinition(name.partition("=")[0]).clone()
            definition.setName(name.rpartition("=")[2])
            flags = definition.flags()
            flag = QgsProcessingParameterDefinition.Flag
            definition.setFlags(flags & ~flag.FlagAdvanced)
            if label:
                definition.setDescription(label)
                definition.setFlags(definition.flags() & ~flag.FlagOptional)
            child.addParameterSources(name.partition("=")[0], [self._ask(definition)])
        for name, value in given.items():
            linked = isinstance(value, tuple)
            source = _SOURCE.fromChildOutput(*value) if linked else _SOURCE.fromStaticValue(value)
            child.addParameterSources(name, [source])
        for definition in own.parameterDefinitions():  # the builder marks a step without them
            default = definition.defaultValue()
            if default is not None and definition.name() not in child.parameterSources():
                child.addParameterSources(definition.name(), [_SOURCE.fromStaticValue(default)])
        boxes = {}
        for place, (name, label) in enumerate(outputs.items()):
            box = boxes[label] = QgsProcessingModelOutput(label, label)
            box.setChildId(algorithm)
            box.setChildOutputName(name)
            box.setPosition(QPointF(800, top + 45 * place))
        child.setModelOutputs(boxes)
        self.model.addChildAlgorithm(child)
        self._steps += 1

    def save(self) -> None:
        self.model.setParameterOrder(self._inputs)
        self.model.updateDestinationParameters()
        self.model.toFile(str(FOLDER / f"{self.model.name().lower().replace(' ', '_')}.model3"))


def atlas() -> Workflow:
    flow = Workflow(
        "Atlas cards to occupancy map",
        "Maps one species from an atlas download and any rasters of habitat. The records have "
        "a row for each card, or for each species on each card, with its pentad and hours. "
        "Example: rainfall as the raster, and a province as the area to map.",
    )
    asked = {"INPUT=RECORDS": "Atlas records", "SPECIES": "Species", "AREA": None}
    flow.step("import_atlas", asked, {}, {})
    given: dict[str, Any] = {"SITES": ("import_atlas", "SITES"), "ALLOW_NONE": True}
    flow.step("covariates", {"RASTERS": None}, given, {})
    given = {
        "SITES": ("covariates", "OUTPUT"),
        "VISITS": ("import_atlas", "VISITS"),
        "VISIT_SITE": "site_id",
        "DETECTED": "detected",
        "DETECTION_FORMULA": ("import_atlas", "EFFORT_FORMULA"),
        "OCCUPANCY_FIELDS": ("covariates", "FIELDS"),
    }
    outputs = {"OCCUPANCY": "Occupancy", "REPORT": "Report", "FIT": "Fit"}
    flow.step("occupancy", {"SPATIAL": None, "NAME": None}, given, outputs)
    return flow


def spread() -> Workflow:
    flow = Workflow(
        "Yearly surveys to spread forecast",
        "Fits the spread of a range over the years, and takes it forward. Example: squares as the "
        "sites, a row for each visit, and five seasons ahead.",
    )
    asked = dict.fromkeys(
        (
            "SITES",
            "SITE_ID",
            "VISITS",
            "VISIT_SITE",
            "DETECTED",
            "SEASON",
            "OCCUPANCY_FIELDS",
            "DETECTION_FIELDS",
            "NAME",
        )
    )
    outputs = {
        "OCCURRENCE": "Occurrence",
        "DISPERSAL_FLOW": "Spread",
        "SERIES": "Sites by season",
        "REPORT": "Report",
        "FIT": "Fit",
    }
    flow.step("dynamic_occupancy", asked, {}, outputs)
    outputs = {"OCCUPANCY": "Forecast", "ARRIVAL": "Arrival", "REPORT": "Report of the forecast"}
    flow.step("forecast", {"SEASONS": None}, {"FIT": ("dynamic_occupancy", "FIT")}, outputs)
    return flow


def trends() -> Workflow:
    flow = Workflow(
        "Yearly surveys to trend map",
        "Shows whether a species is declining, and where, with an index for each region. Example: "
        "squares as the sites, a row for each visit, and provinces as the regions.",
    )
    surveys = ("SITES", "SITE_ID", "VISITS", "VISIT_SITE", "DETECTED", "SEASON")
    asked = dict.fromkeys((*surveys, "OCCUPANCY_FIELDS", "DETECTION_FIELDS", "REGIONS", "NAME"))
    outputs = {
        "TREND": "Trend",
        "DECLINE": "Chance of a decline",
        "INDEX": "Index",
        "REPORT": "Report",
        "FIT": "Fit",
    }
    flow.step("trend_occupancy", asked, {"LOCAL_TRENDS": True}, outputs)
    return flow


def tracks() -> Workflow:
    flow = Workflow(
        "Tracks and signs to occupancy",
        "Maps occupancy on hexagons, from walked tracks and the signs along them. It fits two "
        "states of detection, and a spatial effect. Make a hexagon somewhat larger than a home "
        "range. Example: a park, GPS tracks, and tiger prints.",
    )
    flow.step("lattice", {"AREA": "Area to map", "CELL_AREA": None}, {"SHAPE": 2}, {})
    asked = {"TRANSECTS": None, "DETECTIONS": None, "NAME": None}
    outputs = {"OUTPUT": "Occupancy", "UNPLACED": "Unplaced", "REPORT": "Report", "FIT": "Fit"}
    flow.step(
        "transect_occupancy",
        asked,
        {"SITES": ("lattice", "OUTPUT"), "PROCESS": 1, "SPATIAL": 5},
        outputs,
    )
    return flow


def cameras() -> Workflow:
    flow = Workflow(
        "Camera records to density",
        "Estimates density from camera records in which individuals are named. Give a Camtrap DP "
        "package, or tables of stations and records. Example: leopards, with the field Individual.",
    )
    asked = dict.fromkeys(("PACKAGE", "STATIONS", "RECORDS", "CRS")) | {"SPECIES": "Species"}
    flow.step("import_cameras", asked, {}, {})
    links = {
        "DETECTORS": "SITES",
        "CAPTURES": "DETECTIONS",
        "OUTAGES": "OUTAGES",
        "START": "START",
        "END": "END",
    }
    given = {name: ("import_cameras", output) for name, output in links.items()}
    outputs = {
        "DENSITY": "Density",
        "CENTRES": "Centres",
        "DETECTOR_COUNTS": "Detectors",
        "REPORT": "Report",
        "FIT": "Fit",
    }
    flow.step("capture_recapture", dict.fromkeys(("HAZARD", "NON_HABITAT", "NAME")), given, outputs)
    return flow


if __name__ == "__main__":
    start_qgis()
    FOLDER.mkdir(exist_ok=True)
    for make in (atlas, spread, trends, tracks, cameras):
        make().save()
