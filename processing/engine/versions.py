"""The versions of its libraries that the engine accepts, and those that were tested."""

from __future__ import annotations

import re
from pathlib import Path

from .location import ROOT

REQUIREMENTS = ROOT / "requirements.txt"
# In the order in which they are tried. The second is for older Pythons and older Macs.
TESTED = (ROOT / "resources" / "pins.txt", ROOT / "resources" / "pins_older.txt")
DASK = "distributed"


def _lines(path: Path) -> list[str]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version))


def installed_in(environment: Path) -> dict[str, str]:
    """Each library's version, from the name of the folder in which pip describes it."""
    versions = {}
    for libraries in ("Lib/site-packages", "lib/*/site-packages"):
        for described in environment.glob(f"{libraries}/*.dist-info"):
            name, _, version = described.stem.rpartition("-")
            versions[re.sub(r"[_.]", "-", name).lower()] = version
    return versions


def _meets(requirement: str, installed: dict[str, str]) -> bool:
    """A requirement is `name>=least`, and may go on `,<beyond`."""
    name, _, limits = requirement.partition(">=")
    least, _, beyond = limits.partition(",<")
    if name not in installed:
        return False
    version = _numbers(installed[name])
    return version >= _numbers(least) and (not beyond or version < _numbers(beyond))


def are_accepted(installed: dict[str, str]) -> bool:
    return all(_meets(requirement, installed) for requirement in _lines(REQUIREMENTS))


def pinned_in(pins: Path) -> dict[str, str]:
    pairs = (line.partition("==") for line in _lines(pins))
    return {name: version for name, _, version in pairs}


def pins_of(installed: dict[str, str]) -> Path | None:
    """The list of tested versions that these are, if any."""
    if not are_accepted(installed):
        return None
    for pins in TESTED:
        pinned = pinned_in(pins)
        if all(installed[name] == pinned[name] for name in installed.keys() & pinned.keys()):
            return pins
    return None
