"""Where the engine lives, and the variables with which its Python runs."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QStandardPaths

ROOT = Path(__file__).resolve().parents[2]

# These would point the engine's Python, PROJ and GDAL at QGIS's own.
_NOT_INHERITED = ("VIRTUAL_ENV", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def engine_folder() -> Path:
    """On Windows it is in the local AppData, which does not roam as QGIS's profile does."""
    if chosen := os.environ.get("OCCUMAP_ENGINE"):
        return Path(chosen).absolute()
    place = QStandardPaths.StandardLocation.GenericDataLocation
    return Path(QStandardPaths.writableLocation(place), "occumap")


def folders_to_search() -> list[Path]:
    """Version 0.1.0 installed the engine in the profile."""
    if os.environ.get("OCCUMAP_ENGINE"):
        return [engine_folder()]
    return [engine_folder(), Path(QgsApplication.qgisSettingsDirPath(), "occumap")]


def child_variables() -> dict[str, str]:
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PYTHON") and name not in _NOT_INHERITED
    }
