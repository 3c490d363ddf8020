"""The dispersal surface."""

import numpy as np

from ...arrays import Floats
from ...parts.settings import Settings
from ...results.streaming import Moments, mean_and_sd, spread_draws
from ...survey.covariates import evaluated
from .dispersal import distance_values, typical
from .dispersal_means import nearest_km
from .futures import future_transitions, next_season
from .model import DynamicResult
from .rates import Rates
from .spec import Dispersal
from .survey import DynamicSurvey
from .transitions import Transitions

_DRAWS = 300


def some_draws(result: DynamicResult) -> list[int]:
    """A few hundred draws, spread evenly through the sample."""
    return spread_draws(len(result.pooled("states")), _DRAWS).tolist()


def _with_an_average_neighbour(steps: Transitions, sign: int) -> Rates:
    """A kind for each site: as the source if `sign` is 1, and as the destination if it is −1."""
    sites = steps.links.sites
    design = steps.dispersal.design
    values = {v: sign * (x - np.nanmean(x)) for v, x in steps.habitat.items()}
    for variable in steps.site_variables[2]:
        own = steps.by_season[variable][:, 0]
        values[variable] = own if sign < 0 else np.full(sites, typical(own), own.dtype)
    if steps.km is not None:
        values |= distance_values(design.variables, np.full(sites, nearest_km(steps)))
    return Rates(evaluated(design, values, sites), np.arange(sites))


def _by_gradient(
    survey: DynamicSurvey, result: DynamicResult, settings: Settings
) -> dict[str, Moments]:
    signs = {"as_source": 1, "as_destination": -1}
    moments = {name: Moments(len(survey.known)) for name in signs}
    random = np.random.default_rng(settings.sampling.seed)
    for batch, future in future_transitions(survey, 1, some_draws(result), random):
        for name, sign in signs.items():
            rates = _with_an_average_neighbour(future, sign)
            for position in result.pooled("dispersal")[batch]:
                moments[name].add(settings.link.probability(rates.predictor(position, random)))
    return moments


def dispersal_surface(
    survey: DynamicSurvey, result: DynamicResult, settings: Settings
) -> dict[str, Floats]:
    """Bands of means and sds, for the step after the last season. With gradients, figure 4.3 of
    Broms (2013) and its mirror image; otherwise colonisation.

    That figure puts a site's habitat in place of the gradient, so it shows the chance that the site
    colonises an average neighbour. The chance that an average neighbour colonises *it* shows where
    the species is heading.
    """
    if survey.transitions.form is Dispersal.HABITAT_GRADIENT:
        moments = _by_gradient(survey, result, settings)
    else:
        moments = {"colonisation": Moments(len(survey.known))}
        draws = some_draws(result)
        for ahead in next_season(survey, result, settings, draws, settings.sampling.seed):
            moments["colonisation"].add(ahead.colonisation)
    bands = {}
    for name, one in moments.items():
        bands[name], bands[f"{name}_sd"] = np.where(survey.known, mean_and_sd([one]), np.nan)
    return bands
