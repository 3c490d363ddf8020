"""What the importers' jobs share, with each other and with the jobs that read their tables."""

import numpy as np
from pyproj import CRS

from ...messages import InputError, counted
from ...tables.layer import Layer, fold
from ...tables.values import categories
from ..job import Job, Values


def chosen_crs(job: Job) -> CRS | None:
    text = job.text("CRS")
    return CRS(text) if text else None


def write_survey(job: Job, sites: Layer, visits: Layer) -> Values:
    visited = len(set(visits.columns["site_id"]))
    job.feedback.note(
        f"{counted(len(visits), 'visit')} to {visited:,} of {counted(len(sites), 'site')}."
    )
    job.write("SITES", sites)
    job.write("VISITS", visits)
    return {"SITE_COUNT": len(sites), "VISIT_COUNT": len(visits)}


def of_one_species(job: Job, table: Layer) -> Layer:
    """A table of several species, as the camera importer writes, needs SPECIES."""
    wanted = job.text("SPECIES")
    if table.find("species") or wanted:
        names = np.array([fold(name) for name in categories(table, "species")], object)
        if wanted is None and len(set(names)) > 1:
            raise InputError(
                f"{table.place('species')} has {len(set(names))} species. Name one as SPECIES."
            )
        if wanted:
            others = names != fold(wanted)
            job.feedback.note(f"{counted(others.sum(), 'detection')} of other species left out.")
            table = table.take(~others)
    if not len(table):
        raise InputError(f"Layer “{table.name}” has no detections, so nothing can be estimated.")
    return table
