"""Camtrap DP packages, and camtrapR's station and record tables."""

import json
import re
import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
from pyproj import CRS

from ..arrays import Integers
from ..messages import Feedback, InputError, counted
from ..tables.dates import Times, times, times_of_day
from ..tables.ids import Ids, unique_ids
from ..tables.layer import Layer, Spelling, fold, new_layer
from ..tables.read import Source, read_layer
from ..tables.text_files import whole_text
from ..tables.values import categories, refuse, texts
from . import fields
from .cameras import CameraSurvey, Clock, Period, Records, periods_of, without

_TABLES = ("deployments", "observations")
_STATIONS = ("Station", "station_id", "site_id", "site", "location", "locationID", "camera")


def _times_together(layer: Layer, names: list[str]) -> list[Times]:
    """As one field, so that a date in any of them settles the order of day and month for all."""
    joined = np.concatenate([texts(layer, name) for name in names])
    label = "” or “".join(names)
    together = times(
        replace(layer, columns={label: joined}, rows=np.tile(layer.rows, len(names))), label
    )
    return [
        Times(*parts)
        for parts in zip(*(np.split(part, len(names)) for part in together), strict=True)
    ]


def _working(layer: Layer, names: list[str], clock: Clock) -> list[list[Period]]:
    """For each row. `names` are the fields of the start and the end, then of each outage's."""
    read = _times_together(layer, names)
    for name, column in zip(names[:2], read[:2], strict=True):
        if np.isnan(column.clock).any():
            refuse(layer, name, np.isnan(column.clock), "is not a date.")
    working: list[list[Period]] = []
    for k in range(0, len(names), 2):
        start, end = read[k], read[k + 1]
        if (np.isnan(start.clock) & ~np.isnan(end.clock)).any():
            refuse(
                layer,
                names[k + 1],
                np.isnan(start.clock) & ~np.isnan(end.clock),
                "ends a problem that has no start.",
            )
        open_ = np.isnan(end.clock)  # a problem with no end lasts until the camera is fetched
        periods = periods_of(
            start, Times(*(np.where(open_, a, b) for a, b in zip(read[1], end, strict=True))), clock
        )
        backwards = np.array([period.end < period.start for period in periods])
        if backwards.any():
            refuse(layer, names[k + 1], backwards, f"is before “{names[k]}”.")
        if not k:
            working = [[period] for period in periods]
        for row in np.flatnonzero(~np.isnan(start.clock)) if k else ():
            working[row] = [
                piece for period in working[row] for piece in without(period, periods[row])
            ]
    return working


def _sites(
    layer: Layer, names: np.ndarray, hidden: list[str], crs: CRS | None
) -> tuple[Layer, Integers]:
    """One row for each name, with the fields that are the same for all of its deployments."""
    ids, first, site = np.unique(names, return_index=True, return_inverse=True)
    steady = [
        n
        for n in layer.columns
        if n not in hidden and (texts(layer, n) == texts(layer, n)[first][site]).all()
    ]
    one_each = layer.take(first)
    columns = {"site_id": ids} | {
        n: fields.typed(one_each, n) for n in steady if fold(n) != "site_id"
    }
    shapes, crs = fields.points_of(one_each, None, None, crs)
    if shapes is not None and crs is None:
        layer.feedback.warn(
            f"Layer “{layer.name}” has coordinates of an unknown CRS. Set CRS to map the sites."
        )
    return new_layer("sites", columns, shapes, crs), site


def _survey(
    sites: tuple[Layer, Integers],
    working: list[list[Period]],
    layer: Layer,
    row: Integers,
    when: Times,
    names: tuple[str, str | None],
    clock: Clock,
) -> CameraSurvey:
    """`row` is each record's deployment, and `names` are its species and individual fields."""
    offset = np.array([periods[0].offset if periods else np.nan for periods in working])[row]
    if clock.zone is None and (np.isnan(offset) & ~np.isnan(when.offset)).any():
        raise InputError(
            f"Layer “{layer.name}” has times with offsets, but the deployments have none. Set "
            f"TIME_ZONE."
        )
    species = categories(layer, names[0])
    if (species == "").any():
        layer.feedback.note(
            f"{layer.place(names[0])}: {counted((species == '').sum(), 'record')} with no species "
            f"left out."
        )
    individual = texts(layer, names[1]) if names[1] else np.full(len(layer), "", object)
    individual[individual == "NA"] = ""
    records = Records(
        sites[1][row], clock.instants(when, offset), when.timed, species, individual, layer.rows
    )
    periods: list[list[Period]] = [[] for _ in range(len(sites[0]))]
    for site, own in zip(sites[1], working, strict=True):
        periods[site] += own
    return CameraSurvey(sites[0], periods, records.take(species != ""), clock)


def record_times(layer: Layer, usual: tuple[str, ...], chosen: str | None = None) -> Times:
    """From one field, or from a date with a time beside it."""
    field = fields.need(layer, chosen, (*usual, "Date"))
    when, beside = times(layer, field), fields.guess(layer, None, ("Time",))
    if np.isnan(when.clock).any():
        refuse(layer, field, np.isnan(when.clock), "is not a date.")
    if beside and beside != field and not when.timed.any():
        seconds = times_of_day(layer, beside)
        return Times(when.clock + np.nan_to_num(seconds), when.offset, ~np.isnan(seconds))
    return when


