"""A file or one layer of it, and the other files that belong to it."""

from __future__ import annotations

import os
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_LAYER = "|layername="
# These follow a file's whole name. Those of an earlier file would misdescribe a new one.
_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")
_PARTS = {
    ".shp": _SHAPEFILE,
    ".dbf": (".cpg",),
    ".asc": (".prj",),
    ".csv": (".csvt",),
    ".gml": (".xsd", ".gfs"),
    ".mif": (".mid",),
    ".tab": (".dat", ".map", ".id", ".ind"),
}


class Address(NamedTuple):
    path: Path
    layer: str | None = None

    @staticmethod
    def of(text: str | Path) -> Address:
        """From `file` or `file|layername=layer`."""
        path, _, layer = str(text).partition(_LAYER)
        return Address(Path(path), layer or None)

    def __str__(self) -> str:
        return f"{self.path}{_LAYER}{self.layer}" if self.layer else str(self.path)

    @property
    def is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"


def parts_of(path: Path) -> list[Path]:
    """The file and all that may belong to it, whether or not they exist."""
    suffixes = _PARTS.get(path.suffix.lower(), ())
    parts = [path, *(Path(f"{path}{ending}") for ending in _ENDINGS)]
    parts += [path.with_suffix(case) for suffix in suffixes for case in (suffix, suffix.upper())]
    return list(dict.fromkeys(parts))


def _identities(path: Path) -> set[object]:
    """Its true name as Windows and macOS compare names, and its number on the disk."""
    found: set[object] = {unicodedata.normalize("NFC", os.path.realpath(path)).casefold()}
    with suppress(OSError):
        about = path.stat()
        if about.st_ino:  # some network and cloud drives give every file 0
            found.add((about.st_dev, about.st_ino))
    return found


def is_same_file(path: Path, other: Path) -> bool:
    """Also through links, and in another letter case."""
    return bool(_identities(path) & _identities(other))


def _identities_of_parts(path: Path) -> set[object]:
    return {identity for part in parts_of(path) for identity in _identities(part)}


def share_a_file(path: Path, other: Path) -> bool:
    """Whether they, or any of their parts, are one file."""
    return bool(_identities_of_parts(path) & _identities_of_parts(other))
