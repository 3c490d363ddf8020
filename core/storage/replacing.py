"""Put new files in the place of earlier ones, in a way that can be undone."""

from __future__ import annotations

import os
import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from .addresses import parts_of
from .whole_files import hidden_folder

_PATIENCE = (0.05, 0.1, 0.2)  # seconds; a virus scanner holds a new file for a moment


def _move(path: Path, place: Path) -> None:
    for pause in _PATIENCE:
        try:
            os.replace(path, place)
            return
        except PermissionError:
            time.sleep(pause)
    os.replace(path, place)


def unused_path(path: Path, wanted: list[Path]) -> Path:
    """As `map (2).tif`. No file has that name with any ending, nor has any `wanted` path."""
    stem, dot, ending = path.name.rpartition(".")
    others = (path.with_name(f"{stem} ({number}){dot}{ending}") for number in count(2))
    taken = [one.name.casefold() for one in (*path.parent.iterdir(), *wanted)]
    return next(
        other
        for other in others
        if not any(name.startswith(f"{other.stem}.".casefold()) for name in taken)
    )


class Replacement:
    """The earlier files are set aside, and are deleted only if its `with` block ends well."""

    def __init__(self) -> None:
        self._moves: list[tuple[Path, Path]] = []
        self._folders: list[Path] = []

    def __enter__(self) -> Replacement:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            self._finish()
        else:
            self._undo()

    def replace(self, new: dict[Path, Path], earlier: list[Path]) -> None:
        """Remove the `earlier` files with their parts, and move each `new` one to its place.

        All of that is done in order, or none of it. Windows will not move a file that is open,
        which raises PermissionError.
        """
        done = len(self._moves)
        leaving = [*(part for path in earlier for part in parts_of(path)), *new.values()]
        try:
            aside = hidden_folder(leaving[0].parent)
            self._folders.append(aside)
            for path in leaving:
                if path.is_file() or path.is_symlink():
                    self._move(path, aside / path.name)
            for path, place in new.items():
                self._move(path, place)
        except BaseException:
            self._undo_since(done)
            raise

    def _move(self, path: Path, place: Path) -> None:
        self._moves.append((path, place))  # first, since Ctrl-C may come at any moment
        try:
            _move(path, place)
        except OSError:
            self._moves.pop()
            raise

    def _undo_since(self, done: int) -> None:
        while len(self._moves) > done:
            path, place = self._moves[-1]
            if not os.path.lexists(path):
                _move(place, path)
            self._moves.pop()

    def _undo(self) -> None:
        """A file that cannot be put back stays in its hidden folder."""
        self._undo_since(0)
        for folder in self._folders:
            with suppress(OSError):
                folder.rmdir()

    def _finish(self) -> None:
        for folder in self._folders:
            _flush_names(folder.parent)
            shutil.rmtree(folder, ignore_errors=True)


def _flush_names(folder: Path) -> None:
    """So that the moves outlast a power cut. Windows and some drives have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
