"""The formats in which a layer can be written, by the endings of their files."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import pyogrio

from ..messages import InputError


class Format(NamedTuple):
    driver: str  # GDAL's
    has_shapes: bool = True
    needs_shapes: bool = False
    in_memory: bool = True  # whether GDAL can give it as bytes, which it cannot for several files


_SHAPEFILE = Format("ESRI Shapefile", needs_shapes=True, in_memory=False)
_MAPINFO = Format("MapInfo File", in_memory=False)
_FORMATS = {
    ".gpkg": Format("GPKG"),
    ".csv": Format("CSV", has_shapes=False),
    ".xlsx": Format("XLSX", has_shapes=False),
    ".ods": Format("ODS", has_shapes=False),
    ".shp": _SHAPEFILE,
    ".geojson": Format("GeoJSON"),
    ".fgb": Format("FlatGeobuf", needs_shapes=True),
    ".tsv": Format("CSV", has_shapes=False),
    ".dbf": Format("ESRI Shapefile", has_shapes=False, in_memory=False),
    ".geojsonl": Format("GeoJSONSeq"),
    ".geojsons": Format("GeoJSONSeq"),
    ".sqlite": Format("SQLite"),
    ".db": Format("SQLite"),
    ".sql": Format("PGDUMP"),
    ".jml": Format("JML"),
    ".gmt": Format("OGR_GMT", needs_shapes=True),
    ".pmtiles": Format("PMTiles", needs_shapes=True),
    ".mbtiles": Format("MBTiles", needs_shapes=True),
    ".kml": Format("KML", needs_shapes=True),
    ".kmz": Format("LIBKML", in_memory=False),
    ".gml": Format("GML", in_memory=False),
    ".tab": _MAPINFO,
    ".mif": _MAPINFO,
    ".shz": _SHAPEFILE,
    ".shp.zip": _SHAPEFILE,
    ".gpkg.zip": Format("GPKG"),
}


def ending_of(path: Path) -> str:
    """In lower case; empty if it is that of no format."""
    return next((ending for ending in _FORMATS if path.name.lower().endswith(ending)), "")


@cache
def _drivers_that_write() -> frozenset[str]:
    return frozenset(pyogrio.list_drivers(write=True))


def format_of(path: Path, is_table: bool = False) -> Format:
    """`is_table` if the output never has geometry."""
    found = _FORMATS.get(ending_of(path))
    if found is None or found.driver not in _drivers_that_write():
        problem = "its ending is not that of a format for layers"
    elif is_table and found.needs_shapes:
        problem = "that format is for maps, and this is a table"
    else:
        return found
    usual = ".gpkg, .csv or .xlsx" if is_table else ".gpkg, .shp, .geojson, .csv or .xlsx"
    raise InputError(f"“{path.name}” cannot be written: {problem}. End the name in {usual}.")
