"""Users' tables in a FIT file. Each is one compressed array of bytes, however many its fields.

It holds the rows' numbers, then each field's values and its flags of nulls, then each shape as WKB.
Text is JSON, and all else is as numpy lays it out.
"""

import json
from collections.abc import Iterator

import numpy as np
import shapely
from pyproj import CRS

from ..tables.layer import Column, Layer
from .file import TABLES, FitFile


def _packed(column: Column) -> list[bytes]:
    values = np.ma.getdata(column)
    nulls = np.ma.getmaskarray(column).tobytes() if np.ma.isMaskedArray(column) else b""
    if values.dtype == object:  # a time of day, say, is text in every output too
        return [json.dumps(values.tolist(), default=str).encode(), nulls]
    return [values.tobytes(), nulls]


def _unpacked(kind: str, pieces: Iterator[bytes]) -> Column:
    content = next(pieces)
    nulls = next(pieces)
    if np.dtype(kind) == object:
        values = np.fromiter(json.loads(content), object)
    else:
        values = np.frombuffer(content, kind).copy()
    return np.ma.array(values, mask=np.frombuffer(nulls, bool).copy()) if nulls else values


def put_table(file: FitFile, key: str, layer: Layer) -> None:
    file.about.setdefault(TABLES, {})[key] = {
        "name": layer.name,
        "fields": {name: column.dtype.str for name, column in layer.columns.items()},
        "has_shapes": layer.geometry is not None,
        "crs": layer.crs and layer.crs.to_wkt(),
    }
    pieces = [layer.rows.astype("<i8").tobytes()]
    for column in layer.columns.values():
        pieces += _packed(column)
    if layer.geometry is not None:
        pieces += [shape or b"" for shape in shapely.to_wkb(layer.geometry)]
    file.put(TABLES, key, f"{key}_byte", np.frombuffer(b"".join(pieces), np.uint8))
    file.put(TABLES, f"{key}_sizes", f"{key}_piece", [len(piece) for piece in pieces])


def get_table(file: FitFile, key: str) -> Layer | None:
    """None if the file lacks it, or was read without its tables."""
    if not file.has(TABLES, key):
        return None
    about = file.about[TABLES][key]
    ends = np.cumsum(file.get(TABLES, f"{key}_sizes"))
    pieces = (piece.tobytes() for piece in np.split(file.get(TABLES, key), ends[:-1]))
    rows = np.frombuffer(next(pieces), "<i8").copy()
    columns = {name: _unpacked(kind, pieces) for name, kind in about["fields"].items()}
    shapes = None
    if about["has_shapes"]:
        shapes = shapely.from_wkb(np.array([piece or None for piece in pieces], object))
    return Layer(about["name"], columns, rows, shapes, CRS(about["crs"]) if about["crs"] else None)
