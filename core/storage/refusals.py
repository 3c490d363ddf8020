"""Refuse, before the job starts, an output that would destroy something or cannot be written."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import combinations
from pathlib import Path

from ..messages import InputError, first_few
from ..spec.algorithm import Algorithm
from ..spec.outputs import FolderOutput, LayerOutput
from . import geopackages
from .addresses import Address, is_same_file, share_a_file
from .windows_names import check_on_windows

_RESERVED_STARTS = ("gpkg", "rtree_", "sqlite_")
_RESERVED_NAMES = ("layer_styles", "qgis_projects")
_NOT_FIRST = "`~!@#$%^&*()+-={}|[]\\:\";'<>?,./"  # in a layer's name, by GDAL's rule
_ADD_A_LAYER = "To add a layer to it, put |layername= and a new name after the path."

Inputs = list[tuple[str, Address]]  # each with the label by which a message calls it
_outputs: ContextVar[Mapping[str, Path]] = ContextVar("outputs")


def is_layer_name(name: str) -> bool:
    """Whether a GeoPackage can have a layer of this name."""
    lower = name.lower()
    reserved = lower.startswith(_RESERVED_STARTS) or lower in _RESERVED_NAMES
    return bool(name) and not reserved and name[0] not in _NOT_FIRST


def _contents(label: str, output: Address) -> dict[str, bool]:
    """Of the GeoPackage that is there now, if there is one."""
    if not (output.is_geopackage and output.path.is_file() and output.path.stat().st_size):
        return {}
    try:
        return geopackages.contents(output.path)
    except sqlite3.Error as error:
        if output.layer or geopackages.is_locked(error):
            raise InputError(
                f"{label}: {output.path} cannot be opened as a GeoPackage ({error})."
            ) from None
        return {}


def _check_name(label: str, output: Address) -> None:
    if "|" in str(output.path) + (output.layer or ""):
        raise InputError(f"{label}: “{output}” can have | only in |layername= and a name.")
    if output.layer and not output.is_geopackage:
        raise InputError(f"{label}: only a GeoPackage (.gpkg) can be given a layer by name.")
    if output.layer and not is_layer_name(output.layer):
        raise InputError(f"{label}: a GeoPackage cannot have a layer called “{output.layer}”.")


def _check_what_is_there(label: str, output: Address) -> None:
    path = output.path
    if os.path.isdir(path):
        raise InputError(f"{label}: {path} is a folder, not a file.")
    if path.suffix.lower() == ".dbf" and os.path.exists(path.with_suffix(".shp")):
        raise InputError(f"{label}: {path} is part of a shapefile. Choose another name.")
    if not os.path.exists(path):
        return
    if not path.is_file():
        raise InputError(f"{label}: {path} is not an ordinary file.")
    if not os.access(path, os.W_OK):
        raise InputError(f"{label}: {path} is read-only.")
    contents = _contents(label, output)
    if output.layer:
        for name, is_a_layer in contents.items():
            if name.casefold() == output.layer.casefold() and not is_a_layer:
                raise InputError(f"{label}: “{name}” in {path} is a raster or a view.")
    elif len(contents) > 1 or not all(contents.values()):
        raise InputError(
            f"{label} would replace {path}, which holds {first_few(contents)}. {_ADD_A_LAYER}"
        )


def _check_apart(label: str, output: Address, other_label: str, other: Address) -> None:
    if not share_a_file(output.path, other.path):
        return
    if not (output.layer and other.layer):
        raise InputError(f"{label} and {other_label} are the same file, {other.path}.")
    if output.layer.casefold() == other.layer.casefold():
        raise InputError(f"{label} and {other_label} are the same layer, {other}.")


def check_not_read(label: str, output: Address, inputs: Inputs) -> None:
    for input_label, given in inputs:
        if share_a_file(output.path, given.path):
            _check_another_layer(label, output, input_label, given)


def _check_another_layer(label: str, output: Address, input_label: str, given: Address) -> None:
    """Of an output in an input's file."""
    refusal = f"{label} would replace {given}, which is an input, {input_label}."
    if not output.layer:
        advice = _ADD_A_LAYER if output.is_geopackage else "Choose another name."
        raise InputError(f"{refusal} {advice}")
    layer = output.layer.casefold()
    if given.layer:
        if given.layer.casefold() == layer:
            raise InputError(f"{refusal} Choose another name for the layer.")
    elif layer in map(str.casefold, _contents(label, output)):
        raise InputError(
            f"{label} would replace the layer “{output.layer}” of {given}, which is an input, "
            f"{input_label}. If the input is another layer, name it with |layername=."
        )


def _check_folder(label: str, folder: Path, patterns: list[str], inputs: Inputs) -> None:
    """Of a folder in which a job writes the files that match the patterns."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{label}: {folder} is a file, not a folder.")
    for path in (path for pattern in patterns for path in folder.glob(pattern)):
        for input_label, given in inputs:
            if is_same_file(path, given.path):
                raise InputError(
                    f"{label} would replace {given}, which is an input, {input_label}. Choose "
                    "another folder, or move that file."
                )


def check_outputs(
    spec: type[Algorithm],
    outputs: Mapping[str, Address],
    inputs: Inputs,
    label_of: Callable[[str], str] = str,
) -> None:
    """The outputs are by their names, which a message gives as `label_of` them."""
    for name, output in outputs.items():
        label = label_of(name)
        declared = spec.parameters[name]
        if isinstance(declared, LayerOutput):
            _check_name(label, output)
        elif output.layer:
            raise InputError(f"{label} is not a vector layer or a table, and takes no |layername=.")
        check_on_windows(label, output.path)
        if isinstance(declared, FolderOutput):
            _check_folder(label, output.path, declared.files, inputs)
        else:
            check_not_read(label, output, inputs)
            _check_what_is_there(label, output)
    for first, second in combinations(outputs, 2):
        _check_apart(label_of(first), outputs[first], label_of(second), outputs[second])


@contextmanager
def guarding(outputs: Mapping[str, Path]) -> Iterator[None]:
    """Within the block, `check_not_an_output` knows these destinations by their names."""
    token = _outputs.set(outputs)
    try:
        yield
    finally:
        _outputs.reset(token)


def check_not_an_output(path: Path) -> None:
    """For a file that no parameter names, such as a table of a package or a tile of a mosaic."""
    for name, output in _outputs.get({}).items():
        if is_same_file(output, path):
            raise InputError(
                f"{name} is {output}, which is also read as part of an input. Choose another name."
            )
