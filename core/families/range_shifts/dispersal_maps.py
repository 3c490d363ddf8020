"""The dispersal surface."""

import numpy as np

from ...arrays import Floats
from ...parts.settings import Settings
from ...results.streaming import Moments, mean_and_sd, spread_draws
from .futures import next_season
from .model import DynamicResult
from .spec import Dispersal
from .survey import DynamicSurvey

_DRAWS = 300


def some_draws(result: DynamicResult) -> list[int]:
    """A few hundred draws, spread evenly through the sample."""
    return spread_draws(len(result.pooled("states")), _DRAWS).tolist()


def dispersal_surface(
    survey: DynamicSurvey, result: DynamicResult, settings: Settings
) -> dict[str, Floats]:
    """Bands of means and sds. With gradients, figure 4.3 of Broms (2013) and its mirror image;
    otherwise next season's colonisation.

    That figure puts a site's habitat in place of the gradient, so it shows the chance that the site
    colonises an average neighbour. The chance that an average neighbour colonises *it* shows where
    the species is heading.
    """
    sites = len(survey.known)
    steps = survey.transitions
    draws = some_draws(result)
    moments: dict[str, Moments] = {}
    if steps.form is Dispersal.HABITAT_GRADIENT:
        for name, sign in (("as_source", 1), ("as_destination", -1)):
            habitat = {v: sign * (x - np.nanmean(x)) for v, x in steps.habitat.items()}
            matrix = steps.dispersal.design.matrix(habitat, sites)
            moments[name] = Moments(sites)
            for draw in draws:
                predictor = matrix @ result.pooled("dispersal")[draw]
                moments[name].add(settings.link.probability(predictor))
    else:
        moments["colonisation"] = Moments(sites)
        for ahead in next_season(survey, result, settings, draws, settings.sampling.seed):
            moments["colonisation"].add(ahead.colonisation)
    bands = {}
    for name, one in moments.items():
        bands[name], bands[f"{name}_sd"] = np.where(survey.known, mean_and_sd([one]), np.nan)
    return bands
