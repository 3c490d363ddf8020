"""Where a table is: a file, perhaps gzipped, perhaps inside a zip."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ..messages import InputError
from ..storage.refusals import check_not_an_output

Readable = Path | zipfile.Path
_GZIP_MARK = b"\x1f\x8b"


@dataclass(frozen=True)
class Source:
    address: str  # a path, or anything else that GDAL opens
    name: str  # what the user calls it
    layer: str | None = None  # the layer, sheet or table within the file
    crs: str | None = None  # set by the user, in place of a raster's own
    fields: tuple[str, ...] = ()  # the true names, where the plugin has exported a layer
    export_crs: str | None = None  # of a layer that QGIS has exported
    selected: str = ""  # 1 or 0 for each row that QGIS shows, where only some are wanted
    no_data: tuple[tuple[int, float, float], ...] = ()  # a band, and a range that QGIS hides
    all_data: tuple[int, ...] = ()  # bands whose own no-data value QGIS is told to show

    @property
    def path(self) -> Path:
        return Path(self.address)


def _unpacked_name(name: str) -> PurePosixPath:
    return PurePosixPath(name[:-3] if name.lower().endswith(".gz") else name)


def suffix_of(file: Readable) -> str:
    """In lower case. That of `a.csv.gz` is `.csv`."""
    return _unpacked_name(file.name).suffix.lower()


def stem_of(file: Readable) -> str:
    return _unpacked_name(file.name).stem


@contextmanager
def open_bytes(file: Readable) -> Iterator[Any]:
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    if isinstance(file, Path):
        check_not_an_output(file)
    try:
        with file.open("rb") as stream:
            gzipped = stream.read(2) == _GZIP_MARK
        with file.open("rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if gzipped else stream
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"“{file.name}” cannot be unpacked: {error}.") from None


def files_within(path: Path) -> list[Readable]:
    """Those of a zip at any depth, the shallowest first; or those of a folder."""
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if file.is_file()]
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"“{path.name}” cannot be unpacked: {error}.") from None
    names = [
        name
        for name in archive.namelist()
        if not (name.endswith("/") or PurePosixPath(name).name.startswith("."))
    ]
    names.sort(key=lambda name: (name.count("/"), name))
    return [zipfile.Path(archive, name) for name in names]


def beside(descriptor: Readable, relative: object) -> Readable:
    """A file that a package's descriptor lists. It must lie inside the package."""
    parts = PurePosixPath(str(relative).replace("\\", "/")).parts
    if not isinstance(relative, str) or ":" in relative or {"..", "/"} & set(parts):
        raise InputError(
            f"“{descriptor.name}” must list files inside its package, not “{relative}”. Download "
            "that file into the package's folder, and give its name there."
        )
    folder: Any = descriptor.parent
    file: Readable = folder.joinpath(*parts)
    gzipped: Readable = folder.joinpath("/".join(parts) + ".gz")
    return gzipped if gzipped.is_file() and not file.is_file() else file
