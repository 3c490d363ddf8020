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
from ...space.links import measure_links, no_links
from ...spec.fitting import ModelChoices
from ...spec.surveys import VisitChoice, VisitTable
from ...survey.terms import terms_of_fields, unique_terms, variables_of
from .spec import Dispersal, StepChoices
from .survey import DynamicSurvey, DynamicTerms, prepare_dynamic_survey
from .transitions import NEIGHBOURS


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
    )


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
    if with_neighbours:
        adjacency = structure
        if not sparse.issparse(structure):
            adjacency = read_neighbours(job, sites, ids, "set DISPERSAL to none")
        pairs = job.optional_layer(ModelChoices.NEIGHBOURS) if sites.geometry is None else None
        links = measure_links(sites, ids, adjacency, pairs)
    result_field = job.require(VisitTable.DETECTED) if checked else None
    survey = prepare_dynamic_survey(
        sites,
        ids,
        visits,
        result_field=result_field,
        timing=(seasons, season, job[StepChoices.SEASON_ZERO]),
        terms=terms,
        links=links,
        table=read_season_table(job),
        cap=job[VisitChoice.MAX_VISITS],
        seed=job.seed,
    )
    return survey, structure
