"""Put layers into a GeoPackage that exists, and keep its others.

GDAL would delete the earlier layer first, and a changed copy of the file would part it from a QGIS
that has it open. So the layers are copied in place, in one transaction of SQLite.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

LOCK_SECONDS = 5.0
_STYLES = "layer_styles"  # QGIS keeps these tables in a GeoPackage
_PROJECTS = "qgis_projects"
_SYSTEMS = "gpkg_spatial_ref_sys"
_NEWER_TEXT = "definition_12_063"  # a field that a file gains when one of its CRSs needs it
_FIRST_OWN_SYSTEM = 100_000
# The tables that have rows about a layer, each before any that it refers to.
_REGISTERS = (
    "gpkg_metadata_reference",
    "gpkg_data_columns",
    "gpkg_extensions",
    "gpkg_ogr_contents",
    "gpkg_geometry_columns",
    "gpkg_contents",
)
_COPIED_REGISTERS = _REGISTERS[2:]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _sql(statement: str, *names: str) -> str:
    """With a quoted name in place of each {}. SQLite takes only values as parameters."""
    return statement.format(*map(_quoted, names))


def _insertion(table: str, fields: list[str]) -> str:
    names = ", ".join(["{}"] * len(fields))
    marks = ", ".join(["?"] * len(fields))
    return _sql("INSERT INTO {} ", table) + _sql(f"({names}) VALUES ({marks})", *fields)


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=LOCK_SECONDS, isolation_level=None)


def _has(database: sqlite3.Connection, name: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE"
    return database.execute(query, [name]).fetchone() is not None


def _records(database: sqlite3.Connection, table: str) -> list[dict[str, Any]]:
    cursor = database.execute(_sql("SELECT * FROM {}", table))
    cursor.row_factory = sqlite3.Row  # type: ignore[assignment]
    return [dict(row) for row in cursor]


def _insert(database: sqlite3.Connection, table: str, record: dict[str, Any]) -> None:
    database.execute(_insertion(table, list(record)), list(record.values()))


def is_locked(error: sqlite3.Error) -> bool:
    return "locked" in str(error)


def contents(path: Path) -> dict[str, bool]:
    """Its layers, rasters and projects by name, each with whether a layer may take its place."""
    query = """SELECT table_name, data_type IN ('features', 'attributes') AND type = 'table'
        FROM gpkg_contents JOIN sqlite_master ON name = table_name COLLATE NOCASE"""
    with closing(_connect(path)) as database:
        found = {name: bool(plain) for name, plain in database.execute(query) if name != _STYLES}
        return found | ({_PROJECTS: False} if _has(database, _PROJECTS) else {})


def row_count(path: Path) -> int | None:
    """Of a new file's one layer. None if the file is not whole."""
    try:
        with closing(_connect(path)) as database:
            (name,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone() or [""]
            return int(database.execute(_sql("SELECT count(*) FROM {}", name)).fetchone()[0])
    except sqlite3.Error:
        return None


def _drop(target: sqlite3.Connection, layer: str) -> None:
    if _has(target, "gpkg_geometry_columns"):
        query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
        for (column,) in target.execute(query, [layer]).fetchall():
            target.execute(_sql("DROP TABLE IF EXISTS {}", f"rtree_{layer}_{column}"))
    query = "SELECT 1 FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE"
    if target.execute(query, [layer]).fetchall():
        target.execute(_sql("DROP TABLE IF EXISTS {}", layer))
    for register in _REGISTERS:
        if _has(target, register):
            deletion = _sql("DELETE FROM {} WHERE table_name = ? COLLATE NOCASE", register)
            target.execute(deletion, [layer])


def _identity(system: dict[str, Any]) -> tuple[Any, ...]:
    authority = system["organization"].upper()
    if authority != "NONE":
        return authority, system["organization_coordsys_id"]
    if system["definition"] != "undefined":
        return (system["definition"],)
    return system["srs_name"], system.get(_NEWER_TEXT) or "undefined"


def _make_room_for_newer_text(target: sqlite3.Connection) -> None:
    field = f"{_NEWER_TEXT} TEXT NOT NULL DEFAULT 'undefined'"
    target.execute(f"ALTER TABLE {_SYSTEMS} ADD COLUMN {field}")
    extension = {
        "table_name": _SYSTEMS,
        "column_name": _NEWER_TEXT,
        "extension_name": "gpkg_crs_wkt",
        "definition": "http://www.geopackage.org/spec120/#extension_crs_wkt",
        "scope": "read-write",
    }
    _insert(target, "gpkg_extensions", extension)


def _number_in(target: sqlite3.Connection, system: dict[str, Any]) -> int:
    """Of a CRS, which is added if it is new. Each file numbers its nameless ones for itself."""
    known = _records(target, _SYSTEMS)
    for other in known:
        if _identity(other) == _identity(system):
            return int(other["srs_id"])
    numbers = [other["srs_id"] for other in known]
    if system["srs_id"] in numbers:
        system = system | {"srs_id": max(_FIRST_OWN_SYSTEM, max(numbers) + 1)}
    if _NEWER_TEXT in known[0]:
        system = {_NEWER_TEXT: "undefined"} | system
    elif _NEWER_TEXT in system:
        _make_room_for_newer_text(target)
    _insert(target, _SYSTEMS, system)
    return int(system["srs_id"])


def _in_system(shape: bytes | None, number: int) -> bytes | None:
    """Each shape's header repeats the number of its CRS."""
    if shape is None:
        return None
    written = number.to_bytes(4, "little" if shape[3] & 1 else "big", signed=True)
    return shape[:4] + written + shape[8:]


def _copy_table(
    source: sqlite3.Connection,
    target: sqlite3.Connection,
    table: str,
    change: Callable[[sqlite3.Row], Sequence[Any]] = tuple,
) -> None:
    _create_like(source, target, table)
    rows = source.execute(_sql("SELECT * FROM {}", table))
    rows.row_factory = sqlite3.Row  # type: ignore[assignment]
    fields = [name for name, *_ in rows.description]
    target.executemany(_insertion(table, fields), map(change, rows))


def _create_like(source: sqlite3.Connection, target: sqlite3.Connection, table: str) -> None:
    (sql,) = source.execute("SELECT sql FROM sqlite_master WHERE name = ?", [table]).fetchone()
    target.execute(sql)


def _copy_shapes(
    source: sqlite3.Connection, target: sqlite3.Connection, layer: str, about: dict[str, Any]
) -> int:
    """A layer that has geometry, with its spatial index. Returns the number of its CRS."""
    (system,) = (one for one in _records(source, _SYSTEMS) if one["srs_id"] == about["srs_id"])
    number = _number_in(target, system)
    column = about["column_name"]

    def renumbered(row: sqlite3.Row) -> list[Any]:
        values = list(row)
        values[row.keys().index(column)] = _in_system(row[column], number)
        return values

    _copy_table(source, target, layer, renumbered)
    if _has(source, index := f"rtree_{layer}_{column}"):
        _copy_table(source, target, index)
    return number


def _copy_layer(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    (content,) = _records(source, "gpkg_contents")
    layer = content["table_name"]
    registers = [name for name in reversed(_COPIED_REGISTERS) if _has(source, name)]
    for register in registers:
        if not _has(target, register):
            _create_like(source, target, register)
    _drop(target, layer)
    changes: dict[str, Any] = {"srs_id": None}
    if content["data_type"] == "features":
        (about,) = _records(source, "gpkg_geometry_columns")
        changes["srs_id"] = _copy_shapes(source, target, layer, about)
    else:
        _copy_table(source, target, layer)
    if any(other["identifier"] == layer for other in _records(target, "gpkg_contents")):
        changes["identifier"] = None  # another layer has this title
    for register in registers:
        for record in _records(source, register):
            if record["table_name"] == layer:
                _insert(target, register, {key: changes.get(key, record[key]) for key in record})
    # Last, because they call functions that only GDAL has.
    triggers = "SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    for (sql,) in source.execute(triggers, [layer]):
        target.execute(sql)


def with_layers(path: Path, sources: list[Path]) -> sqlite3.Connection:
    """The GeoPackage, with the one layer of each source in place of any of that name.

    Nothing has changed until the connection commits. Closing it first undoes everything.
    """
    target = _connect(path)
    try:
        target.execute("PRAGMA cache_size = 1")  # so that a full disk shows before the commit
        target.execute("BEGIN EXCLUSIVE")
        for file in sources:
            with closing(_connect(file)) as source:
                _copy_layer(source, target)
    except BaseException:
        target.close()
        raise
    return target
