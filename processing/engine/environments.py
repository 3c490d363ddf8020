"""The engine's Python environments: which there are, and whether one can run."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import subprocess
import uuid
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from . import location, versions
from .child import NO_WINDOW

_NAMES = "python-" + "[0-9a-f]" * 8
_SAY_VERSION = "import sys; print('%d.%d' % sys.version_info[:2])"
_SECONDS_TO_START = 60


class State(Enum):
    READY = auto()
    MISSING = auto()
    BROKEN = auto()  # the Python that it was made from has gone, or is now another version
    OUTDATED = auto()  # it lacks a library that this version of OccuMap needs


@dataclass(frozen=True)
class Environment:
    folder: Path

    @property
    def python(self) -> Path:
        return self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    @property
    def marker(self) -> Path:
        """Written last, so that an interrupted install does not count."""
        return self.folder / "ready"

    @property
    def cache(self) -> Path:
        return self.folder.parent / "cache"

    def variables(self) -> dict[str, str]:
        caches = {"OCCUMAP_CACHE": str(self.cache), "MPLCONFIGDIR": str(self.cache / "matplotlib")}
        return location.child_variables() | caches

    def libraries(self) -> dict[str, str]:
        return versions.installed_in(self.folder)

    def made_for(self) -> str | None:
        """The version of Python that its libraries need, such as 3.12."""
        try:
            settings = (self.folder / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
        except OSError:
            return None
        found = re.search(r"^version *= *(\d+\.\d+)", settings, re.MULTILINE)
        return found[1] if found else None

    def starts(self) -> bool:
        try:
            answer = subprocess.run(
                [str(self.python), "-I", "-S", "-c", _SAY_VERSION],
                env=location.child_variables(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS_TO_START,
                creationflags=NO_WINDOW,
            )
        except (OSError, subprocess.TimeoutExpired):
            return False
        return answer.stdout.decode("ascii", "replace").strip() == self.made_for()

    def state(self) -> State:
        if not self.starts():
            return State.BROKEN
        return State.READY if versions.are_accepted(self.libraries()) else State.OUTDATED

    def remove(self) -> None:
        """The marker goes first, since Windows keeps the files of a Python that is running."""
        with contextlib.suppress(OSError):
            self.marker.unlink()
        shutil.rmtree(self.folder, ignore_errors=True)


def new() -> Environment:
    return Environment(location.engine_folder() / f"python-{uuid.uuid4().hex[:8]}")


def every() -> list[Environment]:
    """Unfinished ones too."""
    homes = location.folders_to_search()
    return [Environment(folder) for home in homes for folder in sorted(home.glob(_NAMES))]


def find() -> tuple[State, Environment | None]:
    """The first that can run; or else the first that once could, and what is wrong with it."""
    faulty = []
    for environment in every():
        if environment.marker.exists():
            state = environment.state()
            if state is State.READY:
                return state, environment
            faulty.append((state, environment))
    return faulty[0] if faulty else (State.MISSING, None)
