"""The folder of a batch's results, from which a later run goes on.

Each species has a folder. Its `result.json` is removed before its other files change, and is
written after them, so a run that is killed never leaves a record of work that is not there.
"""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import InputError
from ..whole_files import whole
from .species import Species

RECORD = "result.json"
OCCURRENCE = "occurrence.npy"
FORMAT_VERSION = 1


class Fingerprint(NamedTuple):
    inputs: str  # of the fit
    checked: str  # of what only its checks depend on; empty if none are asked for


@dataclass(frozen=True)
class Outcome:
    """One species' row of the summary, and the contents of its files by their names."""

    summary: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)  # none if the species failed


def _write_whole(path: Path, content: bytes) -> None:
    with whole(path) as part:
        part.write_bytes(content)


def _lock(file: Any) -> None:
    """The system releases it however the process ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Folder:
    def __init__(self, path: Path, known_files: list[str]) -> None:
        """`known_files` are all that a species may have. No other file is ever removed."""
        self.path = path
        self._known = known_files

    @contextmanager
    def held(self) -> Iterator[None]:
        """Lock the folder against other batches, and clear away half-written files."""
        self.path.mkdir(parents=True, exist_ok=True)
        with (self.path / ".lock").open("wb") as file:
            try:
                _lock(file)
            except (BlockingIOError, PermissionError):
                raise InputError(f"Another batch is writing to {self.path}.") from None
            except OSError:  # a file system without locks
                pass
            for leftover in self.path.glob("*/.occumap-*"):  # of a run that was killed
                shutil.rmtree(leftover, ignore_errors=True)
            yield

    def finished(
        self, species: Species, key: Fingerprint, wanted: list[str]
    ) -> dict[str, Any] | None:
        """Its summary, if it was fitted to these inputs and the wanted files are as they were.

        A record from before fits checked themselves has no `checked`, and is taken as it is.
        """
        folder = self.path / species.folder
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / RECORD).read_bytes())
            sizes = record["files"]
            same_inputs = (
                record["format_version"] == FORMAT_VERSION
                and record["inputs"] == key.inputs
                and key.checked in ("", record.get("checked", key.checked))
            )
            if not (same_inputs and set(wanted) <= set(record["wanted"])):
                return None
            names = [name for name in [*wanted, OCCURRENCE] if name in sizes]
            if all((folder / name).stat().st_size == sizes[name] for name in names):
                return dict(record["summary"])
        return None

    def store(
        self, species: Species, key: Fingerprint, wanted: list[str], outcome: Outcome
    ) -> None:
        """Replace the species' files, and then record what they were made from."""
        folder = self.path / species.folder
        folder.mkdir(exist_ok=True)
        (folder / RECORD).unlink(missing_ok=True)
        for name in self._known:  # an earlier fit's would pass for this one's
            for stale in (name, f"{name}.aux.xml"):
                (folder / stale).unlink(missing_ok=True)
        for name in [*self._known, OCCURRENCE]:
            if name in outcome.files:
                _write_whole(folder / name, outcome.files[name])
        record = {
            "format_version": FORMAT_VERSION,
            "inputs": key.inputs,
            "checked": key.checked,
            "wanted": wanted,
            "files": {name: len(content) for name, content in outcome.files.items()},
            "summary": outcome.summary,
        }
        _write_whole(folder / RECORD, json.dumps(record, indent=1).encode())

    def occurrence(self, species: Species, sites: slice) -> Floats:
        return np.array(np.load(self.path / species.folder / OCCURRENCE, mmap_mode="r")[sites])
