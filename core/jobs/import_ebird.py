import numpy as np

from ..importers import ebird, fields
from ..importers.account import Account
from ..importers.checklists import sites_of_points
from ..importers.ebird import Checklists, Filters
from ..importers.ebird_files import COMMON, Stream, own_data
from ..importers.finishing import chosen_cells, write_survey
from ..importers.tally import tally_of
from ..job import Job
from ..messages import InputError, counted
from ..reading.names import run_name
from ..spec.outputs import Returned
from ..spec.parameters import Text
from ..tables.dates import times
from ..tables.files import suffix_of
from ..tables.layer import Column, new_layer
from ..tables.sightings import wanted_species
from .import_ebird_spec import Spec


def _day(job: Job, parameter: Text) -> np.datetime64 | None:
    """The parameter's date, read as one in a table would be."""
    text = job[parameter]
    if not text:
        return None
    name = parameter.name
    table = new_layer(name, {name: np.array([text], object)})
    return times(table, name).days[0]


def _read_filters(job: Job) -> Filters:
    protocols = wanted_species(job[Spec.PROTOCOLS])
    most = {
        "minutes": job[Spec.MAX_MINUTES],
        "distance_km": job[Spec.MAX_DISTANCE],
        "observers": job[Spec.MAX_OBSERVERS],
    }
    if [name.lower() for name in protocols] == ["all"]:
        protocols = []
    return Filters(
        protocols,
        {name: value or None for name, value in most.items()},  # 0 is no limit
        _day(job, Spec.FIRST_DATE),
        _day(job, Spec.LAST_DATE),
    )


def _sampling_events(job: Job) -> Stream:
    zipped = suffix_of(job.source(Spec.OBSERVATIONS).path) == ".zip"
    if not (job.has(Spec.SAMPLING) or zipped):
        raise InputError(
            "SAMPLING is needed with the Basic Dataset: without the sampling events, the "
            "checklists that missed a species are unknown."
        )
    source = job.source(Spec.SAMPLING if job.has(Spec.SAMPLING) else Spec.OBSERVATIONS)
    stream = Stream(source, True, job.spelling, job.feedback)
    if stream.has(COMMON):
        job.feedback.warn(
            f"SAMPLING is “{stream.header.name}”, a file of observations, not of sampling events. "
            "A checklist without any of its species is then unknown, which overstates occupancy."
        )
    return stream


def _read(job: Job, account: Account) -> tuple[Checklists, dict[str, Column]]:
    filters = _read_filters(job)
    wanted = wanted_species(job[Spec.SPECIES])
    observations = Stream(job.source(Spec.OBSERVATIONS), False, job.spelling, job.feedback)
    if observations.is_own_data:
        records, checklists = own_data(observations)
        lists = ebird.read_checklists([checklists], checklists, filters)
        seen = ebird.read_detections([records], observations.header, lists, wanted)
        account.enter(observations.header, rows=observations.rows)
        return lists, seen
    sampling = _sampling_events(job)
    lists = ebird.read_checklists(ebird.sampling_blocks(sampling), sampling.header, filters)
    blocks = ebird.observation_blocks(observations)
    seen = ebird.read_detections(blocks, observations.header, lists, wanted)
    for stream in (observations, sampling):
        account.enter(stream.header, rows=stream.rows)
    return lists, seen


def run(job: Job) -> Returned:
    account = Account(job.feedback)
    cells = chosen_cells(job)
    lists, seen = _read(job, account)
    sites, site_id = sites_of_points(lists.lonlat, cells)
    columns = {"site_id": site_id} | lists.columns
    columns |= fields.date_columns(lists.columns["date"], job[Spec.SEASON_START].in_year)
    columns, species = fields.with_species(columns, seen)
    visits = new_layer("visits", columns)
    if (outside := site_id == "").any():
        job.feedback.note_left_out(
            f"{counted(outside.sum(), 'checklist')} outside every cell left out."
        )
        visits = visits.take(~outside)
    tally = tally_of(sites, visits, species, "minutes", "minutes")
    name = run_name(job, tally.lone_species, Spec.OBSERVATIONS)
    return write_survey(job, account, tally, visits, name)
