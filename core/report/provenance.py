"""Where a result came from: its date, its inputs and settings, and the command that repeats it."""

import datetime
import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import rasterio
from pyproj import CRS
from rasterio.errors import RasterioError

from ..job import Job
from ..spec.algorithm import Algorithm
from ..spec.options import Options
from ..spec.outputs import Output
from ..spec.parameters import Bounds, Input, Parameter, RasterLayer
from ..tables.files import stem_of
from ..tables.layer import Layer
from ..version import VERSION

_LAYER = "|layername="
_EXPORTED_RASTER = re.compile(r"occumap[^/]*/input_\d+\.tif$")
# What QGIS may say of a layer besides its file, and a command cannot.
_ONLY_IN_QGIS = ("selected", "no_data", "all_data")


class Used(NamedTuple):
    """A layer or a file that a job read."""

    label: str
    name: str
    file: str  # as the command names it
    saved: bool  # if not, the user must first save it as `file`


class Setting(NamedTuple):
    label: str
    value: str


@dataclass(frozen=True)
class Provenance:
    algorithm: str  # its id
    name: str | None  # of the run
    date: str  # as 2026-03-31; empty if the run was not recorded
    version: str
    inputs: list[Used]
    settings: list[Setting]  # those that are not at their defaults
    arguments: list[str]  # of the command, each as NAME=value

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "inputs": [list(used) for used in self.inputs],
            "settings": [list(setting) for setting in self.settings],
        }

    @staticmethod
    def from_json(saved: dict[str, Any]) -> "Provenance":
        return Provenance(
            algorithm=saved["algorithm"],
            name=saved["name"],
            date=saved["date"],
            version=saved["version"],
            inputs=[Used(*row) for row in saved["inputs"]],
            settings=[Setting(*row) for row in saved["settings"]],
            arguments=list(saved["arguments"]),
        )


def _has_crs(raster: str, crs: str) -> bool:
    """Whether it is the file's own, and not one that was set in QGIS."""
    try:
        with rasterio.open(raster) as file:
            return bool(file.crs) and CRS(file.crs.to_wkt()).equals(crs, ignore_axis_order=True)
    except RasterioError:
        return False


def _lasting_address(about: dict[str, Any]) -> str | None:
    """The file that holds just what the job read, if there is one.

    Any other address is left out, since that of a database may hold a password.
    """
    if any(about.get(key) for key in _ONLY_IN_QGIS):
        return None
    exported = "fields" in about or _EXPORTED_RASTER.search(Path(about["path"]).as_posix())
    address = about.get("origin") or (None if exported else about["path"])
    if address is None:
        return None
    path, _, layer = str(address).partition(_LAYER)
    if not os.path.exists(path) or (about.get("crs") and not _has_crs(path, about["crs"])):
        return None
    layer = layer or about.get("layer") or ""
    return os.path.abspath(path) + (_LAYER + layer if layer else "")


def _used(parameter: Input, given: Any, stem: str) -> Used:
    """`stem` names the file in which to save a layer that has none."""
    about = given if isinstance(given, dict) else {"path": given}
    if isinstance(given, Layer):
        return Used(parameter.label, given.name, f"{stem}.gpkg", saved=False)
    if address := _lasting_address(about):
        path, _, layer = address.partition(_LAYER)
        name = about.get("name") or layer or stem_of(Path(path))
        return Used(parameter.label, name, address, saved=True)
    raster = isinstance(parameter, RasterLayer) or "crs" in about
    file = stem + (".tif" if raster else ".gpkg")
    return Used(parameter.label, about.get("name") or stem, file, saved=False)


def _inputs(job: Job) -> list[tuple[str, Used]]:
    """Each with its parameter's name. A layer that is given twice is one file."""
    found = []
    stems: dict[str, str] = {}
    for name, parameter in job.spec.parameters.items():
        if not (isinstance(parameter, Input) and job.has(parameter)):
            continue
        given = job[parameter]
        for k, one in enumerate(given if isinstance(given, list) else [given], start=1):
            stem = f"input_{name.lower()}" + (f"_{k}" if parameter.several else "")
            identity = str(id(one) if isinstance(one, Layer) else one)
            found.append((name, _used(parameter, one, stems.setdefault(identity, stem))))
    return found


def _written(value: Any) -> str:
    """As the command takes it."""
    if isinstance(value, Options):
        return value.key
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Bounds):
        return f"{value.west},{value.east},{value.south},{value.north} [{value.crs or ''}]"
    if isinstance(value, list):
        return ";".join(map(_written, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _shown(value: Any) -> str:
    """As the dialog shows it."""
    if isinstance(value, Options):
        return value.label
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(_shown, value)) if isinstance(value, list) else _written(value)


def _settings(job: Job) -> list[tuple[Parameter[Any], Any]]:
    """All that were given, since giving a default may differ from leaving it out."""
    return [
        (parameter, job.given(parameter))
        for parameter in job.spec.parameters.values()
        if job.has(parameter) and not isinstance(parameter, Input | Output)
    ]


def _outputs(job: Job) -> list[str]:
    """By their plain names, since the job writes them in hidden folders."""
    files: dict[str, str] = {}
    for name, parameter in job.spec.parameters.items():
        if isinstance(parameter, Output) and (path := job[parameter]):
            file = path.absolute().name
            files[name] = f"{name.lower()}_{file}" if file in files.values() else file
    return [f"{name}={file}" for name, file in files.items()]


def unrecorded(spec: type[Algorithm]) -> Provenance:
    """Of a fit that was saved without one."""
    return Provenance(spec.id, None, date="", version="", inputs=[], settings=[], arguments=[])


def provenance_of(job: Job) -> Provenance:
    """Of a job as the user gave it, and dated today."""
    inputs = _inputs(job)
    settings = _settings(job)
    return Provenance(
        algorithm=job.spec.id,
        name=job[Algorithm.NAME],
        date=datetime.date.today().isoformat(),
        version=VERSION,
        inputs=[used for _, used in inputs],
        settings=[
            Setting(parameter.label, _shown(value))
            for parameter, value in settings
            if value != parameter.default
        ],
        arguments=[
            *(f"{name}={used.file}" for name, used in inputs),
            *(f"{parameter.name}={_written(value)}" for parameter, value in settings),
            *_outputs(job),
        ],
    )
