"""The FIT file: NetCDF groups of plain arrays, and JSON. Opening one runs no code.

docs/outputs.md describes the format. Raise FORMAT_VERSION with any change that an older
release could misread, and keep reading every earlier version.
"""

import io
import json
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..messages import InputError
from ..storage.whole_files import write_file
from ..version import VERSION

FORMAT = "occumap-fit"
FORMAT_VERSION = 3
TABLES = "tables"  # the group that is needed only to make a run's outputs again


@dataclass
class FitFile:
    """A saved fit in memory. Each group holds arrays by name, with their dimensions' names."""

    family: str
    seed: int
    settings: dict[str, Any]
    about: dict[str, Any] = field(default_factory=dict)  # all else that is not an array
    groups: dict[str, dict[str, tuple[tuple[str, ...], NDArray[Any]]]] = field(default_factory=dict)
    name: str = ""  # of the file, once read

    def put(self, group: str, name: str, dimensions: str, values: Any) -> None:
        """`dimensions` are separated by spaces."""
        self.groups.setdefault(group, {})[name] = tuple(dimensions.split()), np.asarray(values)

    def has(self, group: str, name: str) -> bool:
        return name in self.groups.get(group, {})

    def get(self, group: str, name: str) -> NDArray[Any]:
        return self.groups[group][name][1]


def _encoding(values: NDArray[Any]) -> dict[str, bool]:
    """Checksums make a damaged file fail to open, rather than give wrong numbers."""
    if values.dtype.kind == "f":
        return {"fletcher32": True}
    return {"fletcher32": True, "zlib": True}


def write_fit(path: Path, fit: FitFile) -> None:
    import h5netcdf
    import xarray as xr
    from xarray.backends import H5NetCDFStore

    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "occumap_version": VERSION,
        "family": fit.family,
        "seed": fit.seed,
        "settings": json.dumps(fit.settings),
        "about": json.dumps(fit.about),
    }
    content = io.BytesIO()  # HDF5 crashes if it meets a full disk itself
    with h5netcdf.File(content, "w") as file:
        xr.Dataset(attrs=attributes).dump_to_store(H5NetCDFStore(file, mode="w"))
        for group, variables in fit.groups.items():
            data = xr.Dataset(variables)
            counters = {
                name: range(data.sizes[name]) for name in ("chain", "draw") if name in data.dims
            }
            encoding = {
                name: _encoding(values)
                for name, (_, values) in variables.items()
                if values.dtype.kind in "biuf" and values.size and values.ndim
            }
            store = H5NetCDFStore(file, group, mode="w")
            data.assign_coords(counters).dump_to_store(store, encoding=encoding)
    write_file(path, content.getbuffer())


def _from_tree(tree: Any, path: Path, with_tables: bool) -> FitFile:
    attributes = tree.attrs
    if attributes.get("format") != FORMAT:
        raise InputError(f"“{path.name}” is not a fit saved by OccuMap.")
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"“{path.name}” was saved by a newer OccuMap "
            f"({attributes['occumap_version']}). Upgrade to open it."
        )
    settings = json.loads(attributes["settings"])
    about = json.loads(attributes["about"])
    fit = FitFile(attributes["family"], int(attributes["seed"]), settings, about, name=path.stem)
    for group, node in tree.children.items():
        if group == TABLES and not with_tables:
            continue
        for name, variable in node.variables.items():
            values = variable.values
            if values.dtype.kind in "UT":  # text
                values = values.astype(object)
            fit.put(group, str(name), " ".join(map(str, variable.dims)), values)
    return fit


def read_fit(path: Path, with_tables: bool = False) -> FitFile:
    """Read a FIT file. One that is missing, damaged or too new is an `InputError`."""
    import xarray as xr

    if not path.is_file():
        raise InputError(f"There is no saved fit at {path}.")
    try:
        # Given the path, HDF5 would refuse a file that QGIS has open as a layer.
        with warnings.catch_warnings(), path.open("rb") as opened:
            warnings.simplefilter("ignore")
            with xr.open_datatree(opened, engine="h5netcdf", decode_times=False) as tree:
                return _from_tree(tree, path, with_tables)
    except InputError:
        raise
    except Exception as error:  # HDF5 fails in many ways
        raise InputError(
            f"“{path.name}” is damaged, or is not a fit saved by OccuMap ({error})."
        ) from None
