"""The sites at which cameras stood, and the station that each record names."""

import re
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats, Integers, Texts
from ..messages import Feedback, InputError, counted, first_few
from ..space import points
from ..spec.choices import Moved
from ..tables import headings
from ..tables.groups import RowGroups
from ..tables.ids import Ids, labels
from ..tables.layer import Layer, new_layer
from ..tables.ledger import Role
from ..tables.values import distinct, refuse, texts
from . import fields

_PLACES = ("locationID", "locationName", "placename", "deployment_location_id", "Station")
_STATIONS = headings.names(
    "Station station_id site_id site deploymentID deployment location locationID locationName "
    "placename deployment_location_id station_name site_name camera camera_id trap "
    "trap_id camera_name"
)
_FOLDERS = ("RelativePath", "Folder", "RootFolder", "Directory", "path", "file_path")
_SAME_PLACE = (100, 250)  # metres, for sites that are close together and far apart


def _at_depths(records: Layer, field: str) -> list[Texts]:
    """The field itself; then, for a path, its folder at each depth."""
    codes, words = distinct(records.column(field))
    paths = [re.split(r"[\\/]+", word) for word in words]
    deepest = max(map(len, paths))
    folders = [[[*path, *[""] * deepest][k] for path in paths] for k in range(deepest)]
    return [np.array(names, object)[codes] for names in [words, *(folders if deepest > 1 else [])]]


def _share_known(stations: Layer, own: str, names: Texts) -> float:
    known = np.array(sorted(set(texts(stations, own)) - {""}), object)
    found = Ids(known, False, stations.name).find(new_layer("", {"name": names}), "name")
    return float((found >= 0).mean()) if len(found) else 0.0


def linked(
    stations: Layer, records: Layer, own: str | None, theirs: str | None
) -> tuple[str, Layer, str]:
    """The stations' field of ids, and the records with theirs. Timelapse names the station only
    as a folder, which then takes the place of the path."""
    owns = [stations.field(own)] if own else headings.matches(stations, _STATIONS)
    owns = owns or [headings.need(stations, None, _STATIONS, "STATION")]
    same = [(name, match) for name in owns for match in headings.matches(records, [name])]
    others = [records.field(theirs)] if theirs else headings.matches(records, _STATIONS + _FOLDERS)
    pairs = ([] if theirs else same) + [(name, other) for name in owns for other in others]
    if not pairs:
        headings.need(records, None, _STATIONS, "RECORD_STATION")
    options = [(*pair, names) for pair in pairs for names in _at_depths(records, pair[1])]
    good = (option for option in options if _share_known(stations, option[0], option[2]) > 0.5)
    own, theirs, names = next(good, options[0])
    stations.ledger.use([own], "the station")
    records.ledger.use([theirs], "the station")
    if not np.array_equal(names, texts(records, theirs)):
        records = replace(records, columns=records.columns | {theirs: names})
    return own, records, theirs


def site_names(stations: Layer, own: str, chosen: str | None) -> Texts:
    """Where rows are deployments, several may share a location, whose id or name may be empty."""
    if chosen or not headings.bare(own).startswith("deployment"):
        field = headings.need(stations, chosen or own, (), role=Role.SITE)
        names = labels(stations, field)
        if (names == "").any():
            refuse(stations, field, names == "", "is empty. Every station needs a name.")
        return names
    names = np.full(len(stations), "", object)
    for field in [*headings.matches(stations, _PLACES), own]:
        written = labels(stations, field)
        if ((names == "") & (written != "")).any():
            stations.ledger.use([field], Role.SITE)
            known = {word: name for word, name in zip(written, names, strict=True) if word and name}
            names = np.where(names == "", [known.get(word, word) for word in written], names)
    return names.astype(object)


def _numbered_places(places: Floats, reach: float) -> Integers:
    """From 1, in order. A place within reach of an earlier one takes its number."""
    numbers = np.zeros(len(places), int)
    for k, place in enumerate(places):
        near = np.flatnonzero(np.linalg.norm(places[:k] - place, axis=1) <= reach)
        numbers[k] = numbers[near[0]] if len(near) else numbers.max() + 1
    return numbers


