"""Run OccuMap's algorithms from Python, without QGIS. See docs/python.md."""

import tempfile
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from . import catalogue
from .jobs import run_job
from .messages import Feedback, InputError
from .whole_files import whole

__all__ = ["InputError", "OccuMapWarning", "Result", "run"]


class Result(dict[str, Any]):
    """The outputs, by their names in capitals; with the log's `notes` and `warnings`."""

    def __init__(self, outputs: dict[str, Any], notes: list[str], warnings: list[str]) -> None:
        super().__init__(outputs)
        self.notes, self.warnings = notes, warnings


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


def _execute(
    algorithm: str, parameters: dict[str, Any], feedback: Feedback, frames: bool
) -> Result:
    """With `frames`, the usual layer outputs that have no path come back as frames."""
    algorithm, about = catalogue.algorithm(algorithm)
    given = catalogue.checked(parameters, about["parameters"])
    job = dict(given)
    paths: dict[str, Path] = {}
    inputs: dict[int, Any] = {}
    with ExitStack() as stack:
        scratch, framed = (
            Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="occumap-"))),
            [],
        )
        for name, definition in about["parameters"].items():
            kind, value = definition["kind"], job.get(name)
            if (
                kind == "layer output"
                and frames
                and (value is True or (value is None and "usual" in definition))
            ):
                job[name] = scratch / f"{name}.gpkg"
                framed.append(name)
            elif value is None or not kind.startswith(("layer", "raster", "file", "folder")):
                continue
            elif not kind.endswith("output"):
                # A frame that is given twice is one table.
                job[name] = inputs[id(value)] = inputs.get(id(value)) or _input(
                    name, value, scratch
                )
            elif value is False:
                del job[name]
            elif not isinstance(value, str | Path):
                raise InputError(f"{name} must be a path.")
            else:
                if same := [
                    other
                    for other, path in paths.items()
                    if path.resolve() == Path(value).resolve()
                ]:
                    raise InputError(f"{same[0]} and {name} are the same file, {value}.")
                paths[name] = Path(value)
                if kind != "folder output":
                    if paths[name].is_dir():
                        raise InputError(f"{name}: {value} is a folder, not a file.")
                    job[name] = stack.enter_context(whole(paths[name]))
        outputs = run_job(algorithm, job, feedback)
        outputs |= {name: path for name, path in paths.items() if Path(job[name]).exists()}
        for name in framed:
            if job[name].exists():
                from .tables.frames import read_frame

                outputs[name] = read_frame(job[name])
    return Result(outputs, feedback.notes, feedback.warnings)


def run(algorithm: str, /, **parameters: Any) -> Result:
    """Run an algorithm by its id, with the toolbox's parameters in either case.

    A layer may be a path, a DataFrame or a GeoDataFrame. A layer output comes back as a frame if it
    is a usual one or is set to True, and is written if it is set to a path. Other outputs need a
    path. Bad input raises `InputError`, and nothing is written.
    """
    return _execute(algorithm, parameters, _Warned(), frames=True)
