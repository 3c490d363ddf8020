"""The sites and visits of a fit: two layers, or one long table."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ..arrays import Flags
from ..job import Job
from ..messages import InputError, counted, first_few
from ..space import ground, points
from ..survey import long_table
from ..survey.formula import parse_formula, variables_of
from ..survey.visits import Visits, ordered_sites, read_visits
from ..tables import headings
from ..tables.headings import Kind
from ..tables.ids import Ids
from ..tables.layer import Layer, fold
from ..tables.overlooked import warn_of_overlooked
from ..tables.sightings import SPECIES_FIELDS, of_one_species, species_names
from ..tables.values import detections, distinct, parsed_numbers, refuse, texts

_OF_SITES = ("OCCUPANCY", "PERSISTENCE", "LONG_DISTANCE", "GRADIENT", "DETECTION_SITE")
_OTHER_USES = ("DETECTED", "SPECIES_FIELD", "SEASON", "DETECTION_GROUP", "TRANSECT", "VISIT_ID")


def _named_fields(job: Job, layer: Layer, components: tuple[str, ...]) -> list[str]:
    """Those of the layer that the model's parts name as covariates."""
    names: list[str] = []
    for component in components:
        formula = job.text(f"{component}_FORMULA")
        terms = parse_formula(formula, f"{component}_FORMULA") if formula else []
        names += (
            [v.field for v in variables_of(terms)] if formula else job.items(f"{component}_FIELDS")
        )
    return [field for name in names if (field := layer.find(name))]


def _parameter_fields(job: Job, layer: Layer, parameters: tuple[str, ...]) -> list[str]:
    found = (layer.find(str(name)) for parameter in parameters for name in job.items(parameter))
    return [field for field in found if field]


def has_own_sites(job: Job, table: str = "VISITS") -> bool:
    """A dialog lists a layer's fields only once it is chosen, so one table may be given as both."""
    return job.has("SITES") and not job.are_the_same("SITES", table)


def with_sites_of(job: Job, table: Layer, link: str) -> tuple[Job, Layer]:
    """The job with the sites that the table names, and the table. `link` is the parameter that
    names its field of sites."""
    own_shapes = table.geometry
    table = points.with_points_if_clear(table, job.coordinates, in_every_row=False)
    other_uses = _parameter_fields(job, table, (*_OTHER_USES, "SPECIES_FIELDS"))
    field = job.text(link) or job.text("SITE_ID")
    if field is None:
        covariates = _named_fields(job, table, (*_OF_SITES, "DETECTION"))
        field = long_table.site_field(table, link, other_uses + covariates)
    if field is None and link != "VISIT_SITE":
        raise InputError(f"Give SITES, or name the field that holds each row's site as {link}.")
    if field is None:
        table, field = long_table.with_named_places(table)
    others = [name for name in table.columns if name not in other_uses]
    sites, groups, varying = long_table.named_sites(table, field, others)
    changing = _parameter_fields(job, table, ("SEASON",))
    wanted = _named_fields(job, table, _OF_SITES) + _parameter_fields(job, table, ("CLUSTER",))
    for name in wanted:
        if name in varying and name not in changing and not job.has("SEASON_COVARIATES"):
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
    if (
        own_shapes is None
        and sites.geometry is not None
        and shapely.is_missing(sites.geometry).any()
    ):
        lacking = groups.names[shapely.is_missing(sites.geometry)]
        job.feedback.warn(
            f"There is no map, since the table gives no place for {first_few(lacking)}."
        )
        sites = replace(sites, geometry=None, crs=None)
    columns = table.columns | {table.field(field): groups.names[groups.of_row]}
    named = replace(table, columns=columns, geometry=own_shapes)
    return job.changed(SITES=sites, SITE_ID=field, **{link: field}), named


def _linking_field(job: Job, sites: Layer, visits: Layer) -> str | None:
    usual = [
        name for name in (job.text("SITE_ID"), "site_id", "cell_id") if name and visits.find(name)
    ]
    found = usual[:1] or [
        name
        for name in visits.columns
        if not job.has("SITE_ID")
        and fold(name) not in ("fid", "id")
        and name not in points.coordinate_fields(visits, job.coordinates)
        and sites.find(name)
        and sites.column(name).dtype.kind != "f"
        and len(set(texts(sites, name))) == len(sites)
    ]
    return found[0] if len(found) == 1 else None


def linked(job: Job) -> Job:
    """With its layers read; and for a table of visits without VISIT_SITE, the field that is
    meant, or else its points."""
    if not has_own_sites(job):
        job, visits = with_sites_of(job, job.layer("VISITS"), "VISIT_SITE")
        return job.changed(VISITS=visits)
    sites, visits = job.places("SITES"), job.layer("VISITS")
    job = job.changed(SITES=sites, VISITS=visits)
    if job.has("VISIT_SITE") or visits.geometry is not None:
        return job
    if field := _linking_field(job, sites, visits):
        job.feedback.note(f"Visits are joined to the sites by their field “{field}”.")
        return job.changed(VISIT_SITE=field)
    if not points.coordinate_fields(visits, job.coordinates):
        raise InputError(
            f"Layer “{visits.name}” has no geometry, so name the field that holds each visit's "
            "site, as VISIT_SITE."
        )
    return job.changed(VISITS=points.need_points(visits, job.coordinates))


