"""Read the parameters of seasons."""

from ..arrays import Integers
from ..job import Job
from ..messages import InputError
from ..spec.surveys import SeasonCovariates, SeasonField, SeasonStep, VisitTable
from ..survey.seasons import Seasons, read_seasons
from ..survey.visits import Visits
from .covariates import SeasonTable


def seasons_of(job: Job, visits: Visits) -> tuple[Seasons, Integers]:
    """The seasons, and each visit's place among them."""
    month = job[SeasonField.SEASON_START].in_year
    step = job[SeasonStep.SEASON_STEP]
    return read_seasons(visits.layer, job.require(SeasonField.SEASON), month, step)


def read_season_table(job: Job) -> SeasonTable | None:
    """Its fields are taken to be named as those of the visits, unless they are given."""
    layer = job.optional_layer(SeasonCovariates.SEASON_COVARIATES)
    if layer is None:
        return None
    usual_site = job[VisitTable.VISIT_SITE] or "site_id"
    usual_season = job[SeasonField.SEASON] or "season"
    site = job[SeasonCovariates.COVARIATE_SITE] or layer.find(usual_site)
    season = job[SeasonCovariates.COVARIATE_SEASON] or layer.find(usual_season)
    if season is None:
        raise InputError(f"Name the season field of layer “{layer.name}” as COVARIATE_SEASON.")
    return SeasonTable(layer, site, season)
