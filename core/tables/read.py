"""The one reader: delimited text, workbooks, and any vector format that GDAL opens."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from ..messages import Feedback, InputError
from .layer import Column, Decimal, Layer, Spelling
from .sheets import records, to_columns
from .text_files import Row, text_rows
from .workbooks import workbook_rows

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
EXPORT_KEY = "occumap_row"  # the key of a layer exported by the plugin; not the user's field


@dataclass(frozen=True)
class Source:
    address: str  # a path, or anything else that GDAL opens
    name: str  # what the user calls it
    layer: str | None = None  # the layer or sheet within the file
    crs: str | None = None  # set by the user, in place of a raster's own
    fields: tuple[str, ...] = ()  # the true names, where the plugin has exported a layer

    @property
    def path(self) -> Path:
        return Path(self.address)


def table_rows(
    source: Source, spelling: Spelling, feedback: Feedback, raw_tabs: bool = False
) -> Iterator[Row]:
    if source.path.suffix.lower() in WORKBOOK_SUFFIXES:
        return workbook_rows(source.path, source.layer, feedback)
    return text_rows(source.path, spelling.encoding, feedback, raw_tabs)


def read_layer(source: Source, spelling: Spelling, feedback: Feedback) -> Layer:
    if not source.path.exists():
        raise InputError(f"Layer “{source.name}”: there is no file {source.path}.")
    suffix = source.path.suffix.lower()
    if suffix not in TEXT_SUFFIXES + WORKBOOK_SUFFIXES:
        return replace(_read_vector(source), spelling=spelling, feedback=feedback)
    if suffix in WORKBOOK_SUFFIXES and spelling.decimal is Decimal.COMMA:
        spelling = replace(spelling, decimal=Decimal.DETECT)  # stored numbers have points
    rows = table_rows(source, spelling, feedback)
    columns, numbers = to_columns(*records(rows, source.name, feedback))
    return Layer(source.name, columns, np.array(numbers, int), None, None, spelling, feedback)


def _with_nulls(values: Column, dtype: str) -> Column:
    """GDAL's reader turns whole numbers into floats where some are null."""
    if values.dtype.kind == "f" and dtype.startswith(("int", "bool")):
        return np.ma.array(np.nan_to_num(values).astype(dtype), mask=np.isnan(values))
    return values


def _read_vector(source: Source) -> Layer:
    try:
        layer = source.layer or 0
        key = pyogrio.read_info(source.path, layer=layer)["fid_column"]
        about, keys, binary, fields = pyogrio.raw.read(
            source.path, layer=layer, force_2d=True, return_fids=True
        )
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"Layer “{source.name}” cannot be read: {error}") from None
    columns = {key: keys} if key and key != EXPORT_KEY else {}
    for name, dtype, values in zip(about["fields"], about["dtypes"], fields, strict=True):
        name = source.fields[int(name.removeprefix("field_"))] if source.fields else str(name)
        columns[name] = _with_nulls(values, dtype)
    geometry = None if binary is None else shapely.from_wkb(binary, on_invalid="ignore")
    crs = CRS(about["crs"]) if about["crs"] else None
    # GeoPackages spell "no CRS" as one of two placeholders.
    if crs is not None and (crs.name.lower().startswith("undefined") or crs.is_engineering):
        crs = None
    return Layer(source.name, columns, np.arange(1, len(keys) + 1), geometry, crs)
