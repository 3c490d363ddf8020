"""When a project is saved in a new place, its results are copied there."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider

from ...core.storage.whole_files import copy_folder
from .folders import holding_folder, new_folder, results_folder
from .run import Run


def point_at(layer: Any, source: str) -> None:
    """The layer keeps its id, name and style. One in memory becomes a file's."""
    provider = "ogr" if layer.providerType() == "memory" else layer.providerType()
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())


def _folders_in_use(project: Any, runs: list[Run]) -> set[Path]:
    """The runs' own, and any others that are held for the unsaved project, such as an example's."""
    folders = {Path(run.folder) for run in runs if run.folder}
    sources = [layer.source() for layer in project.mapLayers().values()]
    sources += [path for run in runs for paths in run.inputs.values() for path in paths]
    holding = holding_folder()
    for source in map(Path, sources):
        if source.is_relative_to(holding):
            folders.add(holding / source.relative_to(holding).parts[0])
    return folders


def _copy(folder: Path, results: Path) -> Path:
    copy = new_folder(results, folder.name)
    copy_folder(folder, copy)
    return copy


def _follow(project: Any, runs: list[Run], folder: Path, copy: Path) -> None:
    def moved(source: str) -> str:
        path, bar, options = source.partition("|")
        if not Path(path).is_relative_to(folder):
            return source
        return f"{copy / Path(path).relative_to(folder)}{bar}{options}"

    for run in runs:
        vars(run).update(vars(run.with_paths(moved)))
    for layer in project.mapLayers().values():
        if moved(layer.source()) != layer.source():
            point_at(layer, moved(layer.source()))


def _is_being_edited(project: Any, folder: Path) -> bool:
    edited = [layer for layer in project.mapLayers().values() if layer.isEditable()]
    return any(Path(layer.source()).is_relative_to(folder) for layer in edited)


def bring_beside(project: Any, runs: list[Run]) -> None:
    """The originals stay, since the project may be saved in its old place too."""
    results = results_folder(project)
    away = [one for one in _folders_in_use(project, runs) if one.parent != results and one.is_dir()]
    edited = [folder for folder in away if _is_being_edited(project, folder)]
    for folder in sorted(set(away) - set(edited)):
        _follow(project, runs, folder, _copy(folder, results))
    if edited:
        raise OSError(
            f"a layer of “{edited[0].name}” is being edited. Stop editing, and save again."
        )
