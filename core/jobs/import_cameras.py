from pathlib import Path

import numpy as np

from .. import limits
from ..importers import checklists
from ..importers.camera_files import read_camtrap_dp, read_camtrapr
from ..importers.cameras import Clock, Timeline, independent, place_records
from ..messages import InputError, counted
from .job import Job, Values
from .shared.importing import chosen_crs, write_survey


def run(job: Job) -> Values:
    clock, feedback = Clock(job.text("TIME_ZONE")), job.feedback
    if job.has("PACKAGE"):
        survey = read_camtrap_dp(Path(job.require("PACKAGE")), clock, job.spelling, feedback)
    elif job.has("STATIONS") and job.has("RECORDS"):
        tables = job.layer("STATIONS"), job.layer("RECORDS")
        survey = read_camtrapr(*tables, job.text("STATION"), chosen_crs(job), clock)
    else:
        raise InputError("Give a Camtrap DP PACKAGE, or tables of STATIONS and RECORDS.")
    wanted = checklists.wanted_species(job.text("SPECIES"))
    species = checklists.choose_species(wanted, list(set(survey.records.species)), "The survey")
    limits.check(len(species), limits.SPECIES, "species", "Name those you want under SPECIES.")
    survey, period = place_records(survey, feedback)
    timeline, minutes = Timeline(survey, period), job.number("INDEPENDENCE", 30)

    chosen = np.isin(survey.records.species.astype(str), species)
    kept = independent(survey.records, minutes) & chosen
    feedback.note(
        f"{counted(kept.sum(), 'independent record')} in {timeline.days.sum():,.1f} camera days. "
        f"Left out of the records: {(chosen & ~kept).sum():,} within {minutes:g} minutes of the "
        f"last, and {(~chosen).sum():,} of other species."
    )
    deployments = timeline.deployments()
    job.write("DEPLOYMENTS", deployments)
    job.write("DETECTIONS", timeline.detections(kept))
    job.write("OUTAGES", timeline.outages())
    sites = survey.sites.with_columns(
        {"camera_days": np.bincount(timeline.site, timeline.days, len(survey.sites))}
    )
    visits = timeline.visits(
        species, job.number("OCCASION_DAYS", 7, 1e-3), job.month("SEASON_START")
    )
    span = {"START": min(deployments.columns["start"]), "END": max(deployments.columns["end"])}
    return write_survey(job, sites, visits) | {name: str(time) for name, time in span.items()}
