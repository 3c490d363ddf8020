"""Read the parameters of the dynamic model."""

from scipy import sparse

from ...job import Job
from ...messages import InputError
from ...parts.settings import Settings, Structure
from ...reading import settings as fitting
from ...reading import surveys as survey_tables
from ...space.links import measure_links, no_links
from ...survey.formula import terms_of_fields, unique_terms, variables_of
from ...survey.seasons import read_seasons
from .spec import Dispersal
from .survey import DynamicSurvey, DynamicTerms, prepare_dynamic_survey
from .transitions import NEIGHBOURS, SeasonTable, is_named


def read_season_table(job: Job) -> SeasonTable | None:
    """Its fields are taken to be named as those of the visits, unless they are given."""
    layer = job.optional_layer("SEASON_COVARIATES")
    if layer is None:
        return None
    site = job.text("COVARIATE_SITE") or layer.find(job.text("VISIT_SITE") or "site_id")
    season = job.text("COVARIATE_SEASON") or layer.find(job.text("SEASON") or "season")
    if season is None:
        raise InputError(f"Name the season field of layer “{layer.name}” as COVARIATE_SEASON.")
    return SeasonTable(layer, site, season)


def read_dispersal(job: Job) -> Dispersal:
    form = job.choice("DISPERSAL", Dispersal.BY_DIRECTION)
    if form is Dispersal.BY_DIRECTION and fitting.lacks_neighbours(job):
        job.feedback.note(
            "The table does not say which sites are neighbours, so colonisation ignores them. For "
            "dispersal, give NEIGHBOURS."
        )
        return Dispersal.NONE
    return form


def read_dynamic_terms(job: Job) -> DynamicTerms:
    form = read_dispersal(job)
    gradient = terms_of_fields(job.items("GRADIENT_FIELDS"))
    if form is Dispersal.HABITAT_GRADIENT and not gradient:
        raise InputError("Dispersal by habitat gradient needs GRADIENT_FIELDS.")
    if form is not Dispersal.HABITAT_GRADIENT and gradient:
        job.feedback.warn("DISPERSAL is not by habitat gradient, so GRADIENT_FIELDS are not used.")
        gradient = []
    persistence = fitting.read_terms(job, "PERSISTENCE")
    if job.flag("PERSISTENCE_NEIGHBOURS"):
        persistence = unique_terms(persistence + terms_of_fields([NEIGHBOURS]))
    occupancy, detection, far = (
        fitting.read_terms(job, c) for c in ("OCCUPANCY", "DETECTION", "LONG_DISTANCE")
    )
    return DynamicTerms(
        occupancy, detection, persistence, far, gradient, form, job.text("DETECTION_GROUP")
    )


def read_dynamic_survey(
    job: Job, settings: Settings, checked: bool = True
) -> tuple[DynamicSurvey, Structure]:
    """The survey, and what the first season's spatial effect needs."""
    terms = read_dynamic_terms(job)
    linked = terms.dispersal is not Dispersal.NONE
    linked |= any(is_named(variable, NEIGHBOURS) for variable in variables_of(terms.persistence))
    if linked and not settings.bayesian:
        raise InputError(
            "Maximum likelihood fits only the model without neighbours. Set DISPERSAL to none, and "
            "leave neighbours out of persistence; or use the Bayesian method."
        )
    job.feedback.progress("Reading the surveys", 0.02)
    job = survey_tables.linked(job)
    sites, ids, visits = survey_tables.read_sites_and_visits(job)
    month, step = job.month("SEASON_START"), job.count("SEASON_STEP", 1)
    seasons, season = read_seasons(visits.layer, job.require("SEASON"), month, step)
    structure, links = fitting.read_structure(job, sites, ids, settings, visits), no_links(len(ids))
    if linked:
        adjacency = structure
        if not sparse.issparse(structure):
            adjacency = fitting.read_neighbours(job, sites, ids, "set DISPERSAL to none")
        pairs = job.optional_layer("NEIGHBOURS") if sites.geometry is None else None
        links = measure_links(sites, ids, adjacency, pairs)
    result = job.require("DETECTED") if checked else None
    survey = prepare_dynamic_survey(
        sites, ids, visits, result, (seasons, season, job.flag("SEASON_ZERO")),
        terms, links, read_season_table(job), job.optional_count("MAX_VISITS"), job.seed,
    )  # fmt: skip
    return survey, structure
