"""The sites of a job, and how its table of surveys is tied to them: two layers, or one long
table."""

from collections.abc import Iterable
from dataclasses import replace

import shapely

from ..job import Job
from ..messages import InputError, counted, first_few
from ..space import ground, points
from ..spec.fitting import ModelChoices
from ..spec.parameters import Field, Flag, Vector
from ..spec.surveys import ManySpecies, SeasonCovariates, SeasonField, SiteLayer, VisitTable
from ..survey import long_table
from ..survey.visits import ordered_sites
from ..tables.ids import Ids
from ..tables.layer import Layer, fold
from ..tables.values import refuse, texts
from .terms import covariate_fields

_FROM_LONG_TABLE = Flag("Whether the sites are those that the visits name").but(name="_LONG")


def chosen_fields(job: Job, layer: Layer, parameters: Iterable[Field]) -> list[str]:
    """The fields of the layer that these parameters name."""
    return [field for one in parameters if (name := job[one]) and (field := layer.find(name))]


def field_parameters(job: Job, table: Vector) -> list[Field]:
    """The algorithm's parameters that name one field of the table."""
    fields = (one for one in job.spec.parameters.values() if isinstance(one, Field))
    return [one for one in fields if one.layer.name == table.name]


def label_fields(job: Job, layer: Layer, table: Vector) -> list[str]:
    """The fields that say what a row is, such as its result or season, and so describe no site."""
    return chosen_fields(
        job, layer, [one for one in field_parameters(job, table) if one.labels_rows]
    )


def has_own_sites(job: Job, table: Vector = VisitTable.VISITS) -> bool:
    """Whether SITES is given, and is not the table of surveys itself.

    A dialog lists a layer's fields only once it is chosen, so one table may be given as both.
    """
    return job.has(SiteLayer.SITES) and not job.are_the_same(SiteLayer.SITES, table)


def _fields_of_sites(job: Job, table: Layer) -> list[str]:
    """Those by which the model describes the sites, but for the season."""
    wanted = covariate_fields(job, table, only_of_sites=True)
    wanted += chosen_fields(job, table, [ModelChoices.CLUSTER])
    season = chosen_fields(job, table, [SeasonField.SEASON])
    return [name for name in wanted if name not in season]


def with_sites_of(job: Job, table: Layer, link: Field) -> tuple[Job, Layer]:
    """The job with the sites that the table names, and the table. `link` is the parameter that
    names its field of sites."""
    own_shapes = table.geometry
    table = points.with_points_if_clear(table, job.coordinates, in_every_row=False)
    other_uses = label_fields(job, table, link.layer)
    other_uses += filter(None, map(table.find, job[ManySpecies.SPECIES_FIELDS]))
    field = job[link] or job[SiteLayer.SITE_ID]
    if field is None:
        field = long_table.site_field(table, link.name, other_uses + covariate_fields(job, table))
    if field is None and link is not VisitTable.VISIT_SITE:
        raise InputError(
            f"Give SITES, or name the field that holds each row's site as {link.name}."
        )
    if field is None:
        table, field = long_table.with_named_places(table)
    others = [name for name in table.columns if name not in other_uses]
    sites, groups, varying = long_table.named_sites(table, field, others)
    for name in _fields_of_sites(job, table):
        if name in varying and not job.has(SeasonCovariates.SEASON_COVARIATES):
            problem = (
                "differs from an earlier row of the same site, so the field cannot describe the "
                "sites. Correct it, or use it as a covariate of detection, or of seasons."
            )
            refuse(table, name, groups.disagreeing(table.columns[name]), problem)
    job.feedback.note(
        f"Layer “{table.name}” names {counted(len(sites), 'site')} in its field "
        f"“{table.field(field)}”. Fields of the sites: "
        f"{first_few(list(sites.columns)[1:], 30) or 'none'}. Fields that differ within a site, "
        f"and so belong to its visits: {first_few(varying, 30) or 'none'}."
    )
    from_coordinates = own_shapes is None and sites.geometry is not None
    if from_coordinates and (unplaced := shapely.is_missing(sites.geometry)).any():
        lacking = first_few(groups.names[unplaced])
        job.feedback.warn(f"There is no map, since the table gives no place for {lacking}.")
        sites = replace(sites, geometry=None, crs=None)
    columns = table.columns | {table.field(field): groups.names[groups.of_row]}
    named = replace(table, columns=columns, geometry=own_shapes)
    return job.changed({SiteLayer.SITES: sites, SiteLayer.SITE_ID: field, link: field}), named


def _linking_field(job: Job, sites: Layer, visits: Layer) -> str | None:
    """The visits' field of site ids: one with a usual name, or else the only field that they
    share with the sites and that tells every site apart."""
    for usual in (job[SiteLayer.SITE_ID], "site_id", "cell_id"):
        if usual and visits.find(usual):
            return usual
    if job.has(SiteLayer.SITE_ID):
        return None
    found = [
        name
        for name in visits.columns
        if fold(name) not in ("fid", "id")
        and name not in points.coordinate_fields(visits, job.coordinates)
        and sites.find(name)
        and sites.column(name).dtype.kind != "f"
        and len(set(texts(sites, name))) == len(sites)
    ]
    return found[0] if len(found) == 1 else None


def linked(job: Job) -> Job:
    """The job with its sites and visits read, and tied to each other.

    A table of visits without VISIT_SITE gets the field that is meant, or else points.
    """
    job.feedback.progress("Reading the surveys", 0.02)
    if not has_own_sites(job):
        job, visits = with_sites_of(job, job.layer(VisitTable.VISITS), VisitTable.VISIT_SITE)
        return job.changed({VisitTable.VISITS: visits, _FROM_LONG_TABLE: True})
    sites = job.places(SiteLayer.SITES)
    visits = job.layer(VisitTable.VISITS)
    job = job.changed({SiteLayer.SITES: sites, VisitTable.VISITS: visits})
    if job.has(VisitTable.VISIT_SITE) or visits.geometry is not None:
        return job
    if field := _linking_field(job, sites, visits):
        job.feedback.note(f"Visits are joined to the sites by their field “{field}”.")
        return job.changed({VisitTable.VISIT_SITE: field})
    if not points.coordinate_fields(visits, job.coordinates):
        raise InputError(
            f"Layer “{visits.name}” has no geometry, so name the field that holds each visit's "
            "site, as VISIT_SITE."
        )
    return job.changed({VisitTable.VISITS: points.need_points(visits, job.coordinates)})


def lacks_neighbours(job: Job) -> bool:
    """Whether the sites of a `linked` job come from one long table that is not of polygons."""
    if not job[_FROM_LONG_TABLE] or job.has(ModelChoices.NEIGHBOURS):
        return False
    shapes = job.layer(SiteLayer.SITES).geometry
    return shapes is None or not ground.are_polygons(shapes)


def read_sites(job: Job, link: Field = VisitTable.VISIT_SITE) -> tuple[Layer, Ids]:
    """The job's sites, in a fixed order, and their ids.

    Without SITE_ID, a field named as the one that refers to the sites will do.
    """
    sites = job.places(SiteLayer.SITES)
    named = job[link]
    field = job[SiteLayer.SITE_ID] or (sites.find(named) if named else None)
    if named and not (field or sites.find("cell_id") or sites.find("site_id")):
        raise InputError(
            f"Name the field of layer “{sites.name}” that holds the ids in “{named}”, as SITE_ID."
        )
    sites, ids = ordered_sites(sites, field)
    if sites.geometry is not None and not ground.are_polygons(sites.geometry):
        points.warn_of_far_places(sites, ids.values)
    return sites, ids
