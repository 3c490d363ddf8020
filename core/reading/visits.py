"""The visits of a fit, with the guards against rows that are not what they seem."""

import itertools

import numpy as np
import pandas as pd

from ..arrays import Flags
from ..job import Job
from ..messages import InputError, counted, first_few
from ..parts.settings import Settings, Structure
from ..spec.fitting import ModelChoices
from ..spec.surveys import ManySpecies, SeasonField, VisitChoice, VisitTable
from ..survey.single_season import Survey, prepare_survey
from ..survey.visits import Visits, read_visits
from ..tables import headings
from ..tables.counts import refuse_ids
from ..tables.headings import Kind
from ..tables.ids import Ids
from ..tables.layer import Layer
from ..tables.ledger import Role
from ..tables.overlooked import warn_of_overlooked
from ..tables.sightings import SPECIES_FIELDS, of_one_species, species_names
from ..tables.values import detections, distinct, parsed_numbers, texts
from .sites import chosen_fields, field_parameters, label_fields, linked, read_sites
from .structure import read_structure
from .terms import covariate_fields, detection_terms, occupancy_terms

_OFTEN_REPEATED = 0.25  # the share of rows that repeat a visit's number at its site
_MOST_FIELDS_TRIED = 30


def _name_unused_fields(job: Job, visits: Layer) -> None:
    visits.ledger.use(chosen_fields(job, visits, [VisitTable.DETECTED]), Role.RESULT)
    parameters = [*field_parameters(job, VisitTable.VISITS), ModelChoices.CLUSTER]
    visits.ledger.use(chosen_fields(job, visits, parameters), "the model")
    visits.ledger.use(covariate_fields(job, visits), "the model")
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
    results = [name for name, role in layer.ledger.roles.items() if role == Role.RESULT]
    # The warning about pooled seasons speaks for those, and for dates.
    known = [
        name
        for name in layer.columns
        if name in layer.ledger.roles or headings.kind_of(name) in (Kind.SESSION, Kind.TIME)
        if name not in results
    ]
    keys = pd.DataFrame({name: distinct(layer.columns[name])[0] for name in {number, *known}})
    keys[" site"] = visits.site  # the space keeps it apart from the user's fields
    if keys.duplicated().mean() < _OFTEN_REPEATED:
        return
    others = [name for name in layer.columns if name not in (*keys, *results)]
    for name in others[:_MOST_FIELDS_TRIED]:
        codes = distinct(layer.columns[name])[0]
        few_values = codes.max() < len(layer) / 4
        if few_values and not keys.assign(other=codes).duplicated().any():
            layer.feedback.warn(
                f"{layer.place(number)} has each number several times at a site, in rows that "
                f"differ in “{name}”. All are taken as visits to one site for one species. If they "
                "are of different sites or species, give those ids or fits of their own."
            )
            return


def _warn_of_visits_without_the_species(job: Job, layer: Layer, kept: Flags) -> None:
    fields = chosen_fields(job, layer, [VisitTable.VISIT_SITE, SeasonField.SEASON])
    fields += headings.matches(layer, ("visit", "date"))
    visits = list(zip(*(texts(layer, field) for field in fields), strict=True))
    if missed := len(set(visits) - set(itertools.compress(visits, kept))):
        layer.feedback.warn_left_out(
            f"Layer “{layer.name}”: {counted(missed, 'visit')} with rows only of other species "
            f"left out. If “{job[VisitTable.SPECIES]}” was looked for then, give it rows of 0."
        )


def _of_the_species(job: Job, layer: Layer) -> Layer:
    """The rows of several species would pass for repeat visits, unless the model tells them
    apart. A row that names none is a visit that found nothing."""
    in_the_model = covariate_fields(job, layer) + label_fields(job, layer, VisitTable.VISITS)
    in_the_model += chosen_fields(job, layer, [VisitTable.VISIT_SITE])
    field = headings.guess(layer, None, SPECIES_FIELDS)
    # Numbers may be codes, or how many species were seen.
    counts = field is not None and not parsed_numbers(layer, field)[1].any()
    if not job.has(VisitTable.SPECIES) and (field is None or field in in_the_model or counts):
        return layer
    own = of_one_species(layer, job[VisitTable.SPECIES])
    unnamed = species_names(layer, str(field)) == ""
    kept = np.isin(layer.rows, own.rows) | unnamed
    if not kept.all() and not (detections(own, job.require(VisitTable.DETECTED)) == 0).any():
        raise InputError(
            f"{layer.place(field)} lists what was found on each visit, so the rows of other "
            f"species are visits that missed “{job[VisitTable.SPECIES]}”. Use “Import atlas cards” "
            "to fill those in."
        )
    _warn_of_visits_without_the_species(job, layer, kept)
    return layer.take(kept)


def refuse_other_uses(job: Job, layer: Layer, results: list[str]) -> None:
    """A field of detections cannot also give the site, the season or the like."""
    fields = set(map(layer.field, results))
    for parameter in field_parameters(job, VisitTable.VISITS):
        shared = fields.intersection(chosen_fields(job, layer, [parameter]))
        if shared and parameter.name != VisitTable.DETECTED.name:
            raise InputError(
                f"{parameter.name} is “{shared.pop()}”, so that field cannot hold the detections "
                "too. Choose the field that says whether the species was found."
            )


def read_sites_and_visits(job: Job) -> tuple[Layer, Ids, Visits]:
    """The sites, their ids, and the visits for the job's species, with any warnings about them."""
    job = linked(job)
    sites, ids = read_sites(job)
    layer = job.layer(VisitTable.VISITS)
    if not (job.has(ManySpecies.SPECIES_FIELD) or job.has(ManySpecies.SPECIES_FIELDS)):
        layer = _of_the_species(job, layer)
    result = job.require(VisitTable.DETECTED)
    refuse_other_uses(job, layer, [result])
    visits = read_visits(
        layer,
        sites,
        ids,
        site_field=job[VisitTable.VISIT_SITE],
        result=result,
        effort=job[VisitChoice.EFFORT],
    )
    refuse_ids(visits.layer, result, visits.site)
    _name_unused_fields(job, layer)
    _warn_of_hidden_units(visits)
    return sites, ids, visits


def read_survey(
    job: Job, settings: Settings, checked: bool = True
) -> tuple[Survey, Structure, Visits]:
    """One season's repeat visits. If not `checked`, the detections are still to come."""
    terms = (occupancy_terms(job), detection_terms(job))
    sites, ids, visits = read_sites_and_visits(job)
    survey = prepare_survey(
        sites,
        ids,
        visits,
        result_field=job.require(VisitTable.DETECTED) if checked else None,
        terms=terms,
        cap=job[VisitChoice.MAX_VISITS],
        seed=job.seed,
    )
    return survey, read_structure(job, sites, ids, settings, visits), visits
