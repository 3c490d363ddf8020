"""The `occumap` command."""

import argparse
import json
import signal
import sys
import textwrap
import time
from typing import Any

from . import catalogue
from .api import _execute
from .jobs import run_job
from .messages import Feedback, InputError
from .version import VERSION

_SECONDS_BETWEEN_LINES = 10


class _Printed(Feedback):
    """On standard error, which leaves standard output to the results."""

    _told = 0.0

    def note(self, text: str) -> None:
        super().note(text)
        print(text, file=sys.stderr)

    def warn(self, text: str) -> None:
        super().warn(text)
        print(f"Warning: {text}", file=sys.stderr)

    def progress(self, stage: str, share: float, seconds_left: float | None = None) -> None:
        if seconds_left is not None and time.monotonic() - self._told > _SECONDS_BETWEEN_LINES:
            self._told = time.monotonic()
            print(f"{stage}: {share:.0%}, about {seconds_left:,.0f} s left", file=sys.stderr)


def _help(name: str) -> str:
    about = catalogue.algorithm(name)[1]
    lines = [
        about["title"],
        "",
        *(textwrap.fill(text, 90) + "\n" for text in about["help"].split("\n")),
    ]
    for parameter, facts in about["parameters"].items():
        default = (
            f", default {facts['default']}"
            if "default" in facts
            else ", needed" * ("needed" in facts)
        )
        lines.append(f"{parameter} ({facts['kind']}{default}): {facts['label']}")
        lines += [f"    {k} {option}" for k, option in enumerate(facts.get("options", []))]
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


def main() -> int:
    arguments = _parser().parse_args([word for word in sys.argv[1:] if word != "--"])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that scratch files are removed
    try:
        if arguments.command == "list":
            for name, about in catalogue.algorithms().items():
                print(f"{name:20}{about['title']}")
        elif arguments.command == "help":
            print(_help(arguments.algorithm))
        elif arguments.command == "compile":
            run_job("compile_kernels", {}, Feedback())
        else:
            result = _execute(
                arguments.algorithm, _parameters(arguments.parameters), _Printed(), False
            )
            print(json.dumps(result, default=str, indent=1))
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return 130
    return 0