def read_sites(job: Job, link: str = "VISIT_SITE") -> tuple[Layer, Ids]:
    """Without SITE_ID, a field named as the one that refers to the sites will do."""
    sites, named = job.places("SITES"), job.text(link)
    field = job.text("SITE_ID") or (sites.find(named) if named else None)
    if named and not (field or sites.find("cell_id") or sites.find("site_id")):
        raise InputError(
            f"Name the field of layer “{sites.name}” that holds the ids in “{named}”, as SITE_ID."
        )
    sites, ids = ordered_sites(sites, field)
    if sites.geometry is not None and not ground.are_polygons(sites.geometry):
        points.warn_of_far_places(sites, ids.values)
    return sites, ids


def _name_unused_fields(job: Job, visits: Layer, effort: str | None) -> None:
    visits.ledger.use(_parameter_fields(job, visits, ("DETECTED",)), "the result")
    parameters = (*_OTHER_USES, "VISIT_SITE", "ORDER", "CLUSTER")
    visits.ledger.use(_parameter_fields(job, visits, parameters), "the model")
    visits.ledger.use([effort, *_named_fields(job, visits, (*_OF_SITES, "DETECTION"))], "the model")
    unused = [name for name in visits.columns if name not in (*visits.ledger.roles, "fid")]
    if unused:
        job.feedback.note(
            f"Fields of layer “{visits.name}” that are not in the model: {first_few(unused, 30)}."
        )
    visits.ledger.keep(unused, "fit")
    warn_of_overlooked(visits, [Kind.STATUS])


def _warn_of_hidden_units(visits: Visits) -> None:
    """A visit's number should come once at a site, unless a field of the model tells them apart."""
    layer = visits.layer
    number = headings.guess(layer, None, ("visit", "replicate", "occasion"))
    if number is None:
        return
    results = [name for name, role in layer.ledger.roles.items() if role == "the result"]
    # The warning about pooled seasons speaks for those, and for dates.
    known = [
        name
        for name in layer.columns
        if name in layer.ledger.roles or headings.kind_of(name) in (Kind.SESSION, Kind.TIME)
        if name not in results
    ]
    keys = pd.DataFrame({name: distinct(layer.columns[name])[0] for name in {number, *known}})
    keys[" site"] = visits.site
    if keys.duplicated().mean() < 0.25:
        return
    for name in [name for name in layer.columns if name not in (*keys, *results)][:30]:
        codes = distinct(layer.columns[name])[0]
        if codes.max() < len(layer) / 4 and not keys.assign(other=codes).duplicated().any():
            layer.feedback.warn(
                f"{layer.place(number)} has each number several times at a site, in rows that "
                f"differ in “{name}”. All are taken as visits to one site for one species. If they "
                "are of different sites or species, give those ids or fits of their own."
            )
            return


def _warn_of_visits_without_the_species(job: Job, layer: Layer, kept: Flags) -> None:
    fields = _parameter_fields(job, layer, ("VISIT_SITE", "SEASON"))
    fields += headings.matches(layer, ("visit", "date"))
    visits = list(zip(*(texts(layer, field) for field in fields), strict=True))
    if missed := len(set(visits) - set(itertools.compress(visits, kept))):
        layer.feedback.warn(
            f"Layer “{layer.name}”: {counted(missed, 'visit')} with rows only of other species "
            f"left out. If “{job.text('SPECIES')}” was looked for then, give it rows of 0."
        )


def _of_the_species(job: Job, layer: Layer) -> Layer:
    """The rows of several species would pass for repeat visits, unless the model tells them
    apart. A row that names none is a visit that found nothing."""
    in_the_model = _named_fields(job, layer, (*_OF_SITES, "DETECTION"))
    in_the_model += _parameter_fields(job, layer, (*_OTHER_USES, "VISIT_SITE"))
    field = headings.guess(layer, None, SPECIES_FIELDS)
    # Numbers may be codes, or how many species were seen.
    counts = field is not None and not parsed_numbers(layer, field)[1].any()
    if not job.has("SPECIES") and (field is None or field in in_the_model or counts):
        return layer
    own = of_one_species(layer, job.text("SPECIES"))
    unnamed = species_names(layer, str(field)) == ""
    kept = np.isin(layer.rows, own.rows) | unnamed
    if not kept.all() and not (detections(own, job.require("DETECTED")) == 0).any():
        raise InputError(
            f"{layer.place(field)} lists what was found on each visit, so the rows of other "
            f"species are visits that missed “{job.text('SPECIES')}”. Use “Import atlas cards” to "
            "fill those in."
        )
    _warn_of_visits_without_the_species(job, layer, kept)
    return layer.take(kept)


def read_sites_and_visits(job: Job) -> tuple[Layer, Ids, Visits]:
    job = linked(job)
    sites, ids = read_sites(job)
    layer, effort = job.layer("VISITS"), job.text("EFFORT")
    if not (job.has("SPECIES_FIELD") or job.has("SPECIES_FIELDS")):
        layer = _of_the_species(job, layer)
    visits = read_visits(layer, sites, ids, job.text("VISIT_SITE"), job.require("DETECTED"), effort)
    _name_unused_fields(job, layer, effort and layer.field(effort))
    _warn_of_hidden_units(visits)
    return sites, ids, visits
