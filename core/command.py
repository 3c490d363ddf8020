"""The `occumap` command."""

import argparse
import atexit
import gc
import io
import json
import os
import signal
import sys
import tempfile
import textwrap
import threading
import time
from collections.abc import Callable
from typing import Any

from .api import _execute
from .interrupts import Result, without_lingering
from .messages import Feedback, InputError
from .running import run_job
from .spec import catalogue
from .spec.options import Options
from .spec.parameters import Chosen, Parameter
from .version import VERSION

_SECONDS_BETWEEN_LINES = 10
_INTERRUPTED = 130  # the exit status


class _Printed(Feedback):
    """On standard error, which leaves standard output to the results."""

    def __init__(self) -> None:
        super().__init__()
        self._share = 0.0
        self._told = time.monotonic()

    def note(self, text: str) -> None:
        super().note(text)
        print(text, file=sys.stderr)

    def warn(self, text: str) -> None:
        super().warn(text)
        print(f"Warning: {text}", file=sys.stderr)

    def progress(self, stage: str, share: float, seconds_left: float | None = None) -> None:
        self._share = max(self._share, share)
        if time.monotonic() - self._told > _SECONDS_BETWEEN_LINES:
            self._told = time.monotonic()
            left = "" if seconds_left is None else f", about {seconds_left:,.0f} s left"
            print(f"{stage}: {self._share:.0%}{left}", file=sys.stderr)


def _described(parameter: Parameter[Any]) -> list[str]:
    kind = parameter.kind
    options: list[Options] = parameter.options if isinstance(parameter, Chosen) else []
    if parameter.default is not None:
        kind += f", default {parameter.plain_default}"
    elif parameter.needed:
        kind += ", needed"
    return [
        f"{parameter.name} ({kind}): {parameter.label}",
        *(f"    {int(option)} {option.label} ({option.key})" for option in options),
    ]


def _help(name: str) -> str:
    spec = catalogue.algorithm_named(name)
    lines = [spec.title, ""]
    lines += [textwrap.fill(text, 90) + "\n" for text in spec.paragraphs()]
    for parameter in spec.parameters.values():
        lines += _described(parameter)
    return "\n".join(lines)


def _parameters(pairs: list[str]) -> dict[str, Any]:
    """A name that is given again adds to its list, as in qgis_process."""
    parameters: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"“{pair}” is not of the form NAME=value.")
        name = name.upper()
        parameters[name] = f"{parameters[name]};{value}" if name in parameters else value
    return parameters


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "occumap", description="Occupancy models and maps, without QGIS."
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("list", help="list the algorithms")
    commands.add_parser("compile", help="compile the models now, so that no job waits for that")
    commands.add_parser("help", help="describe an algorithm").add_argument("algorithm")
    run = commands.add_parser("run", help="run an algorithm, and print its outputs as JSON")
    run.add_argument("algorithm")
    run.add_argument("parameters", nargs="*", metavar="NAME=value")
    return parser


def _spare_needless_collections() -> None:
    """Python would go through the libraries' many objects as they load, and again at the end."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _print_in_utf8() -> None:
    """On Windows a pipe or a file would get the code page, which lacks such letters as σ."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _stop_as_on_ctrl_c() -> None:
    """For the other requests to stop, so that workers and scratch files are removed."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)


def _stoppable(work: Callable[[], Result]) -> Result:
    """Its temporary files share a folder, which is removed even if the work is left behind."""
    with tempfile.TemporaryDirectory(prefix="occumap_", ignore_cleanup_errors=True) as scratch:
        usual, tempfile.tempdir = tempfile.tempdir, scratch
        try:
            return without_lingering(work)
        finally:
            tempfile.tempdir = usual


def _run_job(algorithm: str, parameters: dict[str, Any], feedback: Feedback) -> dict[str, Any]:
    return _stoppable(lambda: run_job(algorithm, parameters, feedback))


def _cancelled() -> int:
    print("Cancelled.", file=sys.stderr, flush=True)
    if threading.active_count() > 1:  # Python would wait for them
        os._exit(_INTERRUPTED)
    return _INTERRUPTED


def main() -> int:
    _spare_needless_collections()
    _print_in_utf8()
    _stop_as_on_ctrl_c()
    arguments = _parser().parse_args([word for word in sys.argv[1:] if word != "--"])
    try:
        if arguments.command == "list":
            for name, spec in catalogue.algorithms().items():
                print(f"{name:20}{spec.title}")
        elif arguments.command == "help":
            print(_help(arguments.algorithm))
        elif arguments.command == "compile":
            from .compiling import compile_kernels

            _stoppable(lambda: compile_kernels(Feedback()))
        else:
            parameters = _parameters(arguments.parameters)
            result = _execute(arguments.algorithm, parameters, _Printed(), False, _run_job)
            print(json.dumps(result, default=str, indent=1))
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _cancelled()
    return 0
