"""Get a layer's files from GDAL as bytes.

Many of its drivers ignore a full disk, and pyogrio misreads a path that has ! or ; in it. So GDAL
never writes at the path itself.
"""

import io
import secrets
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from ..storage.whole_files import WriteError, writing
from .formats import ending_of, format_of

Writer = Callable[[str | io.BytesIO], None]
GDAL_ERRORS = (DataSourceError, DataLayerError, ValueError)


def _as_read(address: str) -> str:
    """All that a reader gets from a file."""
    about, _, shapes, fields = pyogrio.raw.read(address)
    described = [about[key] for key in ("crs", "encoding", "geometry_type")]
    arrays = [about["fields"], about["dtypes"], *fields, *([] if shapes is None else [shapes])]
    return repr([described, [array.tolist() for array in arrays]])


def _with_room_to_spare(file: Path) -> bytes:
    """Its content. One that cannot grow may have lost an end that no reader misses."""
    with file.open("rb+") as opened:
        content = opened.read()
        opened.write(b"\0")
    return content


def _through_a_folder(write: Writer, path: Path) -> dict[Path, bytes]:
    """The files are whole if they read just as a copy in GDAL's memory does."""
    ending = ending_of(path)
    stem = path.name[: -len(ending)]
    plain = "".join(letter if letter not in "!;?" else "_" for letter in stem)
    memory = f"/vsimem/{secrets.token_hex(8)}"
    try:
        write(f"{memory}/{plain}{ending}")
        expected = _as_read(f"{memory}/{plain}{ending}")
        names = {Path(name).name for name in pyogrio.vsi_listtree(memory)}
    finally:
        with suppress(OSError):
            pyogrio.vsi_rmtree(memory)
    scratch = tempfile.TemporaryDirectory(prefix="occumap-", ignore_cleanup_errors=True)
    with scratch as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they have been given once
        copy = Path(folder, plain + ending)
        parts = [copy.with_name(name) for name in names]
        contents = None
        with suppress(OSError, *GDAL_ERRORS):
            write(str(copy))
            if _as_read(str(copy)) == expected:
                contents = {part: _with_room_to_spare(part) for part in parts}
        if contents is None:
            raise WriteError(path, f"the disk of the temporary folder {copy.parents[1]} seems full")
    return {
        path if part == copy else path.with_name(stem + part.suffix): content
        for part, content in contents.items()
    }


def _zipped(files: dict[Path, bytes]) -> bytes:
    """Older versions of pyogrio cannot write to a .zip."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, part in files.items():
            archive.writestr(path.name, part)
    return content.getvalue()


def files_of(write: Writer, path: Path) -> dict[Path, bytes]:
    """The contents of each file that `write` would make at the path."""
    if path.suffix.lower() == ".zip":
        return {path: _zipped(files_of(write, path.with_suffix("")))}
    if not format_of(path).in_memory:
        with writing(path):
            return _through_a_folder(write, path)
    content = io.BytesIO()
    write(content)
    return {path: content.getvalue()}


def gdal_address(path: Path) -> str:
    """By which pyogrio reads a file, whatever is in its name."""
    text = str(path.absolute())
    if not any(letter in text for letter in "!;?"):
        return text
    if path.suffix.lower() == ".zip":
        return f"/vsizip/{text}"
    return f"/vsisubfile/0,{text}"
