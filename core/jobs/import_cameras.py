from pathlib import Path

import numpy as np

from .. import limits
from ..importers.account import Account
from ..importers.camera_packages import read_package
from ..importers.camera_tables import CameraChoices, read_survey
from ..importers.cameras import CameraRecords, Clock, Timeline, independent, place_records
from ..importers.finishing import write_survey
from ..importers.tally import tally_of
from ..job import Job
from ..messages import InputError, counted
from ..reading.names import run_name
from ..spec.outputs import Returned
from ..tables.headings import SURVEY_KINDS
from ..tables.layer import Layer
from ..tables.sightings import choose_species, wanted_species
from .import_cameras_spec import Spec


def _read_tables(job: Job, account: Account) -> tuple[Layer, Layer]:
    if job.has(Spec.PACKAGE):
        if job.has(Spec.STATIONS) or job.has(Spec.RECORDS):
            job.feedback.warn("PACKAGE is given, so STATIONS and RECORDS are not used.")
        path = Path(job.require(Spec.PACKAGE))
        stations, records = read_package(path, job.spelling, job.feedback, account)
    elif job.has(Spec.STATIONS) and job.has(Spec.RECORDS):
        stations = job.layer(Spec.STATIONS)
        records = job.layer(Spec.RECORDS)
    else:
        raise InputError("Give PACKAGE, or else give STATIONS and RECORDS.")
    return account.enter(stations, SURVEY_KINDS), account.enter(records)


def _read_choices(job: Job) -> CameraChoices:
    return CameraChoices(
        station=job[Spec.STATION],
        record_station=job[Spec.RECORD_STATION],
        site=job[Spec.SITE],
        setup=job[Spec.SETUP],
        retrieval=job[Spec.RETRIEVAL],
        time=job[Spec.TIME],
        species_field=job[Spec.SPECIES_FIELD],
        individual=job[Spec.INDIVIDUAL],
        count=job[Spec.COUNT],
        species=tuple(wanted_species(job[Spec.SPECIES])),
        coordinates=job.coordinates,
        moved=job[Spec.MOVED],
    )


def _detections(job: Job, timeline: Timeline, records: CameraRecords, species: list[str]) -> Layer:
    """A group is one record of its species, but each named animal in it is a capture."""
    minutes = job[Spec.INDEPENDENCE]
    chosen = np.isin(records.species.astype(str), species)
    kept = independent(records, minutes, by_individual=True) & chosen
    of_species = independent(records.take(kept), minutes, by_individual=False)
    others = (~of_species).sum()
    job.feedback.note(
        f"{counted(of_species.sum(), 'independent record')} in {timeline.days.sum():,.1f} camera "
        f"days; {chosen.sum() - of_species.sum():,} more came within {minutes:g} minutes of the "
        "last."
    )
    if others:
        job.feedback.note(
            f"DETECTIONS has {others:,} of those, of other individuals, with independent = 0. "
            "They count only as captures."
        )
    return timeline.detections(kept).with_columns({"independent": of_species.astype(np.int16)})


def run(job: Job) -> Returned:
    account = Account(job.feedback)
    choices = _read_choices(job)
    stations, records = _read_tables(job, account)
    read = read_survey(stations, records, choices, Clock(job[Spec.TIME_ZONE]))
    species = choose_species(list(choices.species), list(set(read.records.species)), "The survey")
    limits.check(len(species), limits.SPECIES, "species", "Name those you want under SPECIES.")
    survey, period = place_records(read, job.feedback)
    placed = set(survey.records.rows)
    wanted = set(survey.records.rows[np.isin(survey.records.species.astype(str), species)])
    unplaced = set(read.records.rows) - placed
    records.ledger.leave_out(len(unplaced), "from when no camera was working")
    records.ledger.leave_out(len(placed - wanted), "of other species")

    timeline = Timeline(survey, period)
    deployments = timeline.deployments()
    job.write(Spec.DEPLOYMENTS, deployments)
    job.write(Spec.DETECTIONS, _detections(job, timeline, survey.records, species))
    job.write(Spec.OUTAGES, timeline.outages())
    days = np.bincount(timeline.site, timeline.days, len(survey.sites))
    sites = survey.sites.with_columns({"camera_days": days})
    width = job[Spec.OCCASION_DAYS]
    visits, fields = timeline.visits(species, width, job[Spec.SEASON_START].in_year)
    tally = tally_of(sites, visits, fields, "effort", "camera days")
    span: Returned = {
        Spec.START: str(min(deployments.columns["start"])),
        Spec.END: str(max(deployments.columns["end"])),
    }
    main = Spec.PACKAGE if job.has(Spec.PACKAGE) else Spec.RECORDS
    name = run_name(job, tally.lone_species, main)
    return write_survey(job, account, tally, visits, name) | span
