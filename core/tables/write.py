"""Write a layer in the format that its file name asks for."""

import io
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyproj import CRS

from ..arrays import Shapes
from ..messages import Feedback, InputError
from ..spec.choices import Decimal
from ..storage.refusals import is_layer_name
from ..storage.whole_files import write_file
from .formats import ending_of, format_of
from .gdal_files import GDAL_ERRORS, files_of, gdal_address
from .layer import Column, Layer, unused_name
from .numbers import parse_number

_LONGEST_SHEET_NAME = 31
_RUNS_IN_A_SPREADSHEET = re.compile(r"'*[=+\-@].")


def guarded(text: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula. Our reader drops it."""
    if isinstance(text, str) and _RUNS_IN_A_SPREADSHEET.match(text.strip()):
        return text if parse_number(text, Decimal.POINT) is not None else "'" + text.strip()
    return text


def _geometry_type(geometry: Shapes) -> tuple[str, bool]:
    """The layer's type, and whether single parts must become multi-part to fit it."""
    present = geometry[~shapely.is_missing(geometry)]
    examples = present[np.unique(shapely.get_type_id(present), return_index=True)[1]]
    kinds = sorted((shape.geom_type for shape in examples), key=len)
    if len({kind.removeprefix("Multi") for kind in kinds}) != 1:
        return "Unknown", False
    return kinds[-1], len(kinds) > 1


def _geopackage_options(columns: dict[str, Column], name: str | None) -> dict[str, str]:
    """A field called `fid` is the key if it can be. Otherwise the key takes another name."""
    key = np.ma.array(columns.get("fid", np.array([None])))
    usable = key.dtype.kind == "i" and len(np.unique(key[key > 0].compressed())) == len(key)
    return {
        "FID": name or ("fid" if usable else unused_name("fid", columns)),
        "GEOMETRY_NAME": unused_name("geom", columns),
    }


def _layer_options(
    path: Path, columns: dict[str, Column], geometry: Shapes | None, key: str | None
) -> dict[str, str]:
    driver = format_of(path).driver
    if driver == "GPKG":
        return _geopackage_options(columns, key)
    if driver == "FlatGeobuf" and geometry is not None:
        shapeless = shapely.is_missing(geometry) | shapely.is_empty(geometry)
        return {"SPATIAL_INDEX": "NO"} if shapeless.any() else {}  # an index cannot hold those
    return {"SEPARATOR": "TAB"} if ending_of(path) == ".tsv" else {}


def _layer_name(path: Path) -> str:
    """That of the file, as far as a GeoPackage or a workbook allows."""
    name = path.name[: -len(ending_of(path))]
    driver = format_of(path).driver
    if driver in ("XLSX", "ODS"):
        return re.sub(r"[][:*?/\\']", "_", name)[:_LONGEST_SHEET_NAME] or "table"
    if driver in ("GPKG", "SQLite"):
        return name if is_layer_name(name) else f"layer {name}"
    return name if driver != "GML" else re.sub(r"\W|^(?=\d)", "_", name)


def _as_gdal_took_it(layer: Layer, path: Path) -> Layer | None:
    """GDAL writes a UTM zone in feet as the one in metres. If it has, this is the layer in
    metres."""
    if layer.crs is None or not layer.crs.is_projected:
        return None
    metres = layer.crs.axis_info[0].unit_conversion_factor
    written = None if metres == 1 else pyogrio.read_info(gdal_address(path))["crs"]
    if written is None or CRS(written).axis_info[0].unit_conversion_factor != 1:
        return None
    geometry = shapely.transform(layer.geometry, lambda points: points * metres)
    return replace(layer, geometry=geometry, crs=CRS(written))


def _columns(layer: Layer, as_text: bool) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for name, column in layer.columns.items():
        if as_text:
            name = str(guarded(name))
            if column.dtype == object:
                column = np.array([guarded(value) for value in column], dtype=object)
        columns[unused_name(name, columns)] = column
    return columns


def write_layer(
    layer: Layer,
    path: Path,
    feedback: Feedback,
    empty_type: str = "Polygon",
    key: str | None = None,
    name: str | None = None,
) -> None:
    """`empty_type` is the geometry type to declare if the layer has no rows. `key` names that of a
    GeoPackage, and `name` its layer."""
    form = format_of(path)
    columns = _columns(layer, as_text=form.driver == "CSV")
    geometry = layer.geometry if form.has_shapes else None
    kind = None
    promote = False
    if geometry is not None:
        kind, promote = _geometry_type(geometry) if len(geometry) else (empty_type, False)
    elif form.needs_shapes:  # as for sites that came from a table
        geometry = np.full(len(layer), None)
        kind = "Point"

    def write(target: str | io.BytesIO) -> None:
        pyogrio.raw.write(
            target,
            None if geometry is None else shapely.to_wkb(geometry),
            [np.ma.getdata(column) for column in columns.values()],
            list(columns),
            field_mask=[np.ma.getmaskarray(column) for column in columns.values()],
            layer=name or _layer_name(path),
            driver=form.driver,
            geometry_type=kind,
            promote_to_multi=promote,
            crs=layer.crs.to_wkt() if layer.crs and geometry is not None else None,
            encoding="UTF-8",
            # Later versions make the GDAL of older QGIS releases warn.
            dataset_options={"VERSION": "1.2"} if form.driver == "GPKG" else None,
            layer_options=_layer_options(path, columns, geometry, key),
        )

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            files = files_of(write, path)
    except GDAL_ERRORS as error:
        raise InputError(f"“{path.name}” cannot be written ({error}). Try a .gpkg file.") from None
    for part, content in files.items():
        write_file(part, content)
    if geometry is not None and (in_metres := _as_gdal_took_it(layer, path)):
        write_layer(in_metres, path, feedback, empty_type, key, name)
        return
    changes = [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    if changes:
        feedback.warn(
            f"The format of “{path.name}” cannot hold everything, as a GeoPackage can: "
            + "; ".join(changes[:3])
        )
