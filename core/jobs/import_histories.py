from dataclasses import replace

import numpy as np
import shapely

from ..importers import fields, wide_rows
from ..importers.account import Account
from ..importers.finishing import write_survey
from ..importers.histories import HistoryChoices, WideHistories, import_histories
from ..importers.mark import read_inp
from ..importers.presence import read_pao
from ..importers.tally import tally_of
from ..importers.wide_joins import matching_rows
from ..job import Job
from ..messages import InputError, counted, first_few
from ..reading.names import only_species, run_name
from ..space import points
from ..spec.common import TableText
from ..spec.outputs import Returned
from ..tables.files import suffix_of
from ..tables.headings import SURVEY_KINDS
from ..tables.ids import ids_or_row_numbers
from ..tables.layer import Column, Layer, fold, new_layer
from ..tables.sightings import of_one_species
from ..tables.values import texts
from .import_histories_spec import Spec


def _spread(column: Column, rows: np.ndarray, size: int) -> Column:
    """A column of `size` rows, with these values in `rows` and nulls in the others."""
    out = np.full(size, None) if column.dtype == object else np.ma.masked_all(size, column.dtype)
    out[rows] = column
    return out


def _on_shapes(own: Layer, histories: WideHistories, shaped: Layer, chosen: str | None) -> Layer:
    """A layer with geometry sets which sites there are, so that unsurveyed ones are mapped too."""
    rows, field = matching_rows(shaped, histories.rows, chosen)
    names = ids_or_row_numbers(shaped, field).values.copy()
    names[rows] = histories.rows.names
    columns = {name: _spread(column, rows, len(shaped)) for name, column in own.columns.items()}
    return new_layer("sites", columns | {"site_id": names}, shaped.geometry, shaped.crs)


def _joined(histories: WideHistories, tables: list[Layer], chosen: str | None) -> Layer:
    """The sites, with the fields of each table. The first table with geometry gives the shapes."""
    own = histories.sites
    sites = replace(own, columns={"site_id": histories.rows.names} | own.columns)
    shaped = next((table for table in tables if table.geometry is not None), None)
    if shaped is not None:
        sites = replace(_on_shapes(sites, histories, shaped, chosen), feedback=own.feedback)
    wanted = replace(histories.rows, names=sites.columns["site_id"])
    for table in tables:
        rows = np.arange(len(table))
        if table is not shaped:
            rows = matching_rows(table, wanted, chosen)[0]
        table.ledger.leave_out(len(table) - len(rows), "of sites that have no history")
        skipped = [name for name in table.columns if name in table.ledger.roles or name == "fid"]
        taken = {fold(name) for name in sites.columns}
        for name, column in fields.kept_columns(table.take(rows), "sites", skipped).items():
            sites.columns[f"{name}_{table.name}" if fold(name) in taken else name] = column
    return sites


def _located(job: Job, sites: Layer) -> Layer:
    """The sites with points from any coordinates; or with CELL_SIZE, squares round those."""
    given = job.coordinates
    stated = given.crs is not None or given.x is not None
    if stated:
        sites = points.need_points(sites, given)
    else:
        sites = points.with_points_if_clear(sites, given)
    size = job[Spec.CELL_SIZE]
    if not size:
        return sites
    if sites.geometry is None:
        raise InputError("CELL_SIZE needs the sites' coordinates, and their CRS.")
    if sites.crs is not None and sites.crs.is_geographic and size > 10:
        raise InputError(f"CELL_SIZE is {size:g}, but the sites' coordinates are in degrees.")
    middle = shapely.get_coordinates(shapely.centroid(sites.geometry))
    return replace(sites, geometry=shapely.box(*(middle - size / 2).T, *(middle + size / 2).T))


def _read_choices(job: Job) -> HistoryChoices:
    return HistoryChoices(
        site_id=job[Spec.SITE_ID],
        history=tuple(job[Spec.HISTORY]),
        prefix=job[Spec.PREFIX],
        visits_per_season=job[Spec.VISITS_PER_SEASON],
        first_season=job[Spec.FIRST_SEASON],
        season=job[Spec.SEASON],
        start_month=job[Spec.SEASON_START].in_year,
        site_fields=tuple(job[Spec.SITE_FIELDS]),
        visit_fields=tuple(job[Spec.VISIT_FIELDS]),
    )


def _of_the_species(layer: Layer, wanted: str | None, choices: HistoryChoices) -> Layer:
    own = of_one_species(layer, wanted)
    field = wide_rows.id_field(layer, choices.site_id)
    if not field:
        return own
    sites = set(texts(layer, field))
    lost = sorted(sites - set(texts(own, field)))
    if lost and len(sites) < len(layer):
        layer.feedback.warn_left_out(
            f"{counted(len(lost), 'site')} with no row for “{wanted}” left out "
            f"({first_few(lost)}). If they were surveyed and it was not found, give them rows of "
            "zeros."
        )
    return own


def _read_input(job: Job, account: Account) -> tuple[Layer, list[Layer], HistoryChoices]:
    """The histories, and any tables of visit covariates that their file holds."""
    source = job.source(Spec.INPUT)
    choices = _read_choices(job)
    if suffix_of(source.path) == ".inp":
        table, sites = read_inp(source, job[Spec.GROUPS], job.spelling, job.feedback)
        account.enter(table)
        return sites, [], choices
    if suffix_of(source.path) == ".pao":
        pao = read_pao(source, job.spelling, job.feedback)
        account.enter(pao.table)
        if pao.survey_covariates:
            count = counted(len(pao.survey_covariates), "survey covariate")
            job.feedback.note(f"“{source.name}” also holds {count}.")
        stated = replace(
            choices,
            history=choices.history or tuple(pao.history_fields),
            site_fields=tuple(pao.site_fields),
        )
        return pao.histories, pao.survey_covariates, stated
    layer = account.enter(job.layer(Spec.INPUT), SURVEY_KINDS)
    return wide_rows.expanded(_of_the_species(layer, job[Spec.SPECIES], choices)), [], choices


def run(job: Job) -> Returned:
    account = Account(job.feedback)
    layer, tables, choices = _read_input(job, account)
    effort = account.enter(job.layer(Spec.EFFORT)) if job.has(Spec.EFFORT) else None
    tables += map(account.enter, job.layers(Spec.VISIT_TABLES))
    with_usual_headings = job.changed({TableText.HEADER_ROW: None})
    site_tables = [account.enter(one) for one in with_usual_headings.layers(Spec.SITE_TABLES)]
    joined = site_tables + tables
    if effort is not None:
        joined.append(effort)
    histories = import_histories(layer, effort, tables, joined, choices)
    sites = _located(job, _joined(histories, site_tables, choices.site_id))
    tally = tally_of(sites, histories.visits, ["detected"], histories.effort)
    name = run_name(job, job[Spec.SPECIES] or only_species(layer), Spec.INPUT)
    by_count = job.has(Spec.VISITS_PER_SEASON)
    return write_survey(job, account, tally, histories.visits, name, by_count)
