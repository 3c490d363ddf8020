"""Write files in a hidden folder beside their place, and see every error in doing so."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..messages import InputError

HIDDEN = ".occumap-"


def destination_of(path: Path) -> Path:
    """Where a file in a hidden folder is going. Any other is there already."""
    return path.parent.parent / path.name if path.parent.name.startswith(HIDDEN) else path


class WriteError(InputError):
    """The disk or the folder will not take a file."""

    def __init__(self, path: Path, reason: str = "the disk seems to be full") -> None:
        super().__init__(path, reason)
        self.path = destination_of(path.absolute())
        self.reason = reason

    def __str__(self) -> str:
        folder = self.path.parent
        return f"“{self.path.name}” cannot be written in the folder {folder}: {self.reason}."


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """The system's errors within the block are about this file."""
    try:
        yield
    except OSError as error:
        raise WriteError(path, error.strerror or str(error)) from None


def write_file(path: Path, content: bytes | memoryview) -> None:
    with writing(path):
        path.write_bytes(content)


def is_whole_xml(path: Path) -> bool:
    """Of the .aux.xml in which GDAL keeps a CRS that a GeoTIFF cannot hold."""
    return path.read_bytes().rstrip().endswith(b"</PAMDataset>")


def flush(path: Path) -> None:
    """To the disk itself. A network drive may tell only now that it is full."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def copy_file(path: Path, copy: Path) -> None:
    """The copy is on the disk when this returns, and has the permissions of a new file."""
    shutil.copyfile(path, copy)
    flush(copy)


def copy_folder(folder: Path, copy: Path) -> None:
    """To a folder that is new or empty, which is removed if a file cannot be copied."""
    try:
        copy.mkdir(exist_ok=True)
        # The oldest first, so that a style stays newer than its map.
        for path in sorted(folder.iterdir(), key=lambda one: one.stat().st_mtime):
            (copy_folder if path.is_dir() else copy_file)(path, copy / path.name)
    except OSError:
        shutil.rmtree(copy, ignore_errors=True)
        raise


def hidden_folder(parent: Path) -> Path:
    """A new one. On Windows, `tempfile` would try for hours in a folder that cannot be written,
    and would make files that colleagues cannot open."""
    folder = parent.absolute() / f"{HIDDEN}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder
