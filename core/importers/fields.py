"""Find fields by their usual names, and give text fields their types."""

import re
from collections.abc import Iterable

import numpy as np
import shapely
from pyproj import CRS

from ..arrays import Floats, Shapes
from ..messages import InputError, first_few
from ..space import ground
from ..survey.seasons import season_of_days
from ..tables.layer import Column, Layer, fold
from ..tables.values import distinct, numbers, refuse

EASTINGS = ("x", "utm_x", "easting", "east", "longitude", "lon", "long", "decimalLongitude")
NORTHINGS = ("y", "utm_y", "northing", "north", "latitude", "lat", "decimalLatitude")


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def guess(layer: Layer, chosen: str | None, usual: Iterable[str]) -> str | None:
    """The chosen field, or else the first of the usual names that the layer has."""
    if chosen:
        return layer.field(chosen)
    known = {_bare(name): name for name in reversed(layer.columns)}
    return next((known[name] for name in map(_bare, usual) if name in known), None)


def need(layer: Layer, chosen: str | None, usual: tuple[str, ...], parameter: str = "") -> str:
    found = guess(layer, chosen, usual)
    if found is None:
        advice = f" Name the right one as {parameter}." if parameter else ""
        raise InputError(
            f"Layer “{layer.name}” has no field called {first_few(usual)}. Its fields are "
            f"{first_few(layer.columns, 15)}.{advice}"
        )
    return found


def whole_if_possible(values: Floats) -> Column:
    absent = np.isnan(values)
    if (values[~absent] % 1).any() or np.abs(values[~absent]).max(initial=0) > 2**31 - 1:
        return values
    return np.ma.array(np.where(absent, 0, values).astype(np.int32), mask=absent)


def typed(layer: Layer, field: str) -> Column:
    """Numbers if all of it is numbers. Codes with leading zeros, or long ones, stay text."""
    column = layer.column(field)
    if column.dtype != object or any(re.match(r"0\d|\d{16}", word) for word in distinct(column)[1]):
        return column
    try:
        return whole_if_possible(numbers(layer, field))
    except InputError:
        return column


def typed_columns(layer: Layer, without: Iterable[str | None] = ()) -> dict[str, Column]:
    skipped = set(without)
    return {name: typed(layer, name) for name in layer.columns if name not in skipped}


def date_columns(days: np.ndarray, start_month: int) -> dict[str, Column]:
    absent = np.isnat(days)
    day = (days - days.astype("datetime64[Y]")).astype(int) + 1
    return {
        "date": days,
        "day_of_year": np.ma.array(day.astype(np.int32), mask=absent),
        "season": np.ma.array(season_of_days(days, start_month).astype(np.int32), mask=absent),
    }


def coordinates(layer: Layer, x: str, y: str) -> Floats:
    points = np.column_stack([numbers(layer, x), numbers(layer, y)])
    for field, values in zip((x, y), points.T, strict=True):
        if np.isnan(values).any():
            refuse(layer, field, np.isnan(values), "is not a coordinate.")
    return points


def points_of(
    layer: Layer, x: str | None, y: str | None, crs: CRS | None
) -> tuple[Shapes | None, CRS | None]:
    """The layer's own geometry, or points from fields. Longitude and latitude imply WGS 84."""
    if layer.geometry is not None and not x:
        return layer.geometry, layer.crs or crs
    x, y = guess(layer, x, EASTINGS), guess(layer, y, NORTHINGS)
    if x is None or y is None:
        return None, None
    if crs is None and "lon" in fold(x):
        crs = ground.WGS84
    return np.asarray(shapely.points(coordinates(layer, x, y))), crs
