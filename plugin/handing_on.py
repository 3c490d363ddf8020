"""What the steps so far hand on to the next dialog."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from ..core.spec.algorithm import Algorithm, ToolboxGroup
from ..core.spec.outputs import LayerOutput, Output
from ..core.spec.parameters import Field
from ..core.storage.addresses import Address
from ..processing.runs.run import Run
from ..processing.translation import tr

# An output or value goes to the parameter of its own name, and also to these.
_ALSO = {
    "lattice": {"OUTPUT": ["SITES"]},
    "cells_from_codes": {"OUTPUT": ["SITES"]},
    "covariates": {"OUTPUT": ["SITES"], "FIELDS": ["OCCUPANCY_FIELDS"]},
    "neighbours": {"OUTPUT": ["NEIGHBOURS"]},
    "import_atlas": {"EFFORT_FORMULA": ["DETECTION_FORMULA"]},
    "import_cameras": {
        "SITES": ["DETECTORS"],
        "DETECTIONS": ["CAPTURES"],
        "DEPLOYMENTS": ["TRANSECTS"],
    },
}
# What was handed on no longer holds once the user has changed the parameter that it goes with.
_GOES_WITH = {
    "SITES": ["OCCUPANCY_FIELDS", "NEIGHBOURS"],
    "VISITS": ["DETECTION_FORMULA"],
    "DETECTION_FIELDS": ["DETECTION_FORMULA"],
    "DETECTION_SITE_FIELDS": ["DETECTION_FORMULA"],
    "DETECTORS": ["OUTAGES", "DURATION", "START", "END"],
}
# The importers give their visits these fields.
_IMPORTED_FIELDS = {"DETECTED": "detected", "SEASON": "season"}


def is_an_importer(spec: type[Algorithm]) -> bool:
    return spec.id.startswith("import_")


def _made_by(run: Run) -> dict[str, Any]:
    layers = {
        name: path
        for name, path in run.files.items()
        if isinstance(run.spec.parameters[name], LayerOutput) and Address.of(path).path.exists()
    }
    made = layers | {name: value for name, value in run.values.items() if value not in (None, "")}
    also = _ALSO.get(run.algorithm, {})
    return made | {other: made[name] for name in also if name in made for other in also[name]}


def _prepared(runs: list[Run]) -> dict[str, Any]:
    """An import starts a new survey. New sites make earlier covariates and neighbours stale."""
    ready: dict[str, Any] = {}
    for run in runs:
        if run.spec.group is not ToolboxGroup.PREPARE:
            continue
        made = _made_by(run)
        builds_on_them = ready.get("SITES") in run.inputs.get("SITES", [])
        if is_an_importer(run.spec):
            ready = {}
        elif "SITES" in made and not builds_on_them:
            ready.pop("NEIGHBOURS", None)
            ready.pop("OCCUPANCY_FIELDS", None)
        if "OCCUPANCY_FIELDS" in made:
            added = made["OCCUPANCY_FIELDS"].split(";")
            made["OCCUPANCY_FIELDS"] = list(
                dict.fromkeys(ready.get("OCCUPANCY_FIELDS", []) + added)
            )
        ready |= made
    return ready


def handed_on(runs: list[Run], spec: type[Algorithm]) -> dict[str, Any]:
    """Parameters for an algorithm's dialog. A choice or an optional field is left to the user."""
    if is_an_importer(spec):
        return {}
    ready = _prepared(runs)
    if "VISITS" in ready:
        fields = QgsVectorLayer(ready["VISITS"]).fields().names()
        ready |= {name: field for name, field in _IMPORTED_FIELDS.items() if field in fields}
    given = {}
    for name, parameter in spec.parameters.items():
        is_a_choice = not isinstance(parameter, Field) and parameter.default is not None
        is_optional_field = isinstance(parameter, Field) and not parameter.needed
        if name in ready and not (
            isinstance(parameter, Output) or is_a_choice or is_optional_field
        ):
            given[name] = ready[name]
    return given


def withdraw_on_change(dialog: Any, given: dict[str, Any]) -> None:
    """Or one survey could be fitted with another's outages, or with a formula under Advanced."""
    panel = dialog.mainWidget()
    at_first = {name: wrapper.parameterValue() for name, wrapper in panel.wrappers.items()}
    handed = set(given)

    def is_changed(name: str) -> bool:
        value = panel.wrappers[name].parameterValue()
        is_a_selection = isinstance(value, QgsProcessingFeatureSourceDefinition)
        return bool((value.source.staticValue() if is_a_selection else value) != at_first[name])

    def withdraw(changed: str, *_: Any) -> None:
        stale = [name for name in _GOES_WITH[changed] if name in handed and not is_changed(name)]
        for name in stale if is_changed(changed) else []:
            handed.remove(name)
            empty: Any = [] if isinstance(at_first[name], list) else None
            panel.wrappers[name].setParameterValue(empty, panel.processing_context)
            label = dialog.algorithm().parameterDefinition(name).description()
            text = tr("“{label}” came from an earlier step, and has been cleared.")
            dialog.messageBar().pushInfo("", text.format(label=label))

    for name in _GOES_WITH.keys() & panel.wrappers.keys():
        panel.wrappers[name].widgetValueHasChanged.connect(partial(withdraw, name))
