"""A job's outputs take their places together, or none of them does.

Each is written in a hidden folder beside its destination. Only when all are whole and on the disk
do they replace anything.
"""

from __future__ import annotations

import shutil
import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from . import geopackages
from .addresses import Address, is_same_file
from .replacing import Replacement, unused_path
from .whole_files import WriteError, flush, hidden_folder, writing


class _Staged(NamedTuple):
    file: Path
    destination: Address

    def parts(self) -> list[Path]:
        """All that was written with it, such as a style or a shapefile's other files."""
        return sorted(self.file.parent.iterdir())

    def moves(self, path: Path) -> dict[Path, Path]:
        stem = len(self.file.stem)
        return {part: path.with_name(path.stem + part.name[stem:]) for part in self.parts()}


class Delivery:
    """Leaving its `with` block removes whatever has not been delivered."""

    def __init__(self) -> None:
        self._staged: dict[str, _Staged] = {}
        self.folders: list[Path] = []

    def __enter__(self) -> Delivery:
        return self

    def __exit__(self, *_: object) -> None:
        self.clean_up()

    def clean_up(self) -> None:
        for folder in self.folders:
            shutil.rmtree(folder, ignore_errors=True)

    def stage(self, name: str, destination: Address) -> Address:
        """Where to write the output that has this name."""
        path = destination.path
        with writing(path):
            self.folders.append(hidden_folder(path.parent))
            file = self.folders[-1] / path.name
            file.touch()  # the system may refuse the name
            file.unlink()
        self._staged[name] = _Staged(file, destination)
        return Address(file, destination.layer)

    def deliver(self, warn: Callable[[str], None]) -> dict[str, Address]:
        """Where each output that was written now is. A file that is in use stays, and the result
        gets another name."""
        written = {name: one for name, one in self._staged.items() if one.file.exists()}
        for one in written.values():
            with writing(one.file):
                for part in one.parts():
                    flush(part)
        with Replacement() as replacement:
            paths = _put_in_place(_by_file(written), replacement)
        places = {}
        for name, one in written.items():
            wanted = one.destination
            places[name] = Address(paths.get(one.file, wanted.path), wanted.layer)
            if places[name] != wanted:
                warn(f"{wanted.path} is in use, so the result is in {places[name].path}.")
        return places


def _by_file(written: dict[str, _Staged]) -> list[list[_Staged]]:
    """Only layers of one GeoPackage share a file."""
    groups: list[list[_Staged]] = []
    for one in written.values():
        path = one.destination.path
        shared = [group for group in groups if is_same_file(group[0].destination.path, path)]
        if shared:
            shared[0].append(one)
        else:
            groups.append([one])
    return groups


def _put_in_place(groups: list[list[_Staged]], replacement: Replacement) -> dict[Path, Path]:
    """Returns the other paths of the staged files whose destinations were in use.

    A commit cannot be undone, so the GeoPackages commit when all else is done.
    """
    wanted = [group[0].destination.path for group in groups]
    elsewhere: dict[Path, Path] = {}
    with ExitStack() as stack:
        changed: dict[Path, sqlite3.Connection] = {}
        for group in groups:
            path = group[0].destination.path
            if group[0].destination.layer and path.exists() and path.stat().st_size:
                if database := _with_layers(path, group):
                    changed[path] = stack.enter_context(closing(database))
                    continue
                path = unused_path(path, wanted)
            path = _move_in(_as_one_file(group), path, wanted, replacement)
            if path != group[0].destination.path:
                elsewhere |= {one.file: path for one in group}
        for path, database in changed.items():
            _commit(path, database)
    return elsewhere


def _with_layers(path: Path, layers: list[_Staged]) -> sqlite3.Connection | None:
    """None if another program is writing to it."""
    try:
        return geopackages.with_layers(path, [one.file for one in layers])
    except sqlite3.Error as error:
        if geopackages.is_locked(error):
            return None
        raise WriteError(path, str(error)) from None


def _commit(path: Path, database: sqlite3.Connection) -> None:
    try:
        database.execute("COMMIT")
    except sqlite3.Error as error:
        raise WriteError(path, str(error)) from None


def _as_one_file(group: list[_Staged]) -> _Staged:
    """The first, with the layers of the others."""
    first, *others = group
    if others:
        database = _with_layers(first.file, others)
        if database is None:
            raise WriteError(first.file, "another program is using it")
        with closing(database):
            _commit(first.file, database)
    return first


def _move_in(staged: _Staged, path: Path, wanted: list[Path], replacement: Replacement) -> Path:
    with writing(path):
        try:
            replacement.replace(staged.moves(path), [path])
        except PermissionError:
            path = unused_path(path, wanted)
            replacement.replace(staged.moves(path), [path])
    return path