def _settled(stations: Layer, names: Texts, start: Floats, moved: Moved) -> Texts:
    """The names, once the stations that were moved are dealt with."""
    groups = RowGroups.by(names)
    middles, spans = points.middles(stations, groups)
    reach = float(np.clip(0.1 * points.usual_spacing(middles), *_SAME_PLACE))
    far = np.flatnonzero(spans > reach)
    if len(far) and moved is Moved.REFUSE:
        worst = far[np.argmax(spans[far])]
        raise InputError(
            f"Layer “{stations.name}”: {counted(len(far), 'station')} moved between deployments "
            f"({first_few(sorted(groups.names[far]))}). The coordinates of “{groups.names[worst]}” "
            f"differ by {spans[worst]:,.0f} m (rows "
            f"{first_few(stations.rows[groups.of_row == worst])}). Correct them, or set MOVED to "
            "make a site of each place, or one at their middle. "
            "If the names are those of whole areas, name the field of the cameras as STATION."
        )
    if moved is not Moved.SEPARATE:
        far = far[:0]
    if shifted := np.setdiff1d(np.flatnonzero(spans > 1), far).tolist():
        stations.feedback.note(
            f"{counted(len(shifted), 'site')} with several positions, up to "
            f"{spans[shifted].max():,.0f} m apart, put at their middle."
        )
    names = names.copy()
    for group in far:
        rows = np.flatnonzero((groups.of_row == group) & ~shapely.is_missing(stations.geometry))
        rows = rows[np.argsort(start[rows], kind="stable")]
        numbers = _numbered_places(points.in_metres(stations.take(rows)), reach)
        names[rows] = [f"{name} ({n})" for name, n in zip(names[rows], numbers, strict=True)]
    return names


def _warn_of_odd_places(sites: Layer, names: Texts, table: str, feedback: Feedback) -> None:
    lacking = shapely.is_missing(sites.geometry)
    if lacking.any():
        feedback.warn(f"Layer “{table}” has no coordinates for {first_few(names[lacking])}.")
    if sites.crs is None:
        feedback.warn(
            f"Layer “{table}” has coordinates of an unknown CRS. Set CRS to map the sites."
        )
    places = RowGroups.by(shapely.to_wkb(sites.geometry[~lacking]))  # type: ignore[index]
    shared = np.bincount(places.of_row)[places.of_row] > 1
    if shared.any():
        feedback.warn(
            f"Layer “{table}”: {counted(shared.sum(), 'site')} share their coordinates with "
            f"another ({first_few(names[~lacking][shared])}). If those are one site, name the "
            "field that says so as SITE."
        )


def camera_sites(
    stations: Layer, names: Texts, start: Floats, given: points.Coordinates, moved: Moved
) -> tuple[Layer, Integers]:
    """A row for each site, with the fields that are the same for all of its deployments; and the
    site of each deployment."""
    stations = points.with_points(stations, given)
    if stations.geometry is not None:
        names = _settled(stations, names, start, moved)
    order = np.argsort(names, kind="stable")
    stations = stations.take(order)
    groups = RowGroups.by(names[order])
    roles = stations.ledger.roles
    hidden = (Role.SET_UP, Role.RETRIEVAL, Role.PROBLEMS, Role.TIME_OF_DAY)
    others = [n for n in stations.columns if roles.get(n) not in hidden and n.lower() != "site_id"]
    steady, _ = groups.one_row_each(stations, others)
    sites = new_layer("sites", {"site_id": groups.names} | fields.kept_columns(steady, "sites"))
    if stations.geometry is not None:
        sites = replace(
            sites, geometry=points.middles(stations, groups)[0].geometry, crs=stations.crs
        )
        _warn_of_odd_places(sites, groups.names, stations.name, stations.feedback)
    return replace(sites, name=stations.name, rows=steady.rows), groups.of_row[np.argsort(order)]
