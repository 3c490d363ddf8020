"""A camera survey from a table of stations and one of records, whatever program wrote them."""

import itertools
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Integers, Texts
from ..messages import InputError, counted
from ..space import ground
from ..space.points import Coordinates
from ..spec.choices import Moved
from ..tables import headings
from ..tables.dates import Times
from ..tables.ids import Ids, labels
from ..tables.layer import Layer
from ..tables.plausible import warn_of_repeated_rows
from ..tables.split_dates import in_one_order, joined_up
from ..tables.values import answers, is_numeric, parsed_numbers, texts
from .animals import animal_names
from .camera_records import animal_records, record_times
from .camera_sites import camera_sites, linked, site_names
from .cameras import DAY, CameraRecords, CameraSurvey, Clock, Period
from .deployments import Deployments, read_deployments

_INDIVIDUALS = ("Individual", "individualID", "animal_id")
_NEEDLESS = ("setupBy", "quiet_period", "cam_timestamp", "camera_timestamp", "recorded_by")
_HOUR = 3600


@dataclass(frozen=True)
class CameraChoices:
    """Fields that are not named are looked for under their usual names."""

    station: str | None = None
    record_station: str | None = None
    site: str | None = None
    setup: str | None = None
    retrieval: str | None = None
    time: str | None = None
    species_field: str | None = None
    individual: str | None = None
    count: str | None = None
    species: tuple[str, ...] = ()
    coordinates: Coordinates = Coordinates()
    moved: Moved = Moved.REFUSE


def _warn_of_doubtful_clocks(stations: Layer) -> None:
    if field := headings.guess(stations, None, ("timestampIssues",), "doubtful clocks"):
        said, stray = answers(stations, field)
        if doubtful := ((said == 1) & ~stray).sum():
            stations.feedback.warn(
                f"{counted(doubtful, 'deployment')} marked as having wrong time stamps are used "
                "as they are."
            )


def _warn_of_foreign_time(sites: Layer, offset: Floats, stations: Layer) -> None:
    """Programs often export UTC, which is then not the hour that the animals kept."""
    written = offset[np.isfinite(offset)] / _HOUR
    if not len(written):
        return
    by_the_sun = np.nan
    if sites.crs is not None and not shapely.is_missing(sites.geometry).all():
        placed = sites.take(~shapely.is_missing(sites.geometry))
        by_the_sun = (
            float(np.median(ground.lonlat_centres(placed, "find the local time")[:, 0])) / 15
        )
    apart = abs((np.median(written) - by_the_sun + 12) % 24 - 12)
    if not written.any() or apart > 3.5:
        zone = f"UTC{np.median(written):+g}" if written.any() else "UTC"
        hint = (
            f", and the sites' longitude suggests about UTC{round(by_the_sun):+d}"
            if apart > 1
            else ""
        )
        stations.feedback.warn(
            f"The times of layer “{stations.name}” are in {zone}{hint}. Hours of the day and the "
            f"edges of occasions are in {zone} too, unless you set TIME_ZONE."
        )


def _excuse_stated_effort(stations: Layer, working: list[list[Period]]) -> None:
    """A field of camera days that agrees with the dates has not been overlooked."""
    days = np.array([sum(one.end - one.start for one in periods) / DAY for periods in working])
    for field in stations.columns:
        is_effort = headings.kind_of(field) is headings.Kind.EFFORT
        if is_effort and (np.abs(parsed_numbers(stations, field)[0] - days) <= 1.5).all():
            stations.ledger.needless.add(field)


def _deployment_rows(
    station: Texts, when: Times, deployments: Deployments, of_rows: Texts
) -> Integers:
    """For each record, the deployment of its station that is nearest in time; −1 if it has none."""
    start, end = (times.clock for times in deployments.times[:2])
    found = np.full(len(station), -1)
    names, which = np.unique(station.astype(str), return_inverse=True)
    records = np.split(np.argsort(which), np.cumsum(np.bincount(which))[:-1])
    for name, here in zip(names, records, strict=False):
        rows = np.flatnonzero(of_rows == name)
        if len(rows):
            clock = when.clock[here, None]
            found[here] = rows[np.maximum(start[rows] - clock, clock - end[rows]).argmin(axis=1)]
    return found


def _overlap(periods: list[Period]) -> bool:
    ordered = sorted(periods, key=lambda period: period.start)
    return any(after.start < before.end - DAY for before, after in itertools.pairwise(ordered))


def _on_a_last_day(when: Times, deployments: Deployments, row: Integers) -> bool:
    after = when.clock - deployments.times[1].clock[row]
    return bool(((after > 0) & (after < DAY)).any())


def read_survey(
    stations: Layer, records: Layer, choices: CameraChoices, clock: Clock
) -> CameraSurvey:
    if not len(stations):
        raise InputError(f"Layer “{stations.name}” has no rows.")
    stations, records = in_one_order(stations, joined_up(records))
    stations.ledger.needless.update(headings.matches(stations, _NEEDLESS))
    warn_of_repeated_rows(stations, unique=True)
    own, records, theirs = linked(stations, records, choices.station, choices.record_station)
    known = np.array(sorted(set(labels(stations, own)) - {""}), object)
    ids = Ids(known, is_numeric(stations.column(own)), stations.name)
    deployments = read_deployments(stations, choices.setup, choices.retrieval)
    stations = deployments.layer
    names = site_names(stations, own, choices.site)
    start = deployments.times[0].clock
    sites, site = camera_sites(stations, names, start, choices.coordinates, choices.moved)
    _warn_of_doubtful_clocks(stations)

    records, species = animal_records(
        records, choices.species_field, choices.count, list(choices.species)
    )
    when = record_times(records, choices.time)
    station = known[ids.locate(records, theirs)]
    row = _deployment_rows(station, when, deployments, known[ids.locate(stations, own)])
    dated = ~np.isnan(when.clock)
    records = records.without(~dated, "with no date", "")
    records = records.without(row[dated] < 0, "of deployments that are left out")
    when = when.take(dated & (row >= 0))
    row = row[dated & (row >= 0)]

    if deployments.ends_at_midnight and _on_a_last_day(when, deployments, row):
        deployments = deployments.as_dates()
        stations.feedback.note(
            f"{stations.place(deployments.fields[1])} is always at 00:00, yet there are records "
            "later on those days, so it is read as dates without times."
        )
    working = deployments.working(clock)
    _excuse_stated_effort(stations, working)
    offset = deployments.times[0].offset
    if clock.zone is None:
        if (np.isnan(offset[row]) & ~np.isnan(when.offset)).any():
            raise InputError(
                f"Layer “{records.name}” has times with offsets, but the deployments have none. "
                "Set TIME_ZONE."
            )
        _warn_of_foreign_time(sites, offset, stations)

    periods: list[list[Period]] = [[] for _ in range(len(sites))]
    for place, own_periods in zip(site, working, strict=True):
        periods[place] += own_periods
    if paired := sum(map(_overlap, periods)):
        stations.feedback.note(
            f"At {counted(paired, 'site')} several cameras worked at once, and that time counts "
            "once. If each camera is a site, name their field as STATION."
        )
    individual = headings.guess(records, choices.individual, _INDIVIDUALS, "the individual")
    seen = CameraRecords(
        site=site[row],
        instant=clock.instants(when, offset[row]),
        timed=when.timed,
        species=texts(records, species),
        individual=animal_names(records, individual)
        if individual
        else np.full(len(row), "", object),
        rows=records.rows,
    )
    return CameraSurvey(sites, periods, seen, clock)
