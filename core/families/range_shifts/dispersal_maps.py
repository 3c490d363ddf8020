"""The dispersal surface."""

import numpy as np

from ...arrays import Floats
from ...fit.saved import spread_draws
from ...parts.settings import Settings
from ...results.streaming import Moments, mean_and_sd
from .futures import future_transitions
from .model import DynamicFit, Steps
from .spec import Dispersal
from .survey import DynamicSurvey

_DRAWS = 300


def some_draws(fit: DynamicFit) -> list[int]:
    return spread_draws(len(fit.pooled("states")), _DRAWS).tolist()


def dispersal_surface(
    survey: DynamicSurvey, fit: DynamicFit, settings: Settings
) -> dict[str, Floats]:
    """With gradients, Broms's figure 4.3 and its mirror image; otherwise next season's
    colonisation.

    Her surface puts a site's habitat in place of the gradient, so it is the chance that the site
    colonises an average neighbour. The chance that an average neighbour colonises *it* shows where
    the species is heading.
    """
    sites, steps = len(survey.known), survey.transitions
    moments: dict[str, Moments] = {}
    if steps.form is Dispersal.HABITAT_GRADIENT:
        for name, sign in (("as_source", 1), ("as_destination", -1)):
            habitat = {v: sign * (x - np.nanmean(x)) for v, x in steps.habitat.items()}
            matrix, moments[name] = steps.dispersal.design.matrix(habitat, sites), Moments(sites)
            for draw in some_draws(fit):
                moments[name].add(settings.link.probability(matrix @ fit.pooled("dispersal")[draw]))
    else:
        moments["colonisation"], draws = Moments(sites), some_draws(fit)
        random = np.random.default_rng(settings.sampling.seed)
        for batch, future in future_transitions(survey, 1, draws, random):
            ahead = Steps(future, settings)
            for draw in batch:
                chances = ahead.chances(fit.step_positions(draw))
                moments["colonisation"].add(ahead.advance(chances, fit.states(draw)[:, -1], 0)[1])
    bands = {}
    for name, one in moments.items():
        bands[name], bands[f"{name}_sd"] = np.where(survey.known, mean_and_sd([one]), np.nan)
    return bands
