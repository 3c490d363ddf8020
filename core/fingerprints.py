"""A digest of the inputs to a fit, which changes if anything in them does."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from scipy import sparse

# These say where something came from, or how fast it is done, and change no result.
_IGNORED = {"feedback", "name", "layer_name", "threads", "visit_rows", "spelling", "ledger"}


def _parts(value: Any) -> Any:
    if is_dataclass(value):
        return [_parts(getattr(value, f.name)) for f in fields(value) if f.name not in _IGNORED]
    if isinstance(value, dict | list | tuple):
        return list(map(_parts, value.items() if isinstance(value, dict) else value))
    if sparse.issparse(value):
        return _parts(value.nonzero())
    if isinstance(value, CRS):
        return value.to_wkt()
    if not isinstance(value, np.ndarray):
        return repr(value)
    if value.dtype == object:
        shapes = value.size and shapely.is_geometry(value).any()
        content = repr((shapely.to_wkb(value) if shapes else value).tolist()).encode()
    else:
        content = np.ma.filled(value, 0).tobytes() + np.ma.getmask(value).tobytes()
    return value.shape, hashlib.sha256(content).hexdigest()


def digest(*values: Any) -> str:
    return hashlib.sha256(repr(_parts(values)).encode()).hexdigest()