def read_camtrapr(
    stations: Layer, records: Layer, station: str | None, crs: CRS | None, clock: Clock
) -> CameraSurvey:
    own, theirs = (
        fields.need(layer, station, _STATIONS, "STATION") for layer in (stations, records)
    )
    dates = [
        fields.need(
            stations, None, ("Setup_date", "setup", "start", "start_date", "deploymentStart")
        ),
        fields.need(
            stations, None, ("Retrieval_date", "retrieval", "end", "end_date", "deploymentEnd")
        ),
    ]
    for name in stations.columns:
        if problem := re.fullmatch(r"(problem ?\d*)[ _.]from", fold(name)):
            dates += [name, fields.need(stations, None, (f"{problem[1]}_to",))]
    names = texts(stations, own)
    if not len(names) or (names == "").any():
        unique_ids(stations, own)  # this names the empty row
    sites = _sites(stations, names, [own, *dates], crs)
    site = Ids(sites[0].columns["site_id"], False, stations.name).locate(records, theirs)
    row = np.unique(sites[1], return_index=True)[1][site]
    species = fields.need(records, None, ("Species", "scientificName"))
    about = species, fields.guess(records, None, ("Individual",))
    when = record_times(records, ("DateTimeOriginal", "DateTime", "timestamp"))
    return _survey(sites, _working(stations, dates, clock), records, row, when, about, clock)


def _table_paths(descriptor: Path, feedback: Feedback) -> list[Path]:
    try:
        resources = json.loads(whole_text(descriptor, None, feedback))["resources"]
        listed = {resource["name"]: resource.get("path") for resource in resources}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"“{descriptor.name}” is not a Camtrap DP descriptor ({error}).") from None
    for name in _TABLES:
        path = listed.get(name)
        if not isinstance(path, str) or re.search(r"^[/\\]|:|\.\.", path):
            raise InputError(
                f"“{descriptor.name}” must give the {name} as one file inside the package, not "
                f"{path}."
            )
    return [descriptor.parent / listed[name] for name in _TABLES]


def _unzip(path: Path, folder: Path) -> None:
    """Only the descriptor and the two tables, under their bare names."""
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                name = PurePosixPath(member).name
                if name in ("datapackage.json", *(f"{table}.csv" for table in _TABLES)):
                    with archive.open(member) as packed, (folder / name).open("wb") as file:
                        shutil.copyfileobj(packed, file)
    except zipfile.BadZipFile as error:
        raise InputError(f"“{path.name}” cannot be unpacked: {error}.") from None


def _package_tables(path: Path, spelling: Spelling, feedback: Feedback) -> list[Layer]:
    with tempfile.TemporaryDirectory() as scratch:
        if path.suffix.lower() == ".zip":
            _unzip(path, Path(scratch))
            path = Path(scratch)
        descriptor = path / "datapackage.json" if path.is_dir() else path
        if not descriptor.is_file():
            raise InputError(f"There is no Camtrap DP descriptor “{descriptor.name}”.")
        paths = _table_paths(descriptor, feedback)
        return [read_layer(Source(str(one), one.stem), spelling, feedback) for one in paths]


def read_camtrap_dp(
    path: Path, clock: Clock, spelling: Spelling, feedback: Feedback
) -> CameraSurvey:
    """Event and media rows describe the same animals, so media count only where no event does."""
    deployments, seen = _package_tables(path, spelling, feedback)
    ids = unique_ids(deployments, "deploymentID")
    place = texts(deployments, "locationID") if deployments.find("locationID") else ids.values
    dates = [deployments.field("deploymentStart"), deployments.field("deploymentEnd")]
    sites = _sites(deployments, np.where(place == "", ids.values, place), dates, None)
    if deployments.find("timestampIssues"):
        doubtful = sum(fold(word) == "true" for word in texts(deployments, "timestampIssues"))
        if doubtful:
            feedback.warn(
                f"{counted(doubtful, 'deployment')} marked as having wrong time stamps are used "
                f"as they are."
            )

    row = ids.locate(seen, "deploymentID")
    event = np.array([fold(word) == "event" for word in texts(seen, "observationLevel")], bool)
    animal = np.array([fold(word) == "animal" for word in texts(seen, "observationType")], bool)
    covered = ~event & np.isin(row, row[event])
    if seen.find("eventID"):
        of_event = texts(seen, "eventID")
        covered &= (of_event == "") | np.isin(of_event.astype(str), of_event[event].astype(str))
    feedback.note(
        f"Of {counted(len(seen), 'observation')}, {covered.sum():,} of single media are left out "
        f"for repeating an event, and {(~covered & ~animal).sum():,} for not being of an animal."
    )
    seen, row = seen.take(animal & ~covered), row[animal & ~covered]
    about = seen.field("scientificName"), seen.find("individualID")
    when = record_times(seen, ("eventStart",))
    return _survey(sites, _working(deployments, dates, clock), seen, row, when, about, clock)
