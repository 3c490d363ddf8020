"""The folder of a batch's results, from which a later run goes on.

Each species has a folder. Its `result.json` is removed before its other files change, and is
put back after them, so a run that is killed never leaves a record of work that is not there.
"""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import InputError
from ..storage.replacing import Replacement
from ..storage.whole_files import HIDDEN, WriteError, flush, hidden_folder, write_file, writing
from ..storage.windows_names import check_on_windows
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
    unwritten: WriteError | None = None  # a full disk, which stops the batch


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
        self._elsewhere: dict[str, str] = {}  # the new folders of those whose own were in use

    def check_paths(self, species: list[Species]) -> None:
        """Before any is fitted."""
        longest = max([*self._known, RECORD, OCCURRENCE], key=len)
        for one in species:
            check_on_windows("FOLDER", self.path / one.folder / longest)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Lock the folder against other batches, and clear away half-written files."""
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            file = (self.path / ".lock").open("wb")
        with file:
            try:
                _lock(file)
            except (BlockingIOError, PermissionError):
                raise InputError(f"Another batch is writing to {self.path}.") from None
            except OSError:  # a file system without locks
                pass
            for leftover in self.path.glob(f"*/{HIDDEN}*"):  # of a run that was killed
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
        """Replace all of the species' files or none. If one is in use, they go in a new folder."""
        record = {
            "format_version": FORMAT_VERSION,
            "inputs": key.inputs,
            "checked": key.checked,
            "wanted": wanted,
            "files": {name: len(content) for name, content in outcome.files.items()},
            "summary": outcome.summary,
        }
        files = outcome.files | {RECORD: json.dumps(record, indent=1).encode()}
        folder = self.path / species.folder
        with writing(folder):
            try:
                self._fill(folder, files)
            except PermissionError:
                others = (self.path / f"{species.folder} ({number})" for number in count(2))
                folder = next(other for other in others if not other.exists())
                self._fill(folder, files)
                self._elsewhere[species.folder] = folder.name

    def _fill(self, folder: Path, files: dict[str, bytes]) -> None:
        folder.mkdir(exist_ok=True)
        staging = hidden_folder(folder)
        try:
            for name, content in files.items():
                write_file(staging / name, content)
                with writing(staging / name):
                    flush(staging / name)
            # An earlier fit's other files would pass for this one's.
            earlier = [folder / name for name in (RECORD, *self._known)]
            with Replacement() as replacement:
                replacement.replace({staging / name: folder / name for name in files}, earlier)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def name_of(self, species: Species) -> str:
        """Of the folder that has its results."""
        return self._elsewhere.get(species.folder, species.folder)

    def occurrence(self, species: Species, sites: slice) -> Floats:
        path = self.path / self.name_of(species) / OCCURRENCE
        return np.array(np.load(path, mmap_mode="r")[sites])
