"""Run OccuMap's algorithms from Python, without QGIS. See docs/python.md."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .messages import Feedback, InputError
from .running import run_job
from .spec import catalogue
from .spec.algorithm import Algorithm
from .spec.outputs import FolderOutput, LayerOutput, Output
from .spec.parameters import Input
from .storage.addresses import Address
from .storage.delivery import Delivery
from .storage.refusals import Inputs, check_outputs

__all__ = ["InputError", "OccuMapWarning", "Result", "run"]


class Result(dict[str, Any]):
    """The outputs, by their names in capitals; with the log's `notes` and `warnings`."""

    def __init__(self, outputs: dict[str, Any], notes: list[str], warnings: list[str]) -> None:
        super().__init__(outputs)
        self.notes = notes
        self.warnings = warnings


class OccuMapWarning(UserWarning):
    """A warning from a job, which is also in its result."""


class _Warned(Feedback):
    def warn(self, text: str) -> None:
        super().warn(text)
        warnings.warn(text, OccuMapWarning, stacklevel=1)


def _input(name: str, value: Any, scratch: Path) -> Any:
    if isinstance(value, list):
        return [_input(f"{name}_{k}", item, scratch) for k, item in enumerate(value, start=1)]
    if isinstance(value, str | Path):
        return str(value)
    from .tables.frames import export_frame

    return export_frame(value, name.lower(), scratch / f"input_{name}.gpkg")


def _with_inputs(spec: type[Algorithm], given: dict[str, Any], scratch: Path) -> dict[str, Any]:
    """With each frame as a file. A frame that is given twice is one table."""
    files: dict[int, Any] = {}
    inputs = {name: v for name, v in given.items() if isinstance(spec.parameters[name], Input)}
    for name, value in inputs.items():
        if id(value) not in files:
            files[id(value)] = _input(name, value, scratch)
    return given | {name: files[id(value)] for name, value in inputs.items()}


def _framed(spec: type[Algorithm], given: dict[str, Any]) -> list[str]:
    """The layer outputs that are to come back as frames."""
    return [
        name
        for name, output in spec.parameters.items()
        if isinstance(output, LayerOutput) and given.get(name, output.usual) is True
    ]


def _destinations(outputs: dict[str, Any]) -> dict[str, Address]:
    for name, value in outputs.items():
        if not (value is False or isinstance(value, str | Path)):
            raise InputError(f"{name} must be a path.")
    return {name: Address.of(value) for name, value in outputs.items() if value is not False}


def _files_read(spec: type[Algorithm], given: dict[str, Any]) -> Inputs:
    inputs = {name: v for name, v in given.items() if isinstance(spec.parameters[name], Input)}
    return [
        (name, Address.of(one))
        for name, value in inputs.items()
        for one in (value if isinstance(value, list) else [value])
        if isinstance(one, str | Path)
    ]


def _execute(
    algorithm: str,
    parameters: dict[str, Any],
    feedback: Feedback,
    frames: bool,
    run_job: Callable[[str, dict[str, Any], Feedback], dict[str, Any]] = run_job,
) -> Result:
    """With `frames`, the usual layer outputs that have no path come back as frames."""
    spec = catalogue.algorithm_named(algorithm)
    given = spec.checked(parameters)
    framed = _framed(spec, given) if frames else []
    outputs = [name for name, one in spec.parameters.items() if isinstance(one, Output)]
    wanted = _destinations({n: given[n] for n in outputs if n in given and n not in framed})
    check_outputs(spec, wanted, _files_read(spec, given))
    folders = {  # which are filled as the job goes
        name: place.path
        for name, place in wanted.items()
        if isinstance(spec.parameters[name], FolderOutput)
    }
    temporary = tempfile.TemporaryDirectory(prefix="occumap-", ignore_cleanup_errors=True)
    with temporary as scratch, Delivery() as delivery:
        staged = {n: str(delivery.stage(n, at)) for n, at in wanted.items() if n not in folders}
        frame_files = {name: Path(scratch, f"{name}.gpkg") for name in framed}
        job = _with_inputs(spec, given, Path(scratch)) | dict.fromkeys(outputs)
        results = run_job(spec.id, job | folders | staged | frame_files, feedback) | folders
        for name, file in frame_files.items():
            if file.exists():
                from .tables.frames import read_frame

                results[name] = read_frame(file)
        for name, place in delivery.deliver(feedback.warn).items():
            results[name] = str(place) if place.layer else place.path
    return Result(results, feedback.notes, feedback.warnings)


def run(algorithm: str, /, **parameters: Any) -> Result:
    """Run an algorithm by its id, with the toolbox's parameters in either case.

    A layer may be a path, a DataFrame or a GeoDataFrame. A layer output comes back as a frame if it
    is a usual one or is set to True, and is written if it is set to a path. Other outputs need a
    path. Bad input raises `InputError`, and nothing is written.
    """
    return _execute(algorithm, parameters, _Warned(), frames=True)
