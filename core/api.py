"""Run OccuMap's algorithms from Python, without QGIS. See docs/python.md."""

import tempfile
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .messages import Feedback, InputError
from .running import run_job
from .spec import catalogue
from .spec.algorithm import Algorithm
from .spec.outputs import FolderOutput, LayerOutput, Output
from .spec.parameters import Input, Parameter
from .whole_files import whole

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


def _destinations(outputs: dict[str, Any]) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for name, value in outputs.items():
        if value is False:
            continue
        if not isinstance(value, str | Path):
            raise InputError(f"{name} must be a path.")
        for other, path in paths.items():
            if path.resolve() == Path(value).resolve():
                raise InputError(f"{other} and {name} are the same file, {value}.")
        paths[name] = Path(value)
    return paths


def _staged(output: Parameter[Any], path: Path, stack: ExitStack) -> Path:
    """Where the job writes an output, which takes its place only if the job succeeds."""
    if isinstance(output, FolderOutput):
        return path
    if path.is_dir():
        raise InputError(f"{output.name}: {path} is a folder, not a file.")
    return stack.enter_context(whole(path))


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
    paths = _destinations({n: given[n] for n in outputs if n in given and n not in framed})
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="occumap-")))
        staged = {name: _staged(spec.parameters[name], path, stack) for name, path in paths.items()}
        staged |= {name: scratch / f"{name}.gpkg" for name in framed}
        job = _with_inputs(spec, given, scratch) | dict.fromkeys(outputs) | staged
        results = run_job(spec.id, job, feedback)
        results |= {name: path for name, path in paths.items() if staged[name].exists()}
        for name in framed:
            if staged[name].exists():
                from .tables.frames import read_frame

                results[name] = read_frame(staged[name])
    return Result(results, feedback.notes, feedback.warnings)


def run(algorithm: str, /, **parameters: Any) -> Result:
    """Run an algorithm by its id, with the toolbox's parameters in either case.

    A layer may be a path, a DataFrame or a GeoDataFrame. A layer output comes back as a frame if it
    is a usual one or is set to True, and is written if it is set to a path. Other outputs need a
    path. Bad input raises `InputError`, and nothing is written.
    """
    return _execute(algorithm, parameters, _Warned(), frames=True)
