import numpy as np
import shapely

from ..arrays import Floats
from ..importers import checklists, fields
from ..importers.ebird import Filters, read_checklists, read_detections
from ..messages import InputError, counted
from ..space import atlas_codes, ground
from ..survey.visits import ordered_sites, sites_by_location
from ..tables.dates import times
from ..tables.layer import Column, Layer, new_layer
from .job import Job, Values
from .shared.importing import write_survey

_BLOCK = 200_000


def _day(job: Job, name: str) -> np.datetime64 | None:
    text = job.text(name)
    return times(new_layer(name, {name: np.array([text], object)}), name).days[0] if text else None


def _sites(job: Job, lonlat: Floats) -> tuple[Layer, Column]:
    """The sites, and each checklist's site id, or None outside them."""
    if not job.has("CELLS"):
        quarters = job.flag("QUARTER_DEGREE")
        per_degree = atlas_codes.QUARTERS_PER_DEGREE if quarters else atlas_codes.PENTADS_PER_DEGREE
        return checklists.coded_sites(checklists.cells_of_points(lonlat, per_degree), None)
    cells, ids = ordered_sites(job.layer("CELLS"), job.text("CELL_ID"))
    site = np.concatenate(
        [
            sites_by_location(
                new_layer("checklists", {}, shapely.points(block), ground.WGS84), cells
            )
            for block in np.array_split(lonlat, len(lonlat) // _BLOCK + 1)
        ]
    )
    if (site < 0).all():
        raise InputError(f"No checklist lies in layer “{cells.name}”.")
    job.feedback.note(f"{counted((site < 0).sum(), 'checklist')} outside every cell left out.")
    return cells.with_columns({"site_id": ids.values}), np.array([*ids.values, None], object)[site]


def run(job: Job) -> Values:
    protocols = checklists.wanted_species(job.text("PROTOCOLS") or "Stationary, Traveling")
    most = {
        "minutes": job.number("MAX_MINUTES", 300),
        "distance_km": job.number("MAX_DISTANCE", 5),
        "observers": job.number("MAX_OBSERVERS", 10),
    }
    filters = Filters(
        [] if [name.lower() for name in protocols] == ["all"] else protocols,
        {name: value or None for name, value in most.items()},
        _day(job, "FIRST_DATE"),
        _day(job, "LAST_DATE"),
    )
    lists = read_checklists(job.source("SAMPLING"), filters, job.spelling, job.feedback)
    sites, site_id = _sites(job, lists.lonlat)
    wanted = checklists.wanted_species(job.text("SPECIES"))
    seen = read_detections(job.source("OBSERVATIONS"), lists, wanted, job.spelling, job.feedback)
    columns = {"site_id": site_id} | lists.columns
    columns |= fields.date_columns(lists.columns["date"], job.month("SEASON_START"))
    visits = new_layer("visits", checklists.with_species(columns, seen))
    inside = site_id != None  # noqa: E711 (element by element)
    return write_survey(job, sites, visits if inside.all() else visits.take(inside))
