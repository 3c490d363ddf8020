"""Read the parameters of the dynamic model."""

from scipy import sparse

from ...job import Job
from ...messages import InputError
from ...parts.settings import Settings, Structure
from ...reading.sites import lacks_neighbours
from ...reading.structure import read_neighbours, read_structure
from ...reading.terms import detection_terms, occupancy_terms, read_terms
from ...reading.visits import read_sites_and_visits
from ...several_seasons.covariates import is_named
from ...several_seasons.inputs import read_season_table, seasons_of
from ...space import ground
from ...space.links import measure_links, no_links
from ...spec.fitting import ModelChoices
from ...spec.surveys import VisitChoice, VisitTable
from ...survey.terms import terms_of_fields, unique_terms, variables_of
from ...tables.ids import Ids
from ...tables.layer import Layer
from .dispersal_inputs import (
    has_distance,
    link_km,
    read_dispersal_terms,
    warn_if_direction_gives_length,
)
from .rates import NEIGHBOURS
from .spec import Dispersal, PersistenceSpatial, StepChoices
from .survey import DynamicSurvey, DynamicTerms, prepare_dynamic_survey
from .transitions import Space


def read_dispersal(job: Job) -> Dispersal:
    """The form that was asked for; but none in place of the default, if no site has neighbours."""
    form = job[StepChoices.DISPERSAL]
    if form is Dispersal.BY_DIRECTION and lacks_neighbours(job):
        job.feedback.note(
            "The table does not say which sites are neighbours, so colonisation ignores them. For "
            "dispersal, give NEIGHBOURS."
        )
        return Dispersal.NONE
    return form


def read_dynamic_terms(job: Job) -> DynamicTerms:
    form = read_dispersal(job)
    gradient = terms_of_fields(job[StepChoices.GRADIENT_FIELDS])
    if form is Dispersal.HABITAT_GRADIENT and not gradient:
        raise InputError("Dispersal by habitat gradient needs GRADIENT_FIELDS.")
    if form is not Dispersal.HABITAT_GRADIENT and gradient:
        job.feedback.warn("DISPERSAL is not by habitat gradient, so GRADIENT_FIELDS are not used.")
        gradient = []
    persistence = read_terms(
        job, StepChoices.PERSISTENCE_FIELDS, by_season=StepChoices.PERSISTENCE_SEASON_FIELDS
    )
    if job[StepChoices.PERSISTENCE_NEIGHBOURS]:
        persistence = unique_terms(persistence + terms_of_fields([NEIGHBOURS]))
    return DynamicTerms(
        occupancy=occupancy_terms(job),
        detection=detection_terms(job),
        persistence=persistence,
        long_distance=read_terms(
            job, StepChoices.LONG_DISTANCE_FIELDS, by_season=StepChoices.LONG_DISTANCE_SEASON_FIELDS
        ),
        gradient=gradient,
        dispersal=form,
        near=read_dispersal_terms(job, form, gradient),
    )


def _read_space(
    job: Job, sites: Layer, ids: Ids, settings: Settings, adjacency: sparse.csr_array | None
) -> Space | None:
    """Any spatial effect in persistence. `adjacency` is the neighbours, if they have been read."""
    form = job[StepChoices.PERSISTENCE_SPATIAL]
    if form is PersistenceSpatial.NONE:
        return None
    if not settings.bayesian:
        raise InputError("PERSISTENCE_SPATIAL needs the Bayesian method.")
    if form is PersistenceSpatial.MATERN:
        lonlat = ground.lonlat_centres(sites, "measure distances for Matérn")
        return Space(form, ground.earth_centred(lonlat))
    if adjacency is None:
        adjacency = read_neighbours(job, sites, ids, "set PERSISTENCE_SPATIAL to Matérn or none")
    if adjacency.nnz == 0:
        raise InputError(
            "No site has a neighbour, so persistence can have no spatial effect on a lattice. Give "
            "NEIGHBOURS by distance, or set PERSISTENCE_SPATIAL to Matérn or none."
        )
    return Space(form, adjacency)


def read_dynamic_survey(
    job: Job, settings: Settings, checked: bool = True
) -> tuple[DynamicSurvey, Structure]:
    """The survey, and what the first season's spatial effect needs. The job must be `linked`."""
    terms = read_dynamic_terms(job)
    with_neighbours = terms.dispersal is not Dispersal.NONE
    with_neighbours |= any(
        is_named(variable, NEIGHBOURS) for variable in variables_of(terms.persistence)
    )
    if with_neighbours and not settings.bayesian:
        raise InputError(
            "Maximum likelihood fits only the model without neighbours. Set DISPERSAL to none, and "
            "leave neighbours out of persistence; or use the Bayesian method."
        )
    sites, ids, visits = read_sites_and_visits(job)
    seasons, season = seasons_of(job, visits)
    structure = read_structure(job, sites, ids, settings, visits)
    links = no_links(len(ids))
    km = None
    adjacency = structure if isinstance(structure, sparse.csr_array) else None
    if with_neighbours:
        if adjacency is None:
            adjacency = read_neighbours(job, sites, ids, "set DISPERSAL to none")
        pairs = job.optional_layer(ModelChoices.NEIGHBOURS) if sites.geometry is None else None
        links = measure_links(sites, ids, adjacency, pairs)
        if has_distance(terms.near):
            km = link_km(sites, ids, links, pairs)
        if km is not None and terms.dispersal is Dispersal.BY_DIRECTION:
            warn_if_direction_gives_length(links, km, job.feedback)
    result_field = job.require(VisitTable.DETECTED) if checked else None
    survey = prepare_dynamic_survey(
        sites,
        ids,
        visits,
        result_field=result_field,
        timing=(seasons, season, job[StepChoices.SEASON_ZERO]),
        terms=terms,
        links=links,
        km=km,
        space=_read_space(job, sites, ids, settings, adjacency),
        table=read_season_table(job),
        cap=job[VisitChoice.MAX_VISITS],
        seed=job.seed,
    )
    return survey, structure
