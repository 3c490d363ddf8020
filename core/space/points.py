"""Points from a table's coordinates, and what is implausible about them."""

from dataclasses import dataclass, replace
from string import ascii_letters

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Texts
from ..messages import InputError, counted, first_few
from ..tables import headings
from ..tables.groups import RowGroups
from ..tables.layer import Layer
from ..tables.ledger import Role
from ..tables.values import numbers, parsed_numbers, refuse, texts
from . import ground

_IN_METRES = (
    *(("x", "y"), ("utm_x", "utm_y"), ("easting", "northing"), ("east", "north")),
    *(("x_coord", "y_coord"), ("coord_x", "coord_y"), ("x_utm", "y_utm"), ("utm_e", "utm_n")),
    *(("utm_easting", "utm_northing"), ("x_coordinate", "y_coordinate"), ("point_x", "point_y")),
)
_IN_DEGREES = (
    *(("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")),
    *(("decimalLongitude", "decimalLatitude"), ("lon_dd", "lat_dd"), ("long_dd", "lat_dd")),
)
_FAR = 5  # times the distance from the middle within which nine tenths of the places lie


@dataclass(frozen=True)
class Coordinates:
    """What the user has said of them. `x` and `y` apply to the tables that have those fields."""

    crs: CRS | None = None
    x: str | None = None
    y: str | None = None


def _pairs(layer: Layer, usual: tuple[tuple[str, str], ...]) -> list[list[str]]:
    return [found for pair in usual if len(found := headings.matches(layer, pair)) == 2]


def coordinate_fields(layer: Layer, given: Coordinates) -> list[str]:
    """Those of x and y, or none. Of two pairs, that which suits the CRS."""
    if given.x and given.y and (layer.find(given.x) or layer.find(given.y)):
        return [layer.field(given.x), layer.field(given.y)]
    if bool(given.x) != bool(given.y):
        raise InputError("Name both X and Y, or neither.")
    # R calls a column of row numbers X, and its users call the detections y.
    metres = [pair for pair in _pairs(layer, _IN_METRES) if pair != ["X", "y"]]
    degrees = _pairs(layer, _IN_DEGREES)
    projected = given.crs is not None and not given.crs.is_geographic
    return [*(metres + degrees if projected else degrees + metres), []][0]


def _look_like_kilometres(points: Floats, crs: CRS) -> bool:
    """Whether they are close together, and would lie in the CRS's area only if they were."""
    distinct = np.unique(points[:10_000], axis=0)
    if not (crs.is_projected and crs.area_of_use and len(distinct) > 2):
        return False
    middle = np.median(distinct, axis=0)
    lonlat = ground.move_points(np.array([middle, 1000 * middle]), crs, ground.WGS84)
    inside = shapely.contains_xy(shapely.box(*crs.area_of_use.bounds), *lonlat.T)
    return inside.tolist() == [False, True] and ground.median_spacing(distinct) < 5


def _crs(layer: Layer, fields: list[str], points: Floats, stated: CRS | None) -> CRS | None:
    """Longitude and latitude imply WGS 84."""
    could_be_degrees = not (np.abs(points) > (360, 90)).any()
    named_as_degrees = headings.bare(fields[0]).startswith(("lon", "lng", "decimallon"))
    place = f"Layer “{layer.name}”, fields “{fields[0]}” and “{fields[1]}”"
    if named_as_degrees and could_be_degrees and not (stated and stated.is_geographic):
        if stated:
            layer.feedback.note(
                f"{place} are degrees, so CRS is not used: they are read as WGS 84."
            )
        return ground.WGS84
    if stated and stated.is_geographic and not could_be_degrees:
        row = int(np.argmax((np.abs(points) > (360, 90)).any(axis=1)))
        raise InputError(
            f"{place}, row {layer.rows[row]}: ({points[row, 0]:,g}, {points[row, 1]:,g}) is not a "
            "longitude and latitude. Correct it, or set CRS to that of the coordinates."
        )
    if stated and not stated.is_geographic and ground.look_like_degrees(points):
        raise InputError(
            f"{place} look like degrees of longitude and latitude, but CRS is “{stated.name}”, "
            "which is not in degrees. Set CRS to EPSG:4326."
        )
    if stated and _look_like_kilometres(points, stated):
        raise InputError(
            f"{place} look like kilometres, but “{stated.name}” is in metres. Multiply them by "
            "1,000."
        )
    zone = headings.guess(layer, None, ("utm_zone", "zone_utm"))
    if zone and len({word.rstrip(ascii_letters) for word in texts(layer, zone)} - {""}) > 1:
        layer.feedback.warn(
            f"{layer.place(zone)} has several zones, but all coordinates are read in the one CRS. "
            "Convert them to one zone, or to longitude and latitude."
        )
    return stated


