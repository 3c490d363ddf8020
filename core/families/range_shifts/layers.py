"""The tables and rasters of a fit of range shifts."""

from ...job import Job
from ...several_seasons.layers import SERIES
from .arrows import arrows
from .net_spread import NetSpread
from .spec import Spec
from .survey import DynamicSurvey

STEP_SERIES = SERIES | {
    "colonisation": Spec.COLONISATION,
    "colonisation_sd": Spec.COLONISATION_SD,
    "extinction": Spec.EXTINCTION,
    "extinction_sd": Spec.EXTINCTION_SD,
}


def write_arrows(job: Job, survey: DynamicSurvey, spread: NetSpread | None) -> None:
    if spread is None or survey.visits.sites.geometry is None:
        job.feedback.note("There are no arrows, which need dispersal between neighbours on a map.")
        return
    if not len(spread.sites):
        job.feedback.note("There are no arrows, as no site has a clear direction of spread.")
    job.write(Spec.DISPERSAL_FLOW, arrows(survey, spread))
