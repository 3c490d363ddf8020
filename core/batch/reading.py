"""A job's table of many species, as one survey and each species' results on its visits."""

from dataclasses import replace

import numpy as np

from ..job import Job
from ..messages import InputError
from ..reading.sites import chosen_fields
from ..reading.terms import detection_terms
from ..reading.visits import refuse_other_uses
from ..spec.fitting import DetectionTerms
from ..spec.surveys import ManySpecies, SeasonField, VisitChoice, VisitTable
from ..survey.single_season import Survey
from ..survey.terms import variables_of
from ..tables.layer import Layer, unused_name
from ..tables.sightings import choose_species, wanted_species
from ..tables.values import numbers
from . import species as species_tables
from .species import Species


def read_species(job: Job) -> tuple[Layer, list[Species]]:
    """The visits of a `linked` job, and each chosen species' results on them."""
    layer = job.layer(VisitTable.VISITS)
    if job.has(ManySpecies.SPECIES_FIELDS) == job.has(ManySpecies.SPECIES_FIELD):
        raise InputError(
            "Give SPECIES_FIELDS for a wide table, or give SPECIES_FIELD for a long one."
        )
    by_place = not job.has(VisitTable.VISIT_SITE)
    if fields := job[ManySpecies.SPECIES_FIELDS]:
        refuse_other_uses(job, layer, fields)
        site = chosen_fields(job, layer, [VisitTable.VISIT_SITE])
        species = species_tables.from_columns(layer, fields, site, by_place)
    else:
        refuse_other_uses(job, layer, chosen_fields(job, layer, [ManySpecies.DETECTED]))
        numbered_within = VisitTable.VISIT_SITE, SeasonField.SEASON, DetectionTerms.SOURCE
        within = [field for one in numbered_within if (field := job[one])]
        used = [*within, job[VisitChoice.EFFORT], job[DetectionTerms.DETECTION_GROUP]]
        used += [v.field for v in variables_of(detection_terms(job)) if not v.of_site]
        layer, species = species_tables.from_rows(
            layer,
            species_field=job.require(ManySpecies.SPECIES_FIELD),
            result=job[ManySpecies.DETECTED],
            visit_id=job[ManySpecies.VISIT_ID],
            within=within,
            used=[field for field in [*used, "visit"] if field and layer.find(field)],
            by_place=by_place,
        )
    every = [one.name for one in species]
    names = choose_species(wanted_species(job[VisitTable.SPECIES]), every, f"Layer “{layer.name}”")
    return layer, [one for one in species if one.name in names]


def has_numbered_visits(layer: Layer) -> bool:
    """Whether a field gives the visits' order. That of the rows of many species says nothing."""
    try:
        numbers(layer, "visit")
    except InputError:
        return False
    return True


def without_detections(job: Job, layer: Layer) -> Job:
    """With every visit, and a result of 0 on each."""
    fields = {layer.field(field) for field in job[ManySpecies.SPECIES_FIELDS]}
    blank = unused_name("detected", layer.columns)
    columns = {name: column for name, column in layer.columns.items() if name not in fields}
    visits = replace(layer, columns=columns | {blank: np.zeros(len(layer))})
    return job.changed(
        {VisitTable.VISITS: visits, VisitTable.DETECTED: blank, VisitChoice.MAX_VISITS: None}
    )


def on_visits_of(survey: Survey, layer: Layer, species: list[Species]) -> list[Species]:
    """With their results on the survey's visits, in place of those on the layer's rows."""
    sorter = np.argsort(layer.rows)
    used = sorter[np.searchsorted(layer.rows, np.asarray(survey.visit_rows), sorter=sorter)]
    return [replace(one, results=one.results[used]) for one in species]
