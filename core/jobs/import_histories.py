from dataclasses import replace

import numpy as np
import shapely

from ..importers import fields
from ..importers.histories import Choices, id_field, import_histories, rows_of
from ..importers.mark import read_inp
from ..messages import InputError
from ..tables.ids import Ids, unique_ids
from ..tables.layer import Column, Layer, fold, new_layer
from .job import Job, Values
from .shared.importing import chosen_crs, write_survey


def _spread(column: Column, rows: np.ndarray, size: int) -> Column:
    """Null in the other rows."""
    out = np.full(size, None) if column.dtype == object else np.ma.masked_all(size, column.dtype)
    out[rows] = column
    return out


def _joined(job: Job, own: Layer, ids: Ids) -> Layer:
    """A layer with geometry sets which sites there are, so that unsurveyed ones are mapped too."""
    chosen, tables = job.text("SITE_ID"), job.layers("SITE_TABLES")
    sites = replace(own, columns={"site_id": ids.values} | own.columns)
    shaped = next((table for table in tables if table.geometry is not None), None)
    if shaped is not None:
        rows, field = rows_of(shaped, ids, chosen), id_field(shaped, chosen)
        names = unique_ids(shaped, field).values.copy()
        names[rows] = ids.values
        columns = {name: _spread(column, rows, len(shaped)) for name, column in own.columns.items()}
        sites = new_layer("sites", {"site_id": names} | columns, shaped.geometry, shaped.crs)
        ids = unique_ids(shaped, field)
    for table in tables:
        rows = np.arange(len(table)) if table is shaped else rows_of(table, ids, chosen)
        taken = {fold(name) for name in sites.columns}
        for name, column in fields.typed_columns(
            table.take(rows), [id_field(table, chosen), "fid"]
        ).items():
            sites.columns[f"{name}_{table.name}" if fold(name) in taken else name] = column
    return sites


def _located(job: Job, sites: Layer) -> Layer:
    crs, size = chosen_crs(job), job.optional_number("CELL_SIZE")
    if sites.geometry is None and crs is not None:
        shapes, crs = fields.points_of(sites, None, None, crs)
        if shapes is None:
            raise InputError("CRS is set, but the sites have no fields such as x and y.")
        sites = replace(sites, geometry=shapes, crs=crs)
    if size and sites.geometry is not None:
        middle = shapely.get_coordinates(shapely.centroid(sites.geometry))
        sites = replace(sites, geometry=shapely.box(*(middle - size / 2).T, *(middle + size / 2).T))
    return sites


def run(job: Job) -> Values:
    source = job.source("INPUT")
    if source.path.suffix.lower() == ".inp":
        layer = read_inp(source, job.count("GROUPS", 1), job.spelling, job.feedback)
    else:
        layer = job.layer("INPUT")
    choices = Choices(
        job.text("SITE_ID"),
        tuple(job.items("HISTORY")),
        job.text("PREFIX"),
        job.optional_count("VISITS_PER_SEASON"),
        job.optional_count("FIRST_SEASON", least=0),
    )
    own, ids, visits = import_histories(
        layer, job.optional_layer("EFFORT"), job.layers("VISIT_TABLES"), choices
    )
    return write_survey(job, _located(job, _joined(job, own, ids)), visits)