def with_points(layer: Layer, given: Coordinates) -> Layer:
    """A layer with geometry keeps it, and a table without coordinates stays as it is.

    A row that lacks a coordinate has no geometry.
    """
    if layer.geometry is not None:
        return layer if layer.crs else replace(layer, crs=given.crs)
    fields = coordinate_fields(layer, given)
    if not fields:
        return layer
    layer.ledger.use(fields, Role.COORDINATES)
    points = np.column_stack([numbers(layer, field) for field in fields])
    known = np.isfinite(points).all(axis=1)
    shapes = np.full(len(layer), None, object)
    shapes[known] = shapely.points(points[known])
    return replace(layer, geometry=shapes, crs=_crs(layer, fields, points[known], given.crs))


def need_points(layer: Layer, given: Coordinates) -> Layer:
    """As `with_points`, but every row must have a place."""
    placed = with_points(layer, given)
    if placed.geometry is None:
        raise InputError(
            f"Layer “{layer.name}” has no geometry, and no coordinates under their usual names. "
            f"Its fields are {first_few(layer.columns, 15)}. Name the right ones as X and Y."
        )
    for field in coordinate_fields(layer, given) if layer.geometry is None else []:
        if (lacking := np.isnan(numbers(layer, field))).any():
            refuse(layer, field, lacking, "is not a coordinate.")
    return placed


def with_points_if_clear(layer: Layer, given: Coordinates, in_every_row: bool = True) -> Layer:
    """For a table that also serves without a map: it needs a CRS, and usually a place in every
    row."""
    fields = [] if layer.geometry is not None else coordinate_fields(layer, given)
    if not fields:
        return with_points(layer, given)
    if given.crs or given.x:
        return need_points(layer, given) if in_every_row else with_points(layer, given)
    read = [parsed_numbers(layer, field) for field in fields]
    complete = not any(
        (np.isnan(values) if in_every_row else stray).any() for values, stray in read
    )
    placed = with_points(layer, given) if complete else layer
    if placed.crs is not None:
        return placed
    advice = "Set CRS" if complete else "Give every row its coordinates"
    layer.feedback.note(
        f"Layer “{layer.name}” has the fields “{fields[0]}” and “{fields[1]}”. {advice} to use "
        "them as points."
    )
    return layer


def in_metres(layer: Layer) -> Floats:
    """Each row's centre, for measuring distances. Coordinates without a CRS are taken as they
    are."""
    purpose = "measure distances"
    if layer.crs is not None:
        return ground.earth_centred(ground.lonlat_centres(layer, purpose))
    centres = ground.centres(ground.shapes_of(layer, purpose))
    return centres * 111_000 if ground.look_like_degrees(centres) else centres


def far_off(places: Floats) -> Flags:
    distance = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    usual = np.quantile(distance, 0.9, method="lower")
    return np.asarray((distance > _FAR * usual) & (usual > 0) & (len(places) >= 5))


def warn_of_far_places(layer: Layer, names: Texts) -> None:
    """`names` are those of the rows."""
    if layer.geometry is None:
        return
    present = ~ground.are_absent(layer.geometry)
    if not present.any():
        return
    try:
        places = in_metres(replace(layer, columns={}).take(present))
    except InputError as error:  # about the CRS, which may not be needed
        layer.feedback.warn(str(error))
        return
    far = far_off(places)
    if far.any():
        km = KDTree(places[~far]).query(places[far])[0].min() / 1000
        layer.feedback.warn(
            f"Layer “{layer.name}” has {counted(far.sum(), 'place')} at least {km:,.1f} km from "
            f"all the rest: {first_few(names[present][far])} (rows "
            f"{first_few(layer.rows[present][far])}). Check the coordinates."
        )


def middles(layer: Layer, groups: RowGroups) -> tuple[Layer, Floats]:
    """A point amid each group's distinct places; and the metres that the places span.

    A group none of whose rows has a place has no point.
    """
    assert layer.geometry is not None
    present = ~ground.are_absent(layer.geometry)
    placed = replace(layer, columns={}).take(present)
    group = groups.of_row[present]
    shapes = np.full(len(groups), None, object)
    spans = np.zeros(len(groups))
    if present.any():
        x, y = ground.centres(ground.unwrapped(layer.geometry[present], layer.crs)).T
        distinct = pd.DataFrame({"group": group, "x": x, "y": y}).drop_duplicates()
        middle = distinct.sort_values(["x", "y"]).groupby("group").mean()
        shapes[middle.index] = shapely.points(middle.to_numpy())
        metres = pd.DataFrame(in_metres(placed)).groupby(group)
        spans[middle.index] = np.linalg.norm(metres.max() - metres.min(), axis=1)
    return replace(replace(layer, columns={}).take(groups.first), geometry=shapes), spans


def usual_spacing(layer: Layer) -> float:
    """The median distance in metres from a place to the nearest other; 0 if there is none."""
    placed = layer.take(~shapely.is_missing(layer.geometry))
    places = np.unique(in_metres(placed), axis=0) if len(placed) else np.empty((0, 2))
    return ground.median_spacing(places) if len(places) > 1 else 0.0
