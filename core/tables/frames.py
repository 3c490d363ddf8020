"""pandas' frames, to and from the files that jobs read and write."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from ..messages import Feedback, InputError
from .files import Source
from .layer import Column, Layer
from .vector_files import EXPORT_KEY, Wanted, read_vector
from .write import write_layer


def _column(values: pd.Series) -> Column:
    if values.dtype.kind == "f":
        return np.asarray(values.to_numpy(float, na_value=np.nan))
    if values.dtype.kind in "biu":
        return np.ma.array(values.to_numpy(np.int64, na_value=0), mask=values.isna().to_numpy())
    texts = [
        None if absent else str(value) for value, absent in zip(values, values.isna(), strict=True)
    ]
    return np.array(texts, object)


def export_frame(frame: Any, name: str, path: Path) -> dict[str, Any]:
    """As the plugin exports a layer. A named index becomes a field."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name.upper()} must be a path or a frame, not {type(frame).__name__}.")
    if all(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    geometry = crs = None
    if isinstance(frame, geopandas.GeoDataFrame) and frame.active_geometry_name in frame:
        geometry = frame.geometry.to_numpy()
        crs = frame.crs
        frame = pd.DataFrame(frame).drop(columns=frame.active_geometry_name)
    columns = {f"field_{k}": _column(values) for k, (_, values) in enumerate(frame.items())}
    write_layer(
        Layer(name, columns, np.arange(len(frame)), geometry, crs), path, Feedback(), key=EXPORT_KEY
    )
    return {"path": str(path), "name": name, "fields": list(map(str, frame.columns))}


def read_frame(path: Path) -> pd.DataFrame:
    """GDAL's reader would round long whole numbers, such as H3 cells, where some are null."""
    frame = geopandas.read_file(path)
    rounded = [
        name for name, values in frame.select_dtypes(float).items() if values.abs().max() >= 2**53
    ]
    if rounded:
        exact = read_vector(Source(str(path), path.stem), Wanted.PLACES, Feedback()).columns
        for name in rounded:
            if exact[name].dtype.kind == "i":
                frame[name] = pd.array(exact[name].tolist(), dtype="Int64")
    return frame
