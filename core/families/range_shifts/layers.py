"""The tables and rasters of a fit of range shifts."""

import numpy as np

from ...arrays import Floats
from ...job import Job
from ...several_seasons.layers import SERIES
from .arrows import arrows
from .model import PERSISTENCE_EFFECT, DynamicResult
from .net_spread import NetSpread
from .spec import Spec
from .survey import DynamicSurvey

STEP_SERIES = SERIES | {
    "colonisation": Spec.COLONISATION,
    "colonisation_sd": Spec.COLONISATION_SD,
    "extinction": Spec.EXTINCTION,
    "extinction_sd": Spec.EXTINCTION_SD,
}


def persistence_fields(result: DynamicResult) -> dict[str, Floats]:
    """The mean and the sd of any spatial effect in persistence."""
    names = (PERSISTENCE_EFFECT, f"{PERSISTENCE_EFFECT}_sd")
    return {name: result.maps[name] for name in names if name in result.maps}


def persistence_bands(survey: DynamicSurvey, result: DynamicResult) -> dict[str, Floats]:
    """The same as bands, which are zero without such an effect."""
    none = np.where(survey.known, 0.0, np.nan)
    mean, sd = persistence_fields(result).values() or (none, none)
    return {"mean": mean, "sd": sd}


def write_arrows(job: Job, survey: DynamicSurvey, spread: NetSpread | None) -> None:
    if spread is None or survey.visits.sites.geometry is None:
        job.feedback.note("There are no arrows, which need dispersal between neighbours on a map.")
        return
    if not len(spread.sites):
        job.feedback.note("There are no arrows, as no site has a clear direction of spread.")
    job.write(Spec.DISPERSAL_FLOW, arrows(survey, spread))
