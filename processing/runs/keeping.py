"""Copy a run's temporary files into its own folder, so that they outlast QGIS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...core.spec.fitting import FitOutputs
from ...core.storage.addresses import Address
from ...core.storage.whole_files import copy_file, copy_folder
from .folders import file_name, is_temporary, new_folder, results_folder
from .moving import point_at
from .run import Run


def _copy(path: Path, copy: Path) -> None:
    """With the files that belong to it, such as its style or a shapefile's other parts."""
    if path.is_dir():
        copy_folder(path, copy)
        return
    parts = [part for part in path.parent.iterdir() if part.name.startswith(f"{path.stem}.")]
    copies = {
        part: copy.with_name(copy.stem + part.name[len(path.stem) :])
        for part in parts
        if part.is_file()
    }
    try:
        for part, own in copies.items():
            copy_file(part, own)
    except OSError:
        for own in copies.values():
            own.unlink(missing_ok=True)
        raise


def folder_of(run: Run, project: Any) -> Path:
    """It is made when it is first needed."""
    if not run.folder:
        run.folder = str(new_folder(results_folder(project), file_name(run.name)))
    return Path(run.folder)


def _keep_outputs(run: Run, project: Any) -> None:
    """A fit's file takes the run's name, by which a comparison then calls it."""
    for output, written in run.files.items():
        path, within = Address.of(written)
        if is_temporary(written) and path.exists():
            stem = file_name(run.name) if output == FitOutputs.FIT.name else output.lower()
            copy = folder_of(run, project) / f"{stem}{path.suffix}"
            _copy(path, copy)
            run.files[output] = str(Address(copy, within))
            if (layer := project.mapLayer(run.layers.get(output, ""))) is not None:
                point_at(layer, run.files[output])


def _keep_inputs(run: Run, project: Any, kept: dict[str, str]) -> None:
    """They keep their names, from which covariates take theirs."""
    for parameter, sources in run.inputs.items():
        for index, source in enumerate(sources):
            text, bar, options = source.partition("|")
            path = Path(text)
            if text not in kept and is_temporary(text) and path.exists():
                folder = new_folder(folder_of(run, project) / "inputs", parameter.lower())
                _copy(path, folder / path.name)
                kept[text] = str(folder / path.name)
            sources[index] = f"{kept.get(text, text)}{bar}{options}"


def keep_files(run: Run, project: Any, kept: dict[str, str]) -> None:
    """`kept` has the copy of each temporary file that has one, and gains this run's."""
    written = dict(run.files)
    _keep_outputs(run, project)
    kept |= {path: run.files[output] for output, path in written.items() if is_temporary(path)}
    _keep_inputs(run, project, kept)
