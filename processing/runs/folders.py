"""The results folder of a project, in which each run has a folder of its own."""

from __future__ import annotations

import re
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingUtils

from ...core.storage.windows_names import is_device

_RESULTS = "occumap_results"
_LONGEST = 60  # letters; Windows limits a whole path to 260


def holding_folder() -> Path:
    """For a project that has not been saved yet. QGIS removes it on leaving."""
    return Path(QgsProcessingUtils.tempFolder(), _RESULTS)


def results_folder(project: Any) -> Path:
    if project.homePath():
        return Path(project.homePath(), _RESULTS)
    if project.fileName():  # it is in a database
        return Path(QgsApplication.qgisSettingsDirPath(), _RESULTS)
    return holding_folder()


def is_temporary(path: str) -> bool:
    """Whether a file will be gone with QGIS's temporary folder, unless a run takes a copy."""
    place = Path(path)
    in_temporary = place.is_relative_to(QgsProcessingUtils.tempFolder())
    return in_temporary and not place.is_relative_to(holding_folder())


def file_name(text: str) -> str:
    """A name that every system allows."""
    name = re.sub(r"[^\w ()+-]+", " ", text)
    name = " ".join(name.split())[:_LONGEST].strip() or "run"
    return f"{name}_" if is_device(name) else name


def new_folder(parent: Path, name: str) -> Path:
    """It never is one that is there already, which may hold another project's run."""
    parent.mkdir(parents=True, exist_ok=True)
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    folder = next(parent / one for one in names if not (parent / one).exists())
    folder.mkdir()
    return folder
