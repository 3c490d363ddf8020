"""Layers in any vector format that GDAL opens."""

import json
from enum import Enum

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from .. import limits
from ..messages import Feedback, InputError, first_few
from .files import Source
from .gdal_files import gdal_address
from .layer import Column, Layer, stacked

EXPORT_KEY = "occumap_row"  # the key of a layer exported by the plugin; not the user's field
_EXACT_IN_A_FLOAT = 2**53


class Wanted(Enum):
    """What to take from a GPS file, with its layers in order of preference."""

    PLACES = ("waypoints",)
    LINES = ("tracks", "routes")
    TRACK_POINTS = ("track_points", "route_points", "waypoints")


def _whole_numbers(address: str, layer: str | int, field: str, keys: Column) -> Column:
    """Read without the nulls, which is the only way to keep every digit."""
    quoted = field.replace('"', '""')
    _, present, _, (values,) = pyogrio.raw.read(
        address,
        layer=layer,
        columns=[field],
        where=f'"{quoted}" IS NOT NULL',
        read_geometry=False,
        return_fids=True,
    )
    column = np.ma.masked_all(len(keys), values.dtype)
    order = np.argsort(keys)
    column[order[np.searchsorted(keys, present, sorter=order)]] = values
    return column


def _as_text(value: object) -> object:
    """Lists and mappings become JSON, and bytes become hexadecimal."""
    if isinstance(value, np.ndarray | list | dict):
        plain = value.tolist() if isinstance(value, np.ndarray) else value
        return json.dumps(plain, ensure_ascii=False)
    return value.hex() if isinstance(value, bytes) else value


def _known_crs(text: str | None) -> CRS | None:
    """GeoPackages spell "no CRS" as one of two placeholders."""
    crs = CRS(text) if text else None
    if crs is None or crs.name.lower().startswith("undefined") or crs.is_engineering:
        return None
    return crs


def _read(source: Source, layer: str | int) -> Layer:
    address = gdal_address(source.path)
    info = pyogrio.read_info(address, layer=layer, force_feature_count=True)
    limits.check_rows(info["features"], source.name)
    key = info["fid_column"]
    # Older versions of pyogrio leave out a field of lists.
    options = {"ARRAY_AS_STRING": "YES"} if info["driver"] == "GeoJSON" else {}
    about, keys, binary, fields = pyogrio.raw.read(
        address, layer=layer, force_2d=True, return_fids=True, **options
    )
    columns = {key: keys} if key and key != EXPORT_KEY else {}
    for field, dtype, values in zip(about["fields"], about["dtypes"], fields, strict=True):
        # GDAL's reader turns whole numbers into floats where some are null.
        if values.dtype.kind == "f" and dtype.startswith(("int", "bool")):
            if (np.abs(values) >= _EXACT_IN_A_FLOAT).any():
                values = _whole_numbers(address, layer, field, keys)
            else:
                values = np.ma.array(np.nan_to_num(values).astype(dtype), mask=np.isnan(values))
        elif values.dtype == object:
            values = np.fromiter(map(_as_text, values), object, len(values))
        name = source.fields[int(field.removeprefix("field_"))] if source.fields else str(field)
        columns[name] = values
    geometry = None if binary is None else shapely.from_wkb(binary, on_invalid="ignore")
    rows = np.arange(1, len(keys) + 1)
    return Layer(
        source.name, columns, rows, geometry, _known_crs(source.export_crs or about["crs"])
    )


def _with_whole_segments(source: Source, tracks: Layer) -> Layer:
    """A track with a segment of one point is no valid line, so it is made again from its points."""
    assert tracks.geometry is not None
    broken = np.flatnonzero(shapely.is_missing(tracks.geometry))
    if not len(broken):
        return tracks
    points = _read(source, "track_points")
    for track in broken:
        own = points.take(points.columns["track_fid"] == track)
        breaks = np.flatnonzero(np.diff(own.columns["track_seg_id"])) + 1
        segments = np.split(shapely.get_coordinates(own.geometry), breaks)
        tracks.geometry[track] = shapely.MultiLineString([one for one in segments if len(one) > 1])
    return tracks


def _from_gpx(source: Source, wanted: Wanted, feedback: Feedback) -> Layer:
    layers = {name: layer for name in wanted.value if len(layer := _read(source, name))}
    if not layers:
        raise InputError(f"“{source.path.name}” has no {wanted.value[0].replace('_', ' ')}.")
    name, *others = layers
    feedback.note(f"“{source.path.name}”: its {name.replace('_', ' ')} are read.")
    if "routes" in others:
        feedback.warn(f"“{source.path.name}” also has routes, which are plans and so are not used.")
    return _with_whole_segments(source, layers[name]) if name == "tracks" else layers[name]


def _from_kml(source: Source, folders: list[str], wanted: Wanted, feedback: Feedback) -> Layer:
    """Each folder is a layer to GDAL. A file may hold both the walks and what was found."""
    parts = [_read(source, index) for index in range(len(folders))]
    for part, folder in zip(parts, folders, strict=True):
        part.columns["folder"] = np.full(len(part), folder, object)
    layer = stacked(parts)
    chosen = shapely.get_dimensions(layer.geometry) == (wanted is Wanted.LINES)
    has_polygons = (shapely.get_dimensions(layer.geometry) == 2).any()
    if chosen.all() or not chosen.any() or (has_polygons and wanted is Wanted.PLACES):
        return layer
    kind = "lines" if wanted is Wanted.LINES else "points"
    feedback.note(f"“{source.path.name}”: its {chosen.sum():,} {kind} are read, and nothing else.")
    return layer.take(chosen)


def read_vector(source: Source, wanted: Wanted, feedback: Feedback) -> Layer:
    try:
        if source.layer:
            return _read(source, source.layer)
        suffix = source.path.suffix.lower()
        if suffix == ".gpx":
            return _from_gpx(source, wanted, feedback)
        names = [name for name, _ in pyogrio.list_layers(gdal_address(source.path))]
        if suffix in (".kml", ".kmz") and names:
            return _from_kml(source, names, wanted, feedback)
        if others := [name for name in names[1:] if name != "layer_styles"]:
            feedback.warn(
                f"“{source.path.name}” has several layers. The first, “{names[0]}”, is read, and "
                f"not {first_few(others)}. For another, add |layername= and its name to the path."
            )
        return _read(source, 0)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"Layer “{source.name}” cannot be read: {error}") from None
