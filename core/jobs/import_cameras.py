from pathlib import Path

import numpy as np

from .. import limits
from ..importers.account import Account
from ..importers.camera_packages import read_package
from ..importers.camera_tables import Choices, read_survey
from ..importers.cameras import Clock, Records, Timeline, independent, place_records
from ..importers.finishing import write_survey
from ..importers.tally import tally_of
from ..job import Job, Values
from ..messages import InputError, counted
from ..spec.choices import Moved
from ..tables.headings import SURVEY_KINDS
from ..tables.layer import Layer
from ..tables.sightings import choose_species, wanted_species


def _read_tables(job: Job, account: Account) -> tuple[Layer, Layer]:
    if job.has("PACKAGE"):
        if job.has("STATIONS") or job.has("RECORDS"):
            job.feedback.warn("PACKAGE is given, so STATIONS and RECORDS are not used.")
        path = Path(job.require("PACKAGE"))
        stations, records = read_package(path, job.spelling, job.feedback, account)
    elif job.has("STATIONS") and job.has("RECORDS"):
        stations, records = job.layer("STATIONS"), job.layer("RECORDS")
    else:
        raise InputError("Give a PACKAGE, or tables of STATIONS and RECORDS.")
    return account.enter(stations, SURVEY_KINDS), account.enter(records)


def _read_choices(job: Job) -> Choices:
    return Choices(
        station=job.text("STATION"),
        record_station=job.text("RECORD_STATION"),
        site=job.text("SITE"),
        setup=job.text("SETUP"),
        retrieval=job.text("RETRIEVAL"),
        time=job.text("TIME"),
        species_field=job.text("SPECIES_FIELD"),
        individual=job.text("INDIVIDUAL"),
        count=job.text("COUNT"),
        species=tuple(wanted_species(job.text("SPECIES"))),
        coordinates=job.coordinates,
        moved=job.choice("MOVED", Moved.REFUSE),
    )


def _detections(job: Job, timeline: Timeline, records: Records, species: list[str]) -> Layer:
    """A group is one record of its species, but each named animal in it is a capture."""
    minutes = job.number("INDEPENDENCE", 30)
    chosen = np.isin(records.species.astype(str), species)
    kept = independent(records, minutes, by_individual=True) & chosen
    of_species = independent(records.take(kept), minutes, by_individual=False)
    others = (~of_species).sum()
    job.feedback.note(
        f"{counted(of_species.sum(), 'independent record')} in {timeline.days.sum():,.1f} camera "
        f"days; {(chosen.sum() - of_species.sum()):,} more came within {minutes:g} minutes of the "
        "last."
    )
    if others:
        job.feedback.note(
            f"Of those, DETECTIONS keeps {others:,} of other individuals, with independent = 0. "
            "They count only as captures."
        )
    return timeline.detections(kept).with_columns({"independent": of_species.astype(np.int16)})


def run(job: Job) -> Values:
    account, choices = Account(job.feedback), _read_choices(job)
    stations, records = _read_tables(job, account)
    read = read_survey(stations, records, choices, Clock(job.text("TIME_ZONE")))
    species = choose_species(list(choices.species), list(set(read.records.species)), "The survey")
    limits.check(len(species), limits.SPECIES, "species", "Name those you want under SPECIES.")
    survey, period = place_records(read, job.feedback)
    placed = set(survey.records.rows)
    wanted = set(survey.records.rows[np.isin(survey.records.species.astype(str), species)])
    records.ledger.leave_out(
        len(set(read.records.rows) - placed), "from when no camera was working"
    )
    records.ledger.leave_out(len(placed - wanted), "of other species")

    timeline = Timeline(survey, period)
    deployments = timeline.deployments()
    job.write("DEPLOYMENTS", deployments)
    job.write("DETECTIONS", _detections(job, timeline, survey.records, species))
    job.write("OUTAGES", timeline.outages())
    days = np.bincount(timeline.site, timeline.days, len(survey.sites))
    sites = survey.sites.with_columns({"camera_days": days})
    width = job.number("OCCASION_DAYS", 7, 1e-3)
    visits, fields = timeline.visits(species, width, job.month("SEASON_START"))
    tally = tally_of(sites, visits, fields, "effort", "camera days")
    span = {"START": min(deployments.columns["start"]), "END": max(deployments.columns["end"])}
    return write_survey(job, account, tally, visits) | {k: str(time) for k, time in span.items()}
